"""Workbooks: xlsx, xls and ods."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from sprt.errors import DataError, printable, quote
from sprt.reading import words
from sprt.reading.cells import Row, trim
from sprt.reading.columns import choose_columns
from sprt.reading.layout import Layout, find_layout
from sprt.reading.numbers import Exact
from sprt.reading.request import Request
from sprt.reading.table import HEAD_ROWS, Table
from sprt.reading.xlsx import ErrorCells, survey

_HEAD_CELLS = 200_000
_FEWEST_ROWS = 40

_Sheet = tuple[Layout, Iterator[Row]]


def read_workbook(stream: BinaryIO, name: str, request: Request) -> Table:
    """Return the table on the sheet that the options name, or on the only one with data."""
    try:
        errors = survey(stream, name)
        stream.seek(0)
        book = CalamineWorkbook.from_filelike(stream)
        sheets = {
            title: _open_sheet(book, title, errors.get(title, {}), request)
            for title in _titles(book, request.options.sheet, name)
        }
    except (DataError, KeyboardInterrupt):
        raise
    except BaseException as error:  # a panic in calamine is not an Exception
        raise DataError(
            f"{name} cannot be read as a workbook ({printable(str(error)[:80])}). "
            "Save it again without a password, or as CSV."
        ) from error
    title = _choose(sheets, request, name)
    layout, rows = sheets[title]
    place = f"{name}, sheet {quote(title)}"
    rest = iter(lambda: list(islice(rows, HEAD_ROWS)), [])
    return Table(place, layout, choose_columns(layout, request, place), rest, row_word="row")


def _titles(book: CalamineWorkbook, wanted: str | None, name: str) -> list[str]:
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    if wanted is None:
        return [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    titles = [sheet.name for sheet in sheets]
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


def _open_sheet(book: CalamineWorkbook, title: str, errors: ErrorCells, request: Request) -> _Sheet:
    grid = book.get_sheet_by_name(title).to_python(skip_empty_area=False)
    rows = _rows(grid, errors, request.options.skip_rows or 0)
    width = max(map(len, grid[:1]), default=0)
    count = min(HEAD_ROWS, max(_FEWEST_ROWS, _HEAD_CELLS // (width or 1)))
    return find_layout(list(islice(rows, count)), request), rows


def _rows(grid: list[list[Any]], errors: ErrorCells, skip: int) -> Iterator[Row]:
    for number, values in enumerate(grid[skip:], skip + 1):
        cells = [errors.get((number, i), "") or _as_cell(value) for i, value in enumerate(values)]
        first = next(filter(None, cells), "")
        if first and not first.startswith("# "):
            yield Row(number, cells)


def _as_cell(value: Any) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value).removesuffix(".0"))
    return trim(str(value))
