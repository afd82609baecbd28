"""What the readers of large tables pass on: pieces of a file, and slabs of observations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from sprt.reading.cells.contents import Row
from sprt.reading.formats.decoding import Block
from sprt.reading.observations.batches import Batch, Fault


class Piece(Protocol):
    """Some whole rows of a file, not yet parsed."""

    @property
    def codec(self) -> tuple[str, str]:
        """The encoding of its text, and the handler of errors."""

    def columns(self, numbers: dict[int, str | None], texts: list[int], watched: list[int]) -> Any:
        """Arrow arrays by column, of floats and of bytes; None if the rows are not regular.

        `numbers` gives each one's decimal mark, if it has shown one. Those that are only `watched`
        for words stay as they are if their type can hold none.
        """

    def last_row(self, line: int) -> Row:
        """Of a piece that is regular."""

    def parts(self) -> Sequence["Piece"]:
        """Smaller pieces that make up this one; none if it is small already."""

    def rows(self, line: int) -> Iterator[tuple[Block | list[Row], int]]:
        """The same for the careful reader, each with the number of the line that follows."""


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
