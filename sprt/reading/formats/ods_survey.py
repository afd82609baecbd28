"""What calamine does not tell of an ods file."""

import re
import zipfile
from itertools import product
from xml.etree import ElementTree

from sprt.reading.formats.sheet_marks import Marks, Merge

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_WORTH_A_LOOK = re.compile(rb'-spanned=|:visibility=|"percentage"|value-type="error"')
_MOST_MARKS = 5_000_000


def survey_ods(archive: zipfile.ZipFile) -> dict[str, Marks]:
    """Return each sheet's marks."""
    sheets: dict[str, Marks] = {}
    if not _WORTH_A_LOOK.search(archive.read("content.xml")):
        return sheets
    marks, row = Marks(), 1
    with archive.open("content.xml") as content:
        for event, element in ElementTree.iterparse(content, ("start", "end")):
            if (event, element.tag) == ("start", f"{_TABLE}table"):
                marks, row = sheets.setdefault(element.get(f"{_TABLE}name", ""), Marks()), 1
            elif (event, element.tag) == ("end", f"{_TABLE}table-row"):
                rows = range(row, row + _count(element, "rows-repeated"))
                _mark_row(marks, element, rows)
                row = rows.stop
                element.clear()
    return sheets


def _mark_row(marks: Marks, element: ElementTree.Element, rows: range) -> None:
    column, is_filled = 0, False
    for cell in element:
        columns = range(column, column + _count(cell, "columns-repeated"))
        column = columns.stop
        height, width = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
        if height * width > 1:
            left = columns.start + 1
            marks.merges.append(Merge(rows.start, left, rows.start + height - 1, left + width - 1))
        if not (kind := cell.get(f"{_OFFICE}value-type")):
            continue
        is_filled = True
        is_error = any(key.endswith("}value-type") and v == "error" for key, v in cell.items())
        if is_error or kind == "percentage":
            _afford(len(marks.percentages) + len(marks.errors) + len(rows) * len(columns))
        if is_error:
            text = "".join(cell.itertext()).strip() or "#VALUE!"
            marks.errors.update(dict.fromkeys(product(rows, columns), text))
        elif kind == "percentage":
            marks.percentages.update(product(rows, columns))
    if is_filled and element.get(f"{_TABLE}visibility", "visible") != "visible":
        _afford(len(marks.hidden) + len(rows))
        marks.hidden.update(rows)


def _count(element: ElementTree.Element, what: str) -> int:
    return max(1, int(element.get(f"{_TABLE}number-{what}", 1)))


def _afford(count: int) -> None:
    if count > _MOST_MARKS:
        raise ValueError("it needs too much memory")
