"""What may be written around a number: a bound, a detached sign, a unit; and durations."""

import re
from typing import NamedTuple

from sprt.reading.cells.numbers import readings
from sprt.reading.cells.units import known_unit

MINUSES = frozenset({"-", "\u2212", "\u2013"})
SIGNS = MINUSES | {"+"}
BOUNDS = {"<": "<", ">": ">", "<=": "<=", ">=": ">=", "≤": "<=", "≥": ">="}
BOUNDS |= {"\uff1c": "<", "\uff1e": ">", "≦": "<=", "≧": ">="}
_WRITTEN = re.compile(
    rf"(?P<bound>{'|'.join(sorted(BOUNDS, reverse=True))})?\s*"
    rf"(?P<sign>[{re.escape(''.join(sorted(SIGNS)))}])?\s*"
    r"(?P<digits>[.,]?\d(?:[\d.,'\u2019\u00a0\u202f\u2009]*\d)?(?:[eE][-+]?\d+)?)"
    r"(?P<plus>\+)?\s*(?P<unit>[^\s\d.,+-]\S{0,14}?)?(?P<late>\+)?"
)
_DURATION = re.compile(
    r"(?:([0-9]{1,6}) days?,? )?([0-9]{1,7}):([0-5][0-9]):([0-5][0-9](?:[.,][0-9]+)?)"
)
_LONGEST = 100
HOURS_A_DAY = 24


class Written(NamedTuple):
    """A number and its trimmings."""

    number: str
    unit: str = ""
    bound: str = ""  # one of the values of `BOUNDS`


def take_apart(cell: str) -> Written | None:
    """Split a cell that holds one number. Whether its ending is truly a unit is left open.

    >>> take_apart("-  0.5 kg"), take_apart("700+")
    (Written(number='-0.5', unit='kg', bound=''), Written(number='700', unit='', bound='>='))
    """
    match = _WRITTEN.fullmatch(cell) if len(cell) <= _LONGEST else None
    if not match or not readings(number := (match["sign"] or "") + match["digits"]):
        return None
    is_open = match["plus"] or match["late"]
    if is_open and match["bound"]:
        return None
    return Written(number, match["unit"] or "", ">=" if is_open else BOUNDS.get(match["bound"], ""))


def hours_in(cell: str) -> float | None:
    """Return the hours of a duration such as ``451:30:00`` or ``18 days, 19:30:00``."""
    if not (match := _DURATION.fullmatch(cell)):
        return None
    hours = int(match[1] or 0) * HOURS_A_DAY + int(match[2])
    return hours + int(match[3]) / 60 + float(match[4].replace(",", ".")) / 3600


def outlasts_a_day(cell: str) -> bool:
    """Whether a cell is a duration that cannot be a time of day."""
    return ":" in cell and (hours_in(cell) or 0) >= HOURS_A_DAY


def is_trimmed_number(cell: str) -> bool:
    """Whether a cell is surely a value. ``12A`` and ``451 F`` may be a name and a status."""
    if ":" not in cell and (written := take_apart(cell)):
        unit = written.unit
        return not unit or bool(known_unit(unit) and not (len(unit) == 1 and unit.isupper()))
    return outlasts_a_day(cell)


def rough_value(cell: str) -> float | None:
    """Return a cell's number, for judging the shape of a column rather than for a test."""
    found = readings(cell)
    if not found and is_trimmed_number(cell) and (written := take_apart(cell)):
        found = readings(written.number)
    return min(found.values(), key=abs) if found else hours_in(cell)
