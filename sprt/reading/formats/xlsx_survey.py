"""What calamine does not tell of an xlsx file: its size before loading, and its marks."""

import os
import re
import zipfile
from typing import BinaryIO
from xml.etree import ElementTree

from sprt.errors import DataError, quote
from sprt.reading.formats.calamine_process import MOST_CELLS
from sprt.reading.formats.ods_survey import survey_ods
from sprt.reading.formats.packing import MOST_BYTES
from sprt.reading.formats.sheet_marks import Marks

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
_TAG = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s/>])([^<>]*)>")
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{0,3})(\d{1,9})["']""")
_ERROR = re.compile(rb"""t\s*=\s*["']e["']""")
_HIDDEN = re.compile(rb"""\shidden\s*=\s*["'](?:1|true)["']""")
_STYLE = re.compile(rb"""\ss\s*=\s*["'](\d{1,9})["']""")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]')  # in a number format, a % here scales nothing
_BUILT_IN_PERCENT = {"9": "0%", "10": "0.00%"}
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]{1,40})<")


def survey(stream: BinaryIO, name: str) -> tuple[int, dict[str, Marks]]:
    """Refuse a workbook too large to load; return its unpacked size and its sheets' marks."""
    if not zipfile.is_zipfile(stream):
        return stream.seek(0, os.SEEK_END), {}
    with zipfile.ZipFile(stream) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MOST_BYTES:
            raise DataError(f"{name} unpacks to more than {MOST_BYTES:,} bytes. Save it as CSV.")
        if "content.xml" in archive.namelist():
            return unpacked, survey_ods(archive)
        marks, percent = {}, _percent_styles(archive)
        for title, path in _sheet_paths(archive).items():
            xml = archive.read(path)
            height, width = _span(xml)
            if height * width > MOST_CELLS:
                raise oversized(name, title, height, width)
            is_marked = percent or _ERROR.search(xml) or _HIDDEN.search(xml)
            marks[title] = _marks(xml, percent) if is_marked else Marks()
        return unpacked, marks


def oversized(name: str, title: str, height: int, width: int) -> DataError:
    """The refusal of a sheet with too many cells."""
    return DataError(
        f"{name}, sheet {quote(title)} spans {height:,} rows and {width:,} columns, more than "
        f"{MOST_CELLS:,} cells. Delete any stray cell far from the table, or save it as CSV."
    )


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    members = set(archive.namelist())
    if not {"xl/workbook.xml", "xl/_rels/workbook.xml.rels"} <= members:
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    paths = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        target = targets.get(link, "")
        paths[sheet.get("name", "")] = target[1:] if target.startswith("/") else f"xl/{target}"
    return {title: path for title, path in paths.items() if path in members}


def _span(xml: bytes) -> tuple[int, int]:
    """The rows and columns, from cells written as usual. The loader checks again afterwards."""
    height, letters = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        height = max(height, int(cell[2]))
        letters.add(cell[1])
    return height, max(map(_column_number, letters), default=0)


def _percent_styles(archive: zipfile.ZipFile) -> set[int]:
    """The styles that show a number as a hundred times what is stored."""
    if "xl/styles.xml" not in archive.namelist():
        return set()
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = _BUILT_IN_PERCENT | {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    return {
        index
        for index, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
        if "%" in _LITERAL.sub("", codes.get(style.get("numFmtId", ""), "")[:255])
    }


def _marks(xml: bytes, percent: set[int]) -> Marks:
    """A row or a cell that gives no place of its own follows the one before."""
    marks = Marks()
    row = column = 0
    for tag in _TAG.finditer(xml):
        place = _PLACE.search(tag[2])
        if tag[1] == b"row":
            row, column = int(place[2]) if place else row + 1, 0
            if _HIDDEN.search(tag[2]):
                marks.hidden.add(row)
            continue
        column = _column_number(place[1].upper()) if place else column + 1
        if tag[2].endswith(b"/"):
            continue
        cell = int(place[2]) if place else row, column - 1
        if percent and (style := _STYLE.search(tag[2])) and int(style[1]) in percent:
            marks.percentages.add(cell)
        if _ERROR.search(tag[2]):
            value = _VALUE.search(xml, tag.end(), tag.end() + 10_000)
            text = value[1].decode(errors="replace") if value else "#VALUE!"
            marks.errors[cell] = text
    return marks


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
