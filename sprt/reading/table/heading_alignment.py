"""Matching a header's names to the columns, where the two do not pair off one to one."""

import re
from bisect import bisect_left, bisect_right
from operator import itemgetter

from sprt.reading.cells.contents import Row
from sprt.reading.cells.numbers import readings
from sprt.reading.cells.words import is_identifier
from sprt.reading.formats.delimited import SPACES, WORD, split_line

_PHRASE = re.compile(r"\S+(?: \S+)*")


def lacks_row_names(header: Row, row: Row) -> bool:
    """Whether R wrote these lines: its quoted row numbers have no heading."""
    return (
        len(header.cells) == len(row.cells) - 1
        and header.text.startswith('"')
        and row.text.startswith('"')
        and row.cells[0].isdecimal()
        and not is_identifier(header.cells[0])
    )


def names_by_phrase(header: str, row: str) -> list[str] | None:
    """Pair a header with a row by their wide gaps, where a cell such as ``Bore A`` holds spaces."""
    phrases = _PHRASE.findall(header)
    cells = [split_line(cell, SPACES) for cell in _PHRASE.findall(row)]
    spaced = [cell for cell in cells if len(cell) > 1]
    if not 1 < len(phrases) == len(cells) or not spaced or any(readings(c[0]) for c in spaced):
        return None
    if [len(phrase.split()) for phrase in phrases] == list(map(len, cells)):
        return None
    pairs = zip(phrases, cells, strict=True)
    return [name for phrase, cell in pairs for name in (phrase, *[""] * (len(cell) - 1))]


def align_names(header: str, row: str) -> list[str] | None:
    """Name a space-aligned row's columns by a header whose names may hold single spaces."""
    phrases = list(_PHRASE.finditer(header))
    columns = [match.span() for match in WORD.finditer(row)]
    if len(phrases) == len(columns):
        return [phrase[0] for phrase in phrases]
    words = split_line(header, SPACES)
    if len(words) == len(columns) - 1 and header.startswith('"') and row.startswith('"'):
        return ["", *words]  # R writes row names without a heading
    if "\t" in header or not 1 < len(phrases) < len(columns):
        return None
    names = [""] * len(columns)
    for phrase in phrases:
        first = bisect_right(columns, phrase.start(), key=itemgetter(1))
        if bisect_left(columns, phrase.end(), key=itemgetter(0)) != first + 1:
            return None  # not exactly one column lies under it
        names[first] = phrase[0]
    return names
