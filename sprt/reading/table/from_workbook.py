"""The table in a workbook, and which sheet it is on."""

from dataclasses import replace
from itertools import islice
from typing import BinaryIO

from sprt.errors import DataError, quote, warn
from sprt.reading.formats.sheet_marks import Merge
from sprt.reading.formats.workbook import Sheet, SheetError, list_titles, read_sheets
from sprt.reading.request import Request
from sprt.reading.table.column_roles import choose_columns, describe
from sprt.reading.table.found import HEAD_ROWS, Table, head_rows
from sprt.reading.table.from_transposed import transpose
from sprt.reading.table.layout import Layout, find_layout
from sprt.reading.table.merged_cells import MergedCells


def read_workbook(stream: BinaryIO, name: str, request: Request) -> Table:
    """Return the table on the sheet that the options name, or on the only one with data."""
    in_percent = request.unit == "%"
    sheets = read_sheets(stream, name, request.options, in_percent=in_percent)
    is_turned = request.options.transpose
    if is_turned:
        sheets = {title: _turned(sheet, name) for title, sheet in sheets.items()}
    layouts = {
        title: find_layout(list(islice(sheet.rows, head_rows(sheet.width))), request)
        for title, sheet in sheets.items()
    }
    title = _choose(layouts, request, name)
    layout, sheet = layouts[title], sheets[title]
    place = f"{name}, sheet {quote(title)}"
    columns = choose_columns(layout, request, place)
    merged = MergedCells(sheet.marks.merges, layout, columns, request)
    layout = replace(layout, rows=merged.fill(layout.rows))
    rest = iter(lambda: merged.fill(list(islice(sheet.rows, HEAD_ROWS))), [])
    row_word, column_word = ("column", "row") if is_turned else ("row", "column")
    table = Table(place, layout, columns, rest, row_word=row_word, column_word=column_word)
    if not is_turned:
        _warn_of_hidden_rows(table, sheet)
    if not in_percent:
        _warn_of_percentages(table, sheet, request)
    return table


def _turned(sheet: Sheet, name: str) -> Sheet:
    rows, marks = transpose(sheet.rows, name), sheet.marks
    marks = replace(
        marks,
        merges=[Merge(each.left, each.top, each.right, each.bottom) for each in marks.merges],
        percentages={(index + 1, row - 1) for row, index in marks.percentages},
    )
    return Sheet(len(rows[0].cells) if rows else 0, iter(rows), marks, [row.line for row in rows])


def _warn_of_hidden_rows(table: Table, sheet: Sheet) -> None:
    hidden = [row for row in sheet.filled if row in sheet.marks.hidden and row >= table.first_line]
    if hidden:
        others = f" and {len(hidden) - 1:,} more are" if hidden[1:] else " is"
        warn(
            "hidden-rows",
            f"{table.place(hidden[0])}{others} hidden, by a filter or by hand, but read like the "
            "rest.",
            "To test only some rows, give --where, or copy them to a sheet of their own.",
        )


def _warn_of_percentages(table: Table, sheet: Sheet, request: Request) -> None:
    """A plan may have been written for the figure that is shown."""
    several = request.options.across or request.characteristics
    places = [
        (row, index)
        for row, index in sheet.marks.percentages
        if row >= table.first_line and (index == table.columns["value"] or several)
    ]
    if places:
        row, index = min(places)
        warn(
            "percent",
            f"{table.place(row, describe(table.layout.names, index))}: percentages are read as "
            "they are stored, so 4.5% is 0.045.",
            "If the plan is in percent, give it `unit: '%'`.",
        )


def _choose(layouts: dict[str, Layout], request: Request, name: str) -> str:
    filled = [title for title, layout in layouts.items() if layout.rows or layout.above]
    valued = [title for title in filled if layouts[title].typical_rows]
    named = [title for title in valued if any(map(request.names_column, layouts[title].names))]
    found = named or valued or filled
    if not found:
        raise DataError(f"{name} is empty. Give a workbook with one observation a row.")
    if len(found) > 1:
        raise SheetError(
            f"{name}: the observations could be on any of the sheets {list_titles(found)}. "
            "Choose one with --sheet.",
            found,
        )
    return found[0]
