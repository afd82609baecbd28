"""Workbooks: xlsx, xls and ods."""

import math
from collections.abc import Iterator
from itertools import dropwhile
from typing import Any, BinaryIO, NamedTuple

from sprt.errors import DataError, printable, quote
from sprt.plan import DataOptions
from sprt.reading.cells import words
from sprt.reading.cells.contents import Row, trim
from sprt.reading.cells.numbers import Exact
from sprt.reading.formats.calamine_process import OversizedError, Rows, Wanted, load_sheets
from sprt.reading.formats.xlsx_survey import ErrorCells, oversized, survey


class Sheet(NamedTuple):
    """A sheet's filled rows, each of this many cells."""

    width: int
    rows: Iterator[Row]


def read_sheets(stream: BinaryIO, name: str, options: DataOptions) -> dict[str, Sheet]:
    """Return, by title, the sheet that the options name, or else all that are visible."""

    def wanted(visible: dict[str, bool]) -> Wanted:
        titles = _titles(visible, options.sheet, name)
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
    skip = options.skip_rows or 0
    return {
        title: Sheet(len(grid[0][1]) if grid else 0, _rows(grid, errors.get(title, {}), skip))
        for title, grid in grids.items()
    }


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
            f"{name} has no sheet {quote(wanted)}. Give --sheet one of {list_titles(titles)}."
        )
    return found


def list_titles(titles: list[str]) -> str:
    """Name some sheets in a message."""
    return ", ".join(map(quote, titles))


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
