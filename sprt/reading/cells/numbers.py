"""Numbers as people write them: either decimal mark, grouped thousands, typographic signs."""

import math
import re
from collections.abc import Iterable

_TYPOGRAPHY = str.maketrans(
    {chr(0xFF01 + offset): chr(0x21 + offset) for offset in range(94)}  # full-width forms
    | dict.fromkeys("\u2212\u2013\u2010\u2011", "-")
    | dict.fromkeys("\u00a0\u202f\u2009\u2019", "'")
)
_ORDINARY = re.compile(r"-?[0-9]+(?:\.(?:[0-9]{1,2}|[0-9]{4,}))?")  # spared the full analysis
# Programs write these for a missing value, but also for an overflow or a failed calculation.
_STAND_INS = frozenset({"nan", "-nan", "none", "*", ".", "•", "-", "--", "---", "?"})
_MARK_NAMES = {".": "point", ",": "comma"}


def _spelling(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:(?:[{other}]\d{{3}})+|(?:'\d{{3}})+)"
    return re.compile(
        rf"[-+]?(?:(?:{grouped}|\d+)(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][-+]?\d+)?", re.ASCII
    )


_SPELLINGS = {".": _spelling(".", ","), ",": _spelling(",", ".")}


class CellError(Exception):
    """A cell holds no usable value. The message gives the value, the rule and the remedy."""


class NoNumberError(CellError):
    """A cell is not a plain number."""


class BiasingCellError(CellError):
    """A cell is likely to be one of a kind, so that skipping it is never advised."""


class AmbiguousCellError(CellError):
    """A cell has two readings. Skipping it would bias the test, so it always stops the run."""


class Exact(str):
    """A number that its file stores as a number, so that no decimal mark is in question."""

    __slots__ = ()


def readings(cell: str) -> dict[str, float]:
    """Return the cell's value under each decimal mark that can read it.

    >>> readings("1,234"), readings("0,5"), readings("1.2.3")
    ({'.': 1234.0, ',': 1.234}, {',': 0.5}, {})
    """
    if isinstance(cell, Exact):
        return dict.fromkeys(_SPELLINGS, float(cell))
    if _ORDINARY.fullmatch(cell):
        return {".": float(cell)} if "." in cell else dict.fromkeys(_SPELLINGS, float(cell))
    text = cell if cell.isascii() else cell.translate(_TYPOGRAPHY)
    found = {}
    for mark, other in (".,", ",."):
        if _SPELLINGS[mark].fullmatch(text):
            found[mark] = float(text.replace(other, "").replace("'", "").replace(mark, "."))
    return found


def marks_shown(cells: Iterable[str]) -> list[str]:
    """List, in order, the decimal mark of each cell that only one mark can read."""
    return [mark for found in map(readings, cells) if len(found) == 1 for mark in found]


def has_two_readings(cell: str) -> bool:
    """Whether the cell's value depends on the decimal mark, as that of ``1,234`` does."""
    return len(set(readings(cell).values())) > 1


class NumberReader:
    """Reads one column's numbers, holding them all to the first decimal mark that they show."""

    def __init__(self, mark: str | None = None, *, stated: bool = False) -> None:
        self.mark = mark
        self._stated = stated

    def __call__(self, cell: str) -> float:
        """Return the cell's value, or raise `CellError`."""
        found = readings(cell)
        if not found:
            stands_in = cell.lower() in _STAND_INS
            remedy = f"If the reading is missing, write NA or give --missing {cell!r}"
            raise NoNumberError(f"is not a number. {remedy if stands_in else 'Correct it'}")
        if len(set(found.values())) > 1:
            value = self._settle(found)
        elif len(found) > 1:
            value = found["."]
        else:
            ((mark, value),) = found.items()
            self.mark = self.mark or mark
            if mark != self.mark:
                source = "--decimal names" if self._stated else "other numbers here have"
                raise CellError(
                    f"has a decimal {_MARK_NAMES[mark]}, but {source} a decimal "
                    f"{_MARK_NAMES[self.mark]}. Write one mark throughout"
                )
        if math.isinf(value):
            raise CellError("is too large to be a reading. Correct it")
        return value

    def _settle(self, found: dict[str, float]) -> float:
        # Only the user can say that a lone mark groups thousands: among 1.232 and 1.236,
        # 1,234 is more likely a slip of the finger than a value a thousand times larger.
        written = min(found, key=lambda mark: abs(found[mark]))
        if self.mark is None and written == ".":
            self.mark = "."
        if self.mark is not None and (self._stated or self.mark == written):
            return found[self.mark]
        raise AmbiguousCellError(
            f"could be {found['.']:.15g} or {found[',']:.15g}. Give --decimal . for the first "
            "or --decimal , for the second"
        )
