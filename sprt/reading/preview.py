"""What would be read from a file, and what would not, with no verdict."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from sprt.errors import DataError, ObservationError, shorten, warn
from sprt.reading.cells.contents import Row
from sprt.reading.observations.batches import Batch, Fault
from sprt.reading.observations.skipping import Skips
from sprt.reading.opening import Source, open_observations
from sprt.reading.request import Request
from sprt.reading.stream import Observations

FIRST_VALUES = 10
MOST_LISTED = 1000  # lines left out, and lots

Observation = dict[str, Any]  # "value", and any of "lot", "trials", "status" and their kin


@dataclass(slots=True)
class Preview:
    source: str
    row_word: str
    columns: list[dict[str, Any]] = field(default_factory=list)  # number, name and role
    count: int = 0
    first: list[float] = field(default_factory=list)
    minimum: float = math.inf
    maximum: float = -math.inf
    total: float = 0.0
    lots: dict[str, int] = field(default_factory=dict)  # the observations of the first lots
    left_out: list[dict[str, Any]] = field(default_factory=list)  # line, reason and text
    unlisted: int = 0
    stop: DataError | None = None  # what would end a run
    characteristics: "dict[str, Preview]" = field(default_factory=dict)  # the values of each

    def to_dict(self) -> dict[str, Any]:
        """What `sprt read --json` prints."""
        of_values = ("count", "first", "minimum", "maximum", "total")
        keys = ("source", "columns", *of_values, "lots", "left_out", "unlisted")
        entries = {key: getattr(self, key) for key in keys}
        for name, each in self.characteristics.items():
            entries.setdefault("characteristics", {})[name] = {
                k: getattr(each, k) for k in of_values
            }
        return entries | {"stop": self.stop and str(self.stop)}

    def _take(self, observation: Observation) -> None:
        value = observation["value"]
        self.count, self.total = self.count + 1, self.total + value
        self.minimum, self.maximum = min(self.minimum, value), max(self.maximum, value)
        if len(self.first) < FIRST_VALUES:
            self.first.append(value)
        self._meet(observation.get("lot"), 1)
        if (name := observation.get("characteristic")) is not None:
            if name not in self.characteristics:
                self.characteristics[name] = Preview(self.source, self.row_word)
            self.characteristics[name]._take({"value": value})

    def _meet(self, lot: str | None, observations: int) -> None:
        if lot and (lot in self.lots or len(self.lots) < MOST_LISTED):
            self.lots[lot] = self.lots.get(lot, 0) + observations

    def _leave_out(self, line: int, reason: str, text: str = "") -> None:
        if len(self.left_out) < MOST_LISTED:
            self.left_out.append({"line": line, "reason": reason, "text": shorten(text)})
        else:
            self.unlisted += 1


def preview(
    source: Source,
    request: Request,
    check: Callable[[Observation], object] | None = None,
    keep: Callable[[Observation], object] | None = None,
) -> Preview:
    """Read all of a file. `check` may refuse an observation, and `keep` gets each good one."""
    with open_observations(source, request) as data:
        result = Preview(data.name, data.table.row_word)
        skips = Skips(data.table, request.options.skip_invalid)
        data.on_unwanted = lambda row: result._leave_out(
            row.line,
            f"not chosen by {'the plan' if request.characteristics else '--where'}",
            _text(row),
        )
        for item in _observations(data, check):
            if not isinstance(item, Fault):
                result._take(item)
                if keep:
                    keep(item)
                continue
            result._meet(item.lot, 0)
            if item.missing and item.characteristic is not None:
                continue  # only a run can tell whether it was still needed
            where = f"column {item.column}" if item.column else "the row"
            result._leave_out(item.line, f"{where}{' ' if item.missing else ': '}{item.complaint}")
            try:
                skips.skip(item)
            except DataError as error:
                result.stop = result.stop or error
        skips.warn()
        data.warn_of_unmet_fail()
        data.warn_of_margins()
        result.columns = data.roles()
        for row, reason in data.margin_rows():
            result._leave_out(row.line, reason, _text(row))
        result.left_out.sort(key=lambda entry: entry["line"])
        if complaint := data.absent():
            warn(complaint.code, complaint.fact, complaint.advice)
        result.stop = result.stop or (None if result.count else skips.nothing_left())
    return result


def _observations(
    data: Observations, check: Callable[[Observation], object] | None
) -> Iterator[Observation | Fault]:
    for item in data:
        if isinstance(item, Fault):
            yield item
            continue
        for line, observation in _rows(item):
            try:
                if check:
                    check(observation)
            except ObservationError as error:
                lot, complaint = observation.get("lot", ""), str(error).removesuffix(".")
                yield Fault(line, lot, data.column_of(item), complaint)
            else:
                yield observation


def _rows(batch: Batch) -> Iterator[tuple[int, Observation]]:
    columns: dict[str, list[Any]] = {"lot": batch.lots} if batch.lots else {}
    columns |= {"series": batch.series} if batch.series else {}
    if batch.characteristic is not None:
        columns["characteristic"] = [batch.characteristic] * len(batch)
    columns |= batch.numbers
    for line, *cells in zip(batch.lines, *columns.values(), strict=True):
        yield line, dict(zip(columns, cells, strict=True))


def _text(row: Row) -> str:
    return row.text.strip() or " | ".join(row.cells).strip(" |")
