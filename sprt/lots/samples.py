"""A data file as a sample for estimation, read by the same rules as a run."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from sprt.errors import DataError, ObservationError, quote
from sprt.estimation.samples import OutsideSupportError, Sample, as_sample
from sprt.reading import Batch, read_all
from sprt.reading.all_at_once import read_each
from sprt.reading.opening import File, name_of
from sprt.reading.request import Request


class SampleReader:
    """Reads files, and remembers their rows so that an error can name one."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._read: list[tuple[str, np.ndarray, np.ndarray]] = []

    def tell(self, origin: str) -> None:
        """Called with what was read, and from where."""

    def read(self, path: File, lot: str | None = None) -> Sample:
        batch = read_all(path, self._request)
        self.tell(batch.origin + (f", lot {quote(lot)}" if lot else ""))
        return self._sample(path, batch, lot)

    def read_history(
        self, path: File, characteristic: str | None = None, *, by_lot: bool = False
    ) -> Any:
        """For a whole part, a sample for each characteristic, or for the one that is named.

        `by_lot`: in place of each sample, a list with one for each lot.
        """
        batches = read_each(path, self._request)
        self.tell(next(iter(batches.values())).origin)
        take: Any = self._lots if by_lot else self._in_lots
        samples = {name: take(path, batch) for name, batch in batches.items()}
        for each in samples.values():
            for sample in each if by_lot else [each]:
                sample.require_exact(f"{name_of(path)}: a history")
        if not self._request.characteristics:
            return samples[None]
        return samples[characteristic] if characteristic else samples

    def _in_lots(self, path: File, batch: Batch) -> Sample:
        """One sample, whose rows know their lots."""
        numbers = {name: number for number, name in enumerate(dict.fromkeys(batch.lots))}
        lots = np.fromiter(map(numbers.__getitem__, batch.lots), int) if batch.lots else None
        return self._samples(path, batch, [slice(None)], lots)[0]

    def _lots(self, path: File, batch: Batch) -> list[Sample]:
        if not batch.lots:
            return [self._sample(path, batch)]
        rows: dict[str, list[int]] = {}
        for row, name in enumerate(batch.lots):
            rows.setdefault(name, []).append(row)
        return self._samples(path, batch, rows.values())

    def _sample(self, path: File, batch: Batch, lot: str | None = None) -> Sample:
        keep = (
            np.ones(len(batch), bool)
            if lot is None
            else np.array([name == lot for name in batch.lots], bool)
        )
        if lot is not None and not keep.any():
            found = ", ".join(map(quote, list(dict.fromkeys(batch.lots))[:8]))
            remedy = f"Its lots include {found}." if found else "Give --lot-column."
            raise DataError(f"{name_of(path)} has no lot {quote(lot)}. {remedy}")
        return self._samples(path, batch, [keep])[0]

    def _samples(
        self, path: File, batch: Batch, selections: Iterable[Any], lots: Any = None
    ) -> list[Sample]:
        whole = {role: np.array(v) for role, v in batch.numbers.items()}
        all_lines, samples = np.array(batch.lines), []
        for rows in selections:
            columns, lines = {role: v[rows] for role, v in whole.items()}, all_lines[rows]
            self._read.append((name_of(path), columns["value"], lines))
            suspended = columns["status"] == 0 if "status" in columns else None
            sizes = columns.get("trials", columns.get("exposure"))
            quantity, start = columns.get("quantity"), columns.get("start")
            try:
                samples.append(as_sample(columns["value"], suspended, quantity, sizes, lots, start))
            except ObservationError as error:
                raise DataError(f"{name_of(path)}, line {lines[error.index]}: {error}") from None
        return samples

    @contextmanager
    def naming_rows(self) -> Iterator[None]:
        try:
            yield
        except OutsideSupportError as error:
            for path, values, lines in self._read:
                if (found := lines[values == error.value]).size:
                    raise DataError(f"{path}, line {found[0]}: {error}") from None
            raise
