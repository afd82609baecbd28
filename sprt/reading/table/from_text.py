"""Text files and pipes: reading just enough of their start to know how to read the rest."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

from sprt.errors import DataError
from sprt.reading.cells.contents import Row, is_missing, trim
from sprt.reading.formats.decoding import Block
from sprt.reading.formats.delimited import (
    MOST_LINES_IN_A_CELL,
    SPACES,
    WHOLE_LINE,
    Line,
    is_remark,
    lines_of,
)
from sprt.reading.request import Request
from sprt.reading.table.column_roles import choose_columns, is_bookkeeping
from sprt.reading.table.decimal_marks import awaits_mark
from sprt.reading.table.found import HEAD_ROWS, Table, failing
from sprt.reading.table.from_records import find_records
from sprt.reading.table.layout import CONVINCING_ROWS, Layout, find_layout
from sprt.reading.table.pipe_evidence import is_evident
from sprt.reading.table.separators import find_separator

_HEAD_CHARACTERS = 200_000
_LINES_BEYOND = 5  # so that the head of a very wide table still reaches its data
_EAGER_ROWS = 80


def read_text(blocks: Iterator[Block], name: str, request: Request, *, live: bool) -> Table:
    """Find the table in a text. A `live` one is waited for no longer than its layout needs."""
    head: list[Line] = []
    try:
        rest = _fill_head(head, blocks, name, request, live)
    except DataError as error:
        if len(head) < 2:
            raise
        rest = failing(error)  # the lines before the fault may be enough to decide
    return _table(head, rest, name, request)


def _fill_head(
    head: list[Line], blocks: Iterator[Block], name: str, request: Request, live: bool
) -> Iterator[Block]:
    """Move the first lines into `head`, and return the blocks that remain."""
    size = beyond = examined = 0
    for block in blocks:
        for number, text in lines_of(block):
            if number <= (request.options.skip_rows or 0) or not trim(text):
                continue
            if head and is_remark(text) and is_remark(head[-1][1]):
                size -= len(head.pop()[1])
            head.append((number, text))
            size += len(text)
            beyond += size > _HEAD_CHARACTERS
            if len(head) >= HEAD_ROWS or beyond >= _LINES_BEYOND:
                rest = block.text.split("\n", number - block.line + 1)[-1]
                return chain([Block(number + 1, rest)], blocks)
        # Looking again after every line of a very long title would take quadratic time.
        if live and len(head) > examined + (examined // 10 if examined > _EAGER_ROWS else 0):
            if _is_enough(head, name, request):
                break
            examined = len(head)
    return blocks


def _table(head: list[Line], rest: Iterator[Block], name: str, request: Request) -> Table:
    content = [line for line in head if not is_remark(line[1])]
    if not content:
        skipped = " after the rows that --skip-rows leaves out" * bool(request.options.skip_rows)
        raise DataError(f"{name} is empty{skipped}. Give a file with one observation a line.")
    if records := find_records(head, name, request):
        layout, later = records
        return Table(name, layout, choose_columns(layout, request, name), later(rest))
    separator, layout = find_separator(head, request, name)
    if len(content) == 1 and not request.named_columns and _is_list(layout):
        (row,) = layout.rows
        separator, layout = (
            WHOLE_LINE,
            find_layout([Row(row.line, [c]) for c in row.cells], request),
        )
    # The last rows may be one whose quoted cell goes on beyond the head: read those again.
    cut = next((row.line for row in layout.rows[-MOST_LINES_IN_A_CELL:] if row.fault), None)
    again = []
    if cut is not None and cut > layout.rows[0].line:
        layout = replace(layout, rows=[row for row in layout.rows if row.line < cut])
        again = [Block(n, text + "\n") for n, text in head if n >= cut]
    return Table(name, layout, choose_columns(layout, request, name), rest, separator, again=again)


def _is_list(layout: Layout) -> bool:
    """Whether a file's only line is a list of values rather than a row of a table."""
    return len(layout.typical_rows) == 1 and len(layout.profile.value_columns) == layout.width > 2


def _is_enough(head: list[Line], name: str, request: Request) -> bool:
    """Whether the lines that a pipe has sent settle how to read it."""
    content = [line for line in head if not is_remark(line[1])]
    if not content:
        return False
    if records := find_records(head, name, request):
        separator, layout = None, records[0]
    else:
        try:
            separator, layout = find_separator(head, request, name)
        except DataError:
            return len(content) > CONVINCING_ROWS
    if layout.is_established:
        return True
    if separator is not None and not is_evident(layout, request, aligned=separator == SPACES):
        return False
    try:
        columns = choose_columns(layout, request, name)
    except DataError:
        return False
    # A column that is empty so far may yet prove to be the one to read.
    unseen = "value" not in request.named_columns and any(
        heading and all(map(is_missing, layout.cells(index))) and not is_bookkeeping(layout, index)
        for index, heading in enumerate(layout.names)
        if index not in columns.values()
    )
    return not unseen and not awaits_mark(layout, columns["value"], separator, request)
