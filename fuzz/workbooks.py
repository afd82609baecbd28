"""Workbooks: the XML inside xlsx and ods, and the records of xls."""

import datetime
import io
import re
import struct
import zipfile
from collections.abc import Iterator
from random import Random

import openpyxl

from fuzz import ROOT, awkward, reading
from fuzz.reading import HEADER, PLANS, header, plain_header
from sprt.reading.table import from_workbook  # noqa: F401 (so that it is instrumented)

check, WORDS, LONGEST = reading.check, reading.WORDS, 16384
_VALUES = ("XFD1048576", "A0", "ZZZZZZZ1", "A4294967295", "A1:XFD1048576", "e", "s", "b", "d", "n")
_ATTRIBUTES = (
    *("table:number-rows-repeated", "table:number-columns-repeated", "text:c", "office:value"),
    *("r", "t", "s", "uniqueCount", "state", "hidden", "ref", "numFmtId"),
    *("table:number-rows-spanned", "table:visibility", "office:value-type"),
)
_FIELDS = (0, 1, 255, 0x7FFF, 0xFFFF, 0x7FFFFFFF, 0xFFFFFFFE, 0xFFFFFFFF, 0x7FF00000, 0x7FF80000)


def _xlsx() -> bytes:
    book, file = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Loads"
    book.active.append(["lot", "when", "load"])
    for load in (1.5, "2,5", None, 3, "#DIV/0!"):
        book.active.append(["A", datetime.date(2024, 1, 5), load])
    book.active.merge_cells("A2:A4")
    book.active.row_dimensions[3].hidden = True
    book.active["C2"].number_format = "0.0%"
    book.create_sheet("Notes").append(["Measured on rig four"])
    book.save(file)
    return file.getvalue()


def seeds() -> Iterator[bytes]:
    samples = sorted((ROOT / "tests/reading/workbooks").glob("sample.*"))
    for content in (_xlsx(), *(path.read_bytes() for path in samples)):
        for plan in range(0, len(PLANS), 2):
            yield plain_header(plan) + content


def _mutate_xml(xml: str, random: Random) -> str:
    value = random.choice((awkward.number(random), random.choice(_VALUES + awkward.TEXTS)))
    pattern, change = random.choice(
        (
            (r'(?<==")(?!http|urn)[^"]*', lambda _: value),
            (r"(?<=>)[^<]+", lambda _: value),
            (r"<[\w:-]+", lambda tag: f'{tag} {random.choice(_ATTRIBUTES)}="{value}"'),
            (r' [\w:-]+="[^"]*"', lambda _: ""),
            (
                r"<([\w:-]+)[^<>]*(/>|>.*?</\1>)",
                lambda element: element * random.choice((0, 2, 50)),
            ),
        )
    )
    if not (found := list(re.finditer(pattern, xml))):
        return xml
    part = random.choice(found)
    return xml[: part.start()] + change(part[0]) + xml[part.end() :]


def _mutate_zip(content: bytes, random: Random) -> bytes:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        weights = [8 if re.search("sheet\\d|content.xml", name) else 1 for name in members]
        (chosen,) = random.choices(list(members), weights)
    except Exception as error:  # zipfile has many ways to refuse a damaged archive
        raise ValueError("not an archive") from error
    members[chosen] = _mutate_xml(members[chosen].decode(), random).encode()
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, member in members.items():
            archive.writestr(name, member)
    return file.getvalue()


def _mutate_records(content: bytes, random: Random) -> bytes:
    """Overwrite a field in place, since a shift would spoil every sector after it."""
    field = struct.pack("<I", random.choice(_FIELDS))[: random.choice((1, 2, 4))]
    used = [place for place, byte in enumerate(content) if byte not in (0, 0x20, 0xFF)]
    place = random.choice(used or [0]) + random.randrange(4)
    return content[:place] + field + content[place + len(field) :]


def mutate(data: bytes, random: Random) -> bytes:
    content = data[HEADER:]
    if random.random() < 0.15:
        return header(random) + content
    change = _mutate_zip if content.startswith(b"PK") else _mutate_records
    return data[:HEADER] + change(content, random)
