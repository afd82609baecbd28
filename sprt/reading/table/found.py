"""A source of rows, whatever its format."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sprt.reading.cells.contents import Row
from sprt.reading.formats.decoding import Block
from sprt.reading.formats.pieces import Piece
from sprt.reading.table.column_roles import Columns
from sprt.reading.table.layout import Layout

# A table is looked for in this many rows; the rest are never held in memory.
HEAD_ROWS = 1000
_HEAD_CELLS = 200_000
_FEWEST_ROWS = 40


def head_rows(width: int) -> int:
    """Return how many rows of a grid this wide are examined."""
    return min(HEAD_ROWS, max(_FEWEST_ROWS, _HEAD_CELLS // (width or 1)))


@dataclass(frozen=True, slots=True)
class Table:
    """A table whose first rows have been examined, and the rest of it as it arrives."""

    name: str  # of the file, and of the sheet in a workbook
    layout: Layout
    columns: Columns
    rest: Iterator[list[Row] | Block]
    separator: str | None = None  # splits the blocks of a text file
    row_word: str = "line"
    again: Sequence[Block] = ()  # the last lines of the head, if they must be split anew
    pieces: tuple[int, Iterator[Piece]] | None = None  # in place of `rest`, from this line on

    @property
    def first_line(self) -> int:
        """The number of the first row of data."""
        return self.layout.rows[0].line

    def place(self, line: int, column: str = "") -> str:
        """Say where a row or a cell is."""
        return f"{self.name}, {self.row_word} {line}" + (column and f", column {column}")
