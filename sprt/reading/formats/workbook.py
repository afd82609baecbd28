"""Workbooks: xlsx, xls and ods."""

import math
from collections.abc import Iterable, Iterator
from datetime import timedelta
from decimal import Decimal
from itertools import dropwhile
from typing import Any, BinaryIO, NamedTuple

from sprt.errors import DataError, printable, quote
from sprt.plan import DataOptions
from sprt.reading.cells import words
from sprt.reading.cells.contents import Row, trim
from sprt.reading.cells.numbers import Exact
from sprt.reading.formats.calamine_process import OversizedError, Rows, Wanted, load_sheets
from sprt.reading.formats.sheet_marks import Marks, Merge
from sprt.reading.formats.xlsx_survey import oversized, survey


class Sheet(NamedTuple):
    """A sheet's filled rows, each of this many cells."""

    width: int
    rows: Iterator[Row]
    marks: Marks
    filled: list[int]  # the numbers of the rows


def read_sheets(
    stream: BinaryIO, name: str, options: DataOptions, *, in_percent: bool
) -> dict[str, Sheet]:
    """Return, by title, the sheet that the options name, or else all that are visible.

    `in_percent` takes a cell shown as 4.5% for 4.5, in place of the 0.045 that is stored.
    """

    def wanted(visible: dict[str, bool]) -> Wanted:
        titles = _titles(visible, options.sheet, name)
        return {title: {row for row, _ in marks.get(title, Marks()).errors} for title in titles}

    try:
        unpacked, marks = survey(stream, name)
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
    sheets = {}
    for title, (grid, ranges) in grids.items():
        own = marks.get(title, Marks())
        own.merges += [Merge(*(index + 1 for index in (*start, *end))) for start, end in ranges]
        rows = _rows(grid, own, options.skip_rows or 0, in_percent)
        sheets[title] = Sheet(len(grid[0][1]) if grid else 0, rows, own, [n for n, _ in grid])
    return sheets


class SheetError(DataError):
    """One of these `titles` must be chosen."""

    def __init__(self, message: str, titles: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.titles = list(titles)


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
        raise SheetError(
            f"{name} has no sheet {quote(wanted)}. Give --sheet one of {list_titles(titles)}.",
            titles,
        )
    return found


def list_titles(titles: list[str]) -> str:
    """Name some sheets in a message."""
    return ", ".join(map(quote, titles))


def _rows(grid: Rows, marks: Marks, skip: int, in_percent: bool) -> Iterator[Row]:
    errors, percentages = marks.errors, marks.percentages if in_percent else ()
    for number, values in dropwhile(lambda row: row[0] <= skip, grid):
        cells = [
            errors.get((number, i), "") or _as_cell(value, (number, i) in percentages)
            for i, value in enumerate(values)
        ]
        filled = list(filter(None, cells))
        # Beside a number, "# 12" names a part; beside words, "# of defects" heads a column.
        if filled[1:] or (filled and not filled[0].startswith("# ")):
            yield Row(number, cells)


def _as_cell(value: Any, is_percentage: bool) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool) and not math.isnan(value):
        shown = float(Decimal(repr(value)).scaleb(2)) if is_percentage else value
        return Exact(repr(shown).removesuffix(".0"))
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(abs(value.total_seconds()), 3), 60)
        clock = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
        return "-" * (value < timedelta()) + clock
    return trim(str(value))
