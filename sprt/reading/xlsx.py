"""What calamine does not tell of an xlsx file: its size before loading, and its error cells."""

import re
import zipfile
from typing import BinaryIO
from xml.etree import ElementTree

from sprt.errors import DataError, quote

# The text of each error cell, by row number and column index. calamine reads these as empty,
# and a failed formula would then be skipped as if the unit had not been measured.
ErrorCells = dict[tuple[int, int], str]

MOST_BYTES = 1_000_000_000
MOST_CELLS = 50_000_000
_FILLED_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"([^<>]*)(?<!/)>')
_VALUE = re.compile(rb"<(?:\w+:)?v>([^<]{1,40})<")


def survey(stream: BinaryIO, name: str) -> dict[str, ErrorCells]:
    """Refuse a workbook too large to load, and return each sheet's error cells."""
    if not zipfile.is_zipfile(stream):
        return {}
    with zipfile.ZipFile(stream) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise DataError(f"{name} unpacks to more than {MOST_BYTES:,} bytes. Save it as CSV.")
        return {
            title: _survey_sheet(archive.read(path), f"{name}, sheet {quote(title)}")
            for title, path in _sheet_paths(archive).items()
        }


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


def _survey_sheet(xml: bytes, place: str) -> ErrorCells:
    errors: ErrorCells = {}
    height, letters = 0, set()
    for cell in _FILLED_CELL.finditer(xml):
        height = max(height, int(cell[2]))
        letters.add(cell[1])
        if b't="e"' in cell[3]:
            value = _VALUE.search(xml, cell.end(), cell.end() + 10_000)
            text = value[1].decode(errors="replace") if value else "#VALUE!"
            errors[int(cell[2]), _column_number(cell[1]) - 1] = text
    width = max(map(_column_number, letters), default=0)
    if height * width > MOST_CELLS:
        raise DataError(
            f"{place} spans {height:,} rows and {width:,} columns, more than {MOST_CELLS:,} "
            "cells. Delete any stray cell far from the table, or save it as CSV."
        )
    return errors


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
