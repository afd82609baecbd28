"""Rows, and what kind of thing each of their cells holds."""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from sprt.reading.cells import words
from sprt.reading.cells.notation import is_trimmed_number
from sprt.reading.cells.numbers import Exact, readings
from sprt.reading.cells.units import known_unit

_PADDING = " \t\n\v\f\0\x1a\x1f\u00a0\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"
_TIME = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[AaPp][Mm])?(?: ?(?:Z|UTC|[-+]\d\d:?\d\d))?"
_DATE = re.compile(
    r"(?:\d{4}([-/.])\d\d?\1\d\d?|\d\d?([-/])\d\d?\2\d{2,4}|\d\d?\.\d\d?\.\d{4}|\d\d\.\d\d\.\d\d"
    r"|\d\d?[ -][^\W\d]{3,9}\.?[ -]\d{2,4}|[^\W\d]{3,9} \d\d?,? \d{4})"
    rf"(?:[T ,]+{_TIME})?|{_TIME}"
)
SPREADSHEET_ERROR = re.compile(r"#(?:[A-ZÀ-Ü¡¿/0]+[!?]|N/[AD]|NV|#{2,}(?=[,;\t]))")
_DAMAGED = re.compile(
    r"[^\w(\[]{0,3}[OolI]?[.,]?\d[\d\W_OolI]*(?:[^\W\d]{1,3}[\d\W]*)?"  # 1.2.3, O.5, 12x, 7 mm
    r"|[^\W\d]{1,8}\.? ?[-+]?\d*[.,]\d+ ?\S{0,3}"  # about 1.5
    r"|[^\W\d]\d{3,}|(?i:about|approx\.?|ca\.?) ?\d+"
    r"|[-+]?(?i:nan|inf|infinity|∞)"
)
_CODE = re.compile(r"[^\W\dOolI]\d+\.\d+([^\W\d]{2,3})")  # no one slip puts letters at both ends
_PLAIN_NUMBER = re.compile(r"-?[0-9]{1,100}(?:[.,][0-9]{1,100})?")
_LONGEST_VALUE = 400


class Row(NamedTuple):
    """One row of a table, before any of it is interpreted."""

    line: int
    cells: list[str]
    fault: str = ""  # why the line could not be split into cells
    text: str = ""  # the line as written, where columns are told apart by alignment


class Kind(Enum):
    """What a cell holds."""

    EMPTY = auto()
    NUMBER = auto()
    OUTCOME = auto()
    DATE = auto()
    DAMAGED = auto()  # meant as a value, so never a title, a header or a footer
    TEXT = auto()


def trim(cell: str) -> str:
    """Remove spaces and invisible padding from both ends."""
    return cell.strip(_PADDING)


def is_missing(cell: str) -> bool:
    """Whether a cell is empty or says that there is no value."""
    return cell.lower() in words.MISSING


@lru_cache(maxsize=4096, typed=True)
def kind_of(cell: str) -> Kind:
    """Classify a cell. Pass/fail words are `TEXT` here: only the plan makes them outcomes."""
    if isinstance(cell, Exact) or _PLAIN_NUMBER.fullmatch(cell):
        return Kind.NUMBER
    if is_missing(cell):
        return Kind.EMPTY
    if len(cell) > _LONGEST_VALUE:
        return Kind.TEXT
    if readings(cell) or is_trimmed_number(cell):
        return Kind.NUMBER
    if _DATE.fullmatch(cell):
        return Kind.DATE
    if (code := _CODE.fullmatch(cell)) and not known_unit(code[1]):
        return Kind.TEXT
    if _DAMAGED.fullmatch(cell) or SPREADSHEET_ERROR.fullmatch(cell):
        return Kind.DAMAGED
    return Kind.TEXT


def key_of(cell: str) -> str:
    """Return one spelling for equal codes: ``1``, ``+1`` and ``1,0``; ``NOK`` and ``nok``."""
    if found := readings(cell):
        return f"{min(found.values(), key=abs) + 0.0:.15g}"
    return words.fold(cell) or cell


def cell_at(row: Row, index: int) -> str:
    """Return a row's cell, or an empty one where the row is short."""
    return row.cells[index] if index < len(row.cells) else ""
