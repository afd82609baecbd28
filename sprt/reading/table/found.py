"""A source of rows, whatever its format."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, TypeVar

from sprt.errors import DataError
from sprt.reading.cells import words
from sprt.reading.cells.contents import Row
from sprt.reading.formats.decoding import Block
from sprt.reading.formats.pieces import Piece
from sprt.reading.formats.statements import Stated
from sprt.reading.request import Request
from sprt.reading.table.column_roles import Columns, choose_columns
from sprt.reading.table.layout import Layout, named_layout

Later = Callable[[Iterator[Block]], Iterator[list[Row]]]  # reads the lines after the head
_Item = TypeVar("_Item")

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
    column_word: str = "column"  # "line" or "row" in a table that was transposed
    stated: Mapping[int, Stated] = field(default_factory=dict)  # by the index of the column
    sizes: Mapping[int, int] = field(default_factory=dict)  # of a column of counts: that of its own

    @property
    def first_line(self) -> int:
        """The number of the first row of data."""
        return self.layout.rows[0].line

    def place(self, line: int, column: str = "") -> str:
        """Say where a row or a cell is."""
        return f"{self.name}, {self.row_word} {line}" + (
            column and f", {self.column_word} {column}"
        )


def named_table(
    name: str,
    names: list[str],
    head: list[Row],
    rest: Iterator[list[Row]],
    request: Request,
    row_word: str = "line",
) -> Table:
    """Return the table of a format that names its own columns, and holds nothing but data."""
    layout = named_layout(names, head, request)
    return Table(name, layout, choose_columns(layout, request, name), rest, row_word=row_word)


def first_rows(
    parts: Iterator[list[_Item]], *, live: bool, enough: Callable[[list[_Item]], bool]
) -> tuple[list[_Item], Iterator[list[_Item]]]:
    """Return the rows to examine, and the rest. Of a pipe, only `enough` are awaited."""
    head: list[_Item] = []
    try:
        for part in parts:
            head += part
            if len(head) >= HEAD_ROWS or (live and head and enough(head)):
                break
    except DataError as error:
        if not head:
            raise
        parts = failing(error)  # the rows before the fault may be enough to decide
    return head[:HEAD_ROWS], chain([head[HEAD_ROWS:]], parts)


def until_fault(rows: Iterable[Row]) -> Iterator[list[Row]]:
    """Yield the rows as one list, and only then raise any `DataError` that cut them short."""
    taken: list[Row] = []
    try:
        taken.extend(rows)
    except DataError:
        yield taken
        raise
    yield taken


def failing(error: DataError) -> Iterator[Any]:
    """Raise the error when the first item is asked for."""
    yield from ()
    raise error


def preferring(indices: Sequence[int], request: Request) -> Request:
    """Name the column to read, where the format offers only one and the options name none."""
    options = request.options
    if len(indices) != 1 or options.column is not None or options.across or options.any_of:
        return request
    return replace(request, options=options.model_copy(update={"column": indices[0] + 1}))


def is_filtered_by(request: Request, name: str, index: int | None = None) -> bool:
    """Whether --where names this column."""
    spellings = {words.fold(name), words.stem(name), "" if index is None else str(index + 1)}
    return any(words.fold(each.partition("=")[0]) in spellings for each in request.options.where)
