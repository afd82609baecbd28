"""What the reader of large tables passes on: observations as arrays."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from sprt.reading.observations.batches import Batch, Fault


@dataclass(frozen=True, slots=True)
class Slab:
    """Observations on consecutive lines, as arrays."""

    line: int  # the first
    numbers: dict[str, np.ndarray]  # as in a `Batch`; the value of an empty cell is NaN
    lots: np.ndarray | None  # each row's place in `names`
    names: list[str]  # shared by a file's slabs, and only ever added to
    column: str  # of the values

    def __len__(self) -> int:
        return len(self.numbers["value"])

    def batch(self, rows: np.ndarray) -> Batch:
        lots = [] if self.lots is None else [self.names[lot] for lot in self.lots[rows].tolist()]
        numbers = {role: column[rows].tolist() for role, column in self.numbers.items()}
        return Batch((rows + self.line).tolist(), lots, numbers)

    def gap(self, row: int) -> Fault:
        """The fault of a row whose value is missing."""
        lot = "" if self.lots is None else self.names[self.lots[row]]
        return Fault.of_empty_cell(self.line + row, lot, self.column)

    def in_batches(self) -> Iterator[Batch | Fault]:
        start = 0
        for gap in [*np.flatnonzero(np.isnan(self.numbers["value"])).tolist(), len(self)]:
            if gap > start:
                yield self.batch(np.arange(start, gap))
            if gap < len(self):
                yield self.gap(gap)
            start = gap + 1
