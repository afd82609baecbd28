"""`sprt run --ledger`: rows of a file, a pipe or a terminal into lots that outlast the command."""

import hashlib
import json
import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from sprt.errors import DataError, ObservationError, SprtError, SprtWarning, quote, warn
from sprt.line.ledger import Ledger
from sprt.line.lots import LotRecord
from sprt.line.messages import ConflictError, parse_observations
from sprt.line.records import walks_of
from sprt.lots import Lot, Run, Watcher
from sprt.lots.deciding import feed
from sprt.lots.row_by_row import Tests
from sprt.lots.typed_entry import feed_typed
from sprt.plan import DataOptions, Plan
from sprt.reading import Batch, Request
from sprt.reading.opening import open_observations
from sprt.reading.stream import Observations


def _file_key(source: str) -> str:
    return hashlib.sha256(bytes(Path(source).resolve())).hexdigest()[:12]


def _lot_names(source: str, request: Request) -> list[str]:
    """From a first reading of the file. The second will report whatever is wrong with it."""
    names: dict[str, None] = {}
    with warnings.catch_warnings(), suppress(DataError):
        warnings.simplefilter("ignore", SprtWarning)
        with open_observations(source, request) as data:
            for item in data:
                names |= dict.fromkeys(item.lots if isinstance(item, Batch) else [item.lot or ""])
    return list(names)


