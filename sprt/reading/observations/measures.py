"""A column of measurements or lives, whose cells may carry a unit or a bound."""

import math
from collections.abc import Sequence

from sprt.errors import quote, warn
from sprt.reading.cells.contents import is_missing
from sprt.reading.cells.notation import HOURS_A_DAY, hours_in, take_apart
from sprt.reading.cells.numbers import AmbiguousCellError, CellError, NoNumberError, NumberReader
from sprt.reading.cells.units import could_be_unit, known_unit, unit_key
from sprt.reading.request import Request
from sprt.reading.table.stated_units import Unit, mismatch


class Suspension(float):
    """A life that its own cell marks as unfinished, as ``700+`` does."""

    __slots__ = ()


class MeasureReader(NumberReader):
    """Reads past a unit, and holds the column to one. Nothing is converted."""

    def __init__(
        self, mark: str | None, request: Request, head: Sequence[str], unit: Unit | None
    ) -> None:
        super().__init__(mark, stated=bool(request.options.decimal))
        self.unit = unit
        self._request, self._is_stated = request, unit is not None
        self._shared_ending = _shared_ending(head)
        self._has_bare = False
        self._longest_duration: float | None = None

    def __call__(self, cell: str) -> float:
        """Return the cell's value, or raise `CellError`."""
        try:
            value = NumberReader.__call__(self, cell)
        except NoNumberError as refusal:
            return self._read_trimmed(cell, refusal)
        self._has_bare = True
        return value

    def hold_to(self, unit: Unit) -> None:
        """Take a unit that another column states, or raise `CellError` if it is a second one."""
        self._agree(unit)
        self._is_stated = True

    def warn_of_doubts(self, column: str) -> None:
        """Say what was assumed of the unit."""
        if self._is_stated or self.unit is None:
            return
        spelt = quote(self.unit.spelling)
        remedy = f"If that is right, put `unit: {self.unit.spelling}` in the plan."
        if self._has_bare:
            doubt = f"the numbers with no unit are taken to be in {spelt}, as the others are"
        elif not known_unit(self.unit.spelling):
            doubt = f"the {spelt} after each number is taken for a unit, and ignored"
        elif self._longest_duration is not None and self._longest_duration < HOURS_A_DAY:
            doubt = "the cells are read as durations in hours, but could be times of day"
        else:
            return
        warn("unit", f"column {column}: {doubt}.", f"{remedy}")

    def _read_trimmed(self, cell: str, refusal: CellError) -> float:
        if (hours := hours_in(cell)) is not None:
            self._meet("h")
            self._longest_duration = max(hours, self._longest_duration or 0.0)
            return hours
        written = take_apart(cell)
        if not written or (written.unit and not self._is_unit(written.unit)):
            raise refusal
        value = NumberReader.__call__(self, written.number)
        if written.unit:
            self._meet(written.unit)
        return self._bounded(value, written.bound) if written.bound else value

    def _is_unit(self, ending: str) -> bool:
        expected = self.unit and unit_key(ending) == unit_key(self.unit.spelling)
        return bool(expected or known_unit(ending) or ending == self._shared_ending)

    def _meet(self, spelling: str) -> None:
        if self.unit is None and self._has_bare:
            raise CellError(
                "is not a number like those above it, which have no unit. Correct it, or give "
                "the plan a `unit`"
            )
        self._agree(Unit(spelling, "an earlier reading"))

    def _agree(self, unit: Unit) -> None:
        self.unit = self.unit or unit
        if complaint := mismatch(unit.spelling, self.unit):
            raise AmbiguousCellError(complaint)

    def _bounded(self, value: float, bound: str) -> float:
        """Return a value that the plan weighs as it would any within the bound."""
        is_floor = bound.startswith(">")
        if self._request.lifetime and is_floor:
            return Suspension(value)
        if limits := self._request.limits:
            far = math.inf if is_floor else -math.inf
            near = value if bound.endswith("=") else math.nextafter(value, far)
            lower = -math.inf if limits.lower is None else limits.lower
            upper = math.inf if limits.upper is None else limits.upper
            least, most = sorted((near, far))
            if most < lower or least > upper or (lower <= least and most <= upper):
                return near
        why = "it may lie on either side of a limit" if limits else "the test needs the value"
        raise AmbiguousCellError(
            f"is only a bound, and {why}. Leaving it out would bias the test: measure it again, "
            "or use a bernoulli plan whose limits settle it"
        )


def _shared_ending(head: Sequence[str]) -> str:
    """Return the letters that follow every number in a column, which no slip would do."""
    endings = []
    for cell in head:
        if not is_missing(cell):
            written = take_apart(cell)
            if not written or not could_be_unit(written.unit):
                return ""
            endings.append(written.unit)
    return endings[0] if len(endings) > 1 and len(set(endings)) == 1 else ""
