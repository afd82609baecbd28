"""The table in a workbook, and which sheet it is on."""

from itertools import islice
from typing import BinaryIO

from sprt.errors import DataError, quote
from sprt.reading.formats.workbook import list_titles, read_sheets
from sprt.reading.request import Request
from sprt.reading.table.column_roles import choose_columns
from sprt.reading.table.found import HEAD_ROWS, Table, head_rows
from sprt.reading.table.layout import Layout, find_layout


def read_workbook(stream: BinaryIO, name: str, request: Request) -> Table:
    """Return the table on the sheet that the options name, or on the only one with data."""
    sheets = read_sheets(stream, name, request.options)
    layouts = {
        title: find_layout(list(islice(sheet.rows, head_rows(sheet.width))), request)
        for title, sheet in sheets.items()
    }
    title = _choose(layouts, request, name)
    layout, rows = layouts[title], sheets[title].rows
    place = f"{name}, sheet {quote(title)}"
    rest = iter(lambda: list(islice(rows, HEAD_ROWS)), [])
    return Table(place, layout, choose_columns(layout, request, place), rest, row_word="row")


def _choose(layouts: dict[str, Layout], request: Request, name: str) -> str:
    filled = [title for title, layout in layouts.items() if layout.rows or layout.above]
    valued = [title for title in filled if layouts[title].typical_rows]
    named = [title for title in valued if any(map(request.names_column, layouts[title].names))]
    found = named or valued or filled
    if not found:
        raise DataError(f"{name} is empty. Give a workbook with one observation a row.")
    if len(found) > 1:
        raise DataError(
            f"{name}: the observations could be on any of the sheets {list_titles(found)}. "
            "Choose one with --sheet."
        )
    return found[0]
