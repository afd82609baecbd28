"""The table whose parts run across the columns."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain

from sprt.errors import DataError, quote
from sprt.reading.cells.contents import Kind, Row, kind_of, trim
from sprt.reading.formats.decoding import Block
from sprt.reading.formats.delimited import SPACES, Line, Splitter, lines_of
from sprt.reading.request import Request
from sprt.reading.table.column_roles import choose_columns
from sprt.reading.table.found import Table, head_rows
from sprt.reading.table.layout import find_layout

MOST_CELLS = 1_000_000
_MOST_CHARACTERS = 20 * MOST_CELLS
_SEPARATORS = "\t;|," + SPACES  # the earlier wins a tie
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 50, 2000


def read_transposed(blocks: Iterator[Block], name: str, request: Request) -> Table:
    """Read a whole text, and turn it. Its lines become columns, and keep their numbers."""
    lines, size = [], 0
    for number, text in chain.from_iterable(map(lines_of, blocks)):
        if number > (request.options.skip_rows or 0) and trim(text):
            lines.append((number, text))
        if (size := size + len(text)) > _MOST_CHARACTERS or number > MOST_CELLS:
            raise _oversized(name)
    declared = re.fullmatch(r'sep=([^\w"])', lines[0][1]) if lines else None
    separator = declared[1] if declared else _separator(lines)
    splitter = Splitter(separator)
    rows = _without_titles([*splitter.rows(lines[bool(declared) :]), *splitter.finish()])
    for row in rows:
        if row.fault:
            raise DataError(f"{name}, line {row.line}: {quote(row.text)} {row.fault}.")
        if separator == SPACES and len(row.cells) != len(rows[0].cells):
            raise DataError(
                f"{name}, line {row.line}: spaces split it into {len(row.cells)} cells, but line "
                f"{rows[0].line} into {len(rows[0].cells)}. Separate the cells with tabs or "
                "commas, or leave titles out with --skip-rows."
            )
    turned = transpose(rows, name)
    count = head_rows(len(turned[0].cells) if turned else 0)
    layout = find_layout(turned[:count], request)
    table = Table(name, layout, choose_columns(layout, request, name), iter([turned[count:]]))
    return replace(table, separator=separator, row_word="column", column_word="line")


def transpose(rows: Iterable[Row], name: str) -> list[Row]:
    """Return a row for each filled column, numbered as that column is."""
    kept = _without_titles(list(rows))
    height = max((row.line for row in kept), default=0)
    width = max((len(row.cells) for row in kept), default=0)
    if height * width > MOST_CELLS:
        raise _oversized(name)
    columns = [[""] * height for _ in range(width)]
    for row in kept:
        for column, cell in zip(columns, row.cells, strict=False):
            column[row.line - 1] = cell
    return [Row(number, cells) for number, cells in enumerate(columns, 1) if any(cells)]


def _without_titles(rows: list[Row]) -> list[Row]:
    """Drop the lone first cells above the table, each of which would head an empty column."""
    wide = (i for i, row in enumerate(rows) if row.fault or any(row.cells[1:]))
    return rows[next(wide, 0) :]


def _separator(lines: list[Line]) -> str:
    """Return the separator that leaves the least text unexplained."""
    sample = [text[:_SAMPLE_CHARACTERS] for _, text in lines[-_SAMPLE_LINES:]]

    def merit(mark: str) -> float:
        rows = Splitter(mark).rows(enumerate(sample))
        kinds = [kind_of(cell) for row in rows for cell in row.cells if cell]
        return (kinds.count(Kind.NUMBER) + kinds.count(Kind.DATE)) / max(len(kinds), 1)

    present = [mark for mark in _SEPARATORS if any(mark in text for text in sample)]
    usual = [mark for mark in present if 2 * sum(mark in text for text in sample) >= len(sample)]
    certain = [mark for mark in usual if mark in "\t;|"]  # never part of a number
    return max(certain or present, key=merit, default=",")


def _oversized(name: str) -> DataError:
    return DataError(
        f"{name} has more than {MOST_CELLS:,} cells or {_MOST_CHARACTERS:,} characters, too many "
        "for --transpose. Save it with one part a row."
    )