class _LedgerTests(Tests):
    """A file's row is known by the file's full path and its place among the lot's rows in it."""

    keeps_late_rows = True

    def __init__(
        self,
        ledger: Ledger,
        plan: Plan,
        plan_name: str,
        only: str | None,
        watcher: Watcher,
        data: Observations | None,
        source: str,
    ) -> None:
        super().__init__(plan, False, watcher, live=data is None or data.live)
        self._ledger, self._plan_name, self._only, self._data = ledger, plan_name, only, data
        self._file = None if self._live else _file_key(source)
        self._stored: Counter[str] = Counter()
        self._repeats = 0

    @property
    def is_finished(self) -> bool:
        return bool(self._live and self._only and self._stored and self.lot("").is_decided)

    def wants(self, name: str | None) -> bool:
        return not (self._only and name) or name == self._only

    def lot(self, name: str) -> Lot:
        lot = super().lot(name or self._only or "")
        if record := self._ledger.find(lot.name):
            if lot.test is not record.test:
                self._check_plan(record)
            lot.test, lot.seen = record.test, record.inspection.parts[None].seen
        return lot

    def standing(self, lot: Lot) -> str:
        return "The rows before it are in the ledger."

    def weigh(self, batch: Batch) -> Iterator[tuple[int, Lot, ObservationError]]:
        rows = iter(range(len(batch)))
        while refusal := self._store(batch, rows):  # told only once the rows before it are safe
            index, error = refusal
            if isinstance(error, ConflictError):
                raise DataError(
                    f"{self._place(batch.lines[index])}: this row differs from the one that the "
                    "ledger took from this file before. If the file holds new readings, give it a "
                    "new name."
                )
            name = batch.lots[index] if batch.lots else ""
            yield batch.lines[index], self.lot(name), ObservationError(str(error))
        if self._data is None:
            lot = self._with_walk(batch.lots[0] if batch.lots else "")
            for step in lot.walk.steps[-1:] if lot.walk else ():
                self.watcher.step(lot, step)

    def finish(self) -> list[Lot]:
        names = [self._only] if self._only else [name for name in self.lots if self._stored[name]]
        lots = list(map(self._with_walk, names))
        if self._repeats:
            warn(
                "repeated",
                f"{self._repeats:,} rows were already in the ledger, and were not counted again.",
            )
        return lots

    def check_lots(self, source: str, request: Request) -> None:
        """Refuse lots under another plan before anything is stored, as far as they can be known."""
        if self._only:
            names: Iterable[str] = [self._only]
        elif self._live or not Path(source).is_file():
            names = []
        elif any(not self._suits(*used) for used in self._ledger.plans_in_use()):
            names = _lot_names(source, request)
        else:
            return
        for name in names:
            if record := self._ledger.find(name):
                self._check_plan(record)

    def _suits(self, name: str, plan: Plan) -> bool:
        """Whether a lot's own plan is this one, renamed or else harmlessly edited."""
        ours = self._plan
        if name != self._plan_name:
            return plan.replace(name=ours.name) == ours
        same_unit = not (plan.unit and ours.unit) or plan.unit == ours.unit
        return same_unit and plan.model.meaning == ours.model.meaning

    def _check_plan(self, record: LotRecord) -> None:
        """The error is not one of data, so that no flag can skip it."""
        if not self._suits(record.plan_name, record.test.plan):
            why = (
                "as it was then, when its readings meant something else"
                if record.plan_name == self._plan_name
                else f"not {quote(self._plan_name)}"
            )
            raise SprtError(
                f"lot {quote(record.name)} is under plan {quote(record.plan_name)}, {why}. "
                "Give that plan, or use another lot name."
            )

    def _doubtful(self) -> list[Lot]:
        return [self.lot(name) for name in list(self.lots) if self._stored[name] or self._only]

    def _doubts(self, lot: Lot) -> list[SprtWarning]:
        changed = "it keeps the plan that it began with, which differs from this one."
        same = lot.test.plan == self._plan
        return [*super()._doubts(lot), *([] if same else [SprtWarning(changed, "plan-changed")])]

    def _with_walk(self, name: str) -> Lot:
        lot = self.lot(name)
        if record := self._ledger.find(lot.name):
            lot.walk = walks_of(self._ledger, record)[0][None]
        return lot

    def _place(self, line: int) -> str:
        return self._data.place(line) if self._data else "the terminal"

    def _store(self, batch: Batch, rows: Iterator[int]) -> tuple[int, DataError] | None:
        """Store these rows, as far as one that is refused."""
        with self._ledger.transaction():
            for index in rows:
                name = batch.lots[index] if batch.lots else ""
                if self.is_finished:
                    break
                if self.wants(name):
                    row = {role: column[index] for role, column in batch.numbers.items()}
                    try:
                        self._add(self.lot(name), row, batch.lines[index])
                    except DataError as error:
                        return index, error
        return None

    def _add(self, lot: Lot, row: dict[str, float], line: int) -> None:
        quantity = row.get("quantity", 1)
        message = {
            **row,
            "lot": lot.name,
            "plan": None if self._ledger.find(lot.name) else self._plan_name,
            "id": self._file and f"{self._file}:{self._stored[lot.name] + 1}",
            "status": "failed" if row.get("status", 1) else "suspended",
            "quantity": quantity if quantity % 1 else int(quantity),
        }
        items = parse_observations(json.dumps(message).encode())[0]
        (receipt,) = self._ledger.add(items, lambda _: self._plan, self._place(line))
        lot.order.follow((row["value"],))
        self._stored[lot.name] += 1
        self._repeats += receipt.repeat
        self.pass_over(lot, receipt.late)


def feed_ledger(
    path: str,
    plan: Plan,
    plan_name: str,
    source: str,
    options: DataOptions,
    lot: str | None,
    watcher: Watcher | None = None,
    terminal: TextIO | None = None,
) -> Run:
    """Continue one `lot`, or each lot of the lot column, from the source or else the terminal."""
    request = Request.for_plan(plan, options)
    with ExitStack() as stack:

        def start(data: Observations | None) -> Tests:
            ledger = stack.enter_context(closing(Ledger(path)))
            tests = _LedgerTests(ledger, plan, plan_name, lot, watcher or Watcher(), data, source)
            tests.check_lots(source, request)
            return tests

        run = (
            feed_typed(start(None), request, terminal)
            if terminal
            else feed(plan, source, request, start)
        )
    return replace(run, rows=0)  # rows that an earlier command stored would distort the saving
