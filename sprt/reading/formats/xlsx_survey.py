"""What calamine does not tell of an xlsx file: its size before loading, and its error cells."""

import os
import re
import zipfile
from typing import BinaryIO
from xml.etree import ElementTree

from sprt.errors import DataError, quote
from sprt.reading.formats.calamine_process import MOST_CELLS

# The text of each error cell, by row number and column index. calamine reads these as empty,
# and a failed formula would then be skipped as if the unit had not been measured.
ErrorCells = dict[tuple[int, int], str]

MOST_BYTES = 1_000_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
_TAG = re.compile(rb"<(?:\w+:)?(row|c)(?=[\s/>])([^<>]*)>")
_PLACE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]{0,3})(\d{1,9})["']""")
_ERROR = re.compile(rb"""t\s*=\s*["']e["']""")
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]{1,40})<")


def survey(stream: BinaryIO, name: str) -> tuple[int, dict[str, ErrorCells]]:
    """Refuse a workbook too large to load; return its unpacked size and its sheets' error cells."""
    if not zipfile.is_zipfile(stream):
        return stream.seek(0, os.SEEK_END), {}
    with zipfile.ZipFile(stream) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > MOST_BYTES:
            raise DataError(f"{name} unpacks to more than {MOST_BYTES:,} bytes. Save it as CSV.")
        errors = {}
        for title, path in _sheet_paths(archive).items():
            xml = archive.read(path)
            height, width = _span(xml)
            if height * width > MOST_CELLS:
                raise oversized(name, title, height, width)
            errors[title] = _error_cells(xml) if _ERROR.search(xml) else {}
        return unpacked, errors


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


def _error_cells(xml: bytes) -> ErrorCells:
    """A row or a cell that gives no place of its own follows the one before."""
    errors: ErrorCells = {}
    row = column = 0
    for tag in _TAG.finditer(xml):
        place = _PLACE.search(tag[2])
        if tag[1] == b"row":
            row, column = int(place[2]) if place else row + 1, 0
            continue
        column = _column_number(place[1].upper()) if place else column + 1
        if _ERROR.search(tag[2]) and not tag[2].endswith(b"/"):
            value = _VALUE.search(xml, tag.end(), tag.end() + 10_000)
            text = value[1].decode(errors="replace") if value else "#VALUE!"
            errors[int(place[2]) if place else row, column - 1] = text
    return errors


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
