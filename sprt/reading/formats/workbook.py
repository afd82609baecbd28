"""Workbooks: xlsx, xls and ods."""

import math
from collections.abc import Iterator
from itertools import dropwhile, islice
from typing import Any, BinaryIO

from sprt.errors import DataError, printable, quote
from sprt.reading.cells import words
from sprt.reading.cells.contents import Row, trim
from sprt.reading.cells.numbers import Exact
from sprt.reading.formats.calamine_process import OversizedError, Rows, Wanted, load_sheets
from sprt.reading.formats.xlsx_survey import ErrorCells, oversized, survey
from sprt.reading.request import Request
from sprt.reading.table.column_roles import choose_columns
from sprt.reading.table.found import HEAD_ROWS, Table, head_rows
from sprt.reading.table.layout import Layout, find_layout

_Sheet = tuple[Layout, Iterator[Row]]


def read_workbook(stream: BinaryIO, name: str, request: Request) -> Table:
    """Return the table on the sheet that the options name, or on the only one with data."""

    def wanted(visible: dict[str, bool]) -> Wanted:
        titles = _titles(visible, request.options.sheet, name)
        return {title: {row for row, _ in errors.get(title, ())} for title in titles}

    try:
        unpacked, errors = survey(stream, name)
        stream.seek(0)
        grids = load_sheets(stream.read(), unpacked, wanted)
    except DataError:
        raise
    except OversizedError as error:
        raise oversized(name, *error.args) from None
    except Exception as error:  # zipfile and the XML parser have many ways to refuse damage
        raise DataError(
            f"{name} cannot be read as a workbook ({printable(str(error)[:80])}). "
            "Save it again without a password, or as CSV."
        ) from error
    sheets = {
        title: _open_sheet(grid, errors.get(title, {}), request) for title, grid in grids.items()
    }
    title = _choose(sheets, request, name)
    layout, rows = sheets[title]
    place = f"{name}, sheet {quote(title)}"
    rest = iter(lambda: list(islice(rows, HEAD_ROWS)), [])
    return Table(place, layout, choose_columns(layout, request, place), rest, row_word="row")


def _titles(visible: dict[str, bool], wanted: str | None, name: str) -> list[str]:
    titles = list(visible)
    if wanted is None:
        return [title for title in titles if visible[title]]
    found = (
        [title for title in titles if title == wanted]
        or [title for title in titles if words.fold(title) == words.fold(wanted)]
        or [title for number, title in enumerate(titles, 1) if str(number) == wanted]
    )
    if not found:
        raise DataError(
            f"{name} has no sheet {quote(wanted)}. Give --sheet one of {_listing(titles)}."
        )
    return found


def _choose(sheets: dict[str, _Sheet], request: Request, name: str) -> str:
    layouts = {title: layout for title, (layout, _) in sheets.items()}
    filled = [title for title, layout in layouts.items() if layout.rows or layout.above]
    valued = [title for title in filled if layouts[title].typical_rows]
    named = [title for title in valued if any(map(request.names_column, layouts[title].names))]
    found = named or valued or filled
    if not found:
        raise DataError(f"{name} is empty. Give a workbook with one observation a row.")
    if len(found) > 1:
        raise DataError(
            f"{name}: the observations could be on any of the sheets {_listing(found)}. "
            "Choose one with --sheet."
        )
    return found[0]


def _listing(titles: list[str]) -> str:
    return ", ".join(map(quote, titles))


def _open_sheet(grid: Rows, errors: ErrorCells, request: Request) -> _Sheet:
    rows = _rows(grid, errors, request.options.skip_rows or 0)
    width = len(grid[0][1]) if grid else 0
    count = head_rows(width)
    return find_layout(list(islice(rows, count)), request), rows


def _rows(grid: Rows, errors: ErrorCells, skip: int) -> Iterator[Row]:
    for number, values in dropwhile(lambda row: row[0] <= skip, grid):
        cells = [errors.get((number, i), "") or _as_cell(value) for i, value in enumerate(values)]
        first = next(filter(None, cells), "")
        if first and not first.startswith("# "):
            yield Row(number, cells)


def _as_cell(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool) and not math.isnan(value):
        return Exact(repr(value).removesuffix(".0"))
    return trim(str(value))
