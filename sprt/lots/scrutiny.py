"""What a lot remembers of its rows, in bounded memory, in order to doubt them."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from sprt.engine.weighing import is_outside
from sprt.lots.expectation import Expectation
from sprt.lots.succession import Succession

MOST_SUSPECTS = 10
MOST_WITNESSES = 5
LARGEST_DEVIANCE = 1e200  # of a reading that can be summed
OTHER_SIZE, OTHER_REMOVAL, LONGER_LIFE, INTERVAL = 1, 2, 4, 8  # the bits of `Scrutiny.odd`

Origin = int | str  # a line of the data, or whoever sent the reading


class Suspect(NamedTuple):
    value: float
    size: float | None
    suspended: bool
    quantity: int
    origin: Origin
    start: float | None = None


@dataclass(slots=True)
class Scrutiny:
    """The sums leave out suspended units, failures between inspections and `suspects`."""

    expected: Expectation
    weight: float = 0.0  # the readings in the sums; for counts, their trials or exposure
    total: float = 0.0
    deviance: float = 0.0
    odd: int = 0  # the sorts of rows met that are not the plan's own
    low: float = math.inf  # with `high`, kept only where readings are judged by each other
    low_origin: Origin = 0
    high: float = -math.inf
    high_origin: Origin = 0
    outside: int = 0  # readings beyond the limits, whether the test used them or not
    first_outside: float = 0.0
    outside_origin: Origin = 0
    suspects: tuple[Suspect, ...] = ()  # the first readings that are wild at both hypotheses
    witnesses: tuple[Suspect, ...] = ()  # rows after the decision, which can only clear a suspect
    calm: float = 0.0  # there is nothing to warn of while `deviance` is at most this
    succession: Succession = field(default_factory=Succession)  # suspects included

    @property
    def wants_witnesses(self) -> bool:
        return (
            bool(self.suspects)
            and len(self.witnesses) < MOST_WITNESSES
            and self.expected.plan.plausible is not None
        )

    def known_size(self) -> float | None:
        """The trials or exposure used, or the lives that are complete; NaN if that is not known.

        None where every row is sure to be complete, and of the plan's size.
        """
        expected = self.expected
        is_sized = expected.anchored and expected.model.family.size
        if not (is_sized or self.odd & (OTHER_REMOVAL | INTERVAL) or expected.longest < math.inf):
            return None
        if self.odd & INTERVAL or expected.yardstick is None:
            return None if is_sized else math.nan
        rows = (row for row in self.suspects if not row.suspended)
        return self.weight + sum(row.quantity * (row.size or expected.size) for row in rows)

    def watch(
        self,
        origin: Origin,
        x: float,
        suspended: bool = False,
        quantity: int = 1,
        start: float | None = None,
    ) -> None:
        """Take any row, before the decision or after it."""
        low, high = self.expected.model.plausible
        if low <= x <= high and is_outside(self.expected.plan.limits, x, suspended, start):
            if not self.outside:
                self.first_outside, self.outside_origin = x, origin
            self.outside += max(int(quantity), 1)

    def note(
        self,
        origin: Origin,
        x: float,
        trials: float | None = None,
        exposure: float | None = None,
        suspended: bool = False,
        quantity: int = 1,
        start: float | None = None,
    ) -> None:
        """Take a row that the test has used. `quantity` counts the units that it used."""
        expected, size = self.expected, exposure if trials is None else trials
        if start is not None:
            self._note_interval(Suspect(x, None, False, quantity, origin, start))
            return
        if not (suspended or expected.clocked):
            self.succession.take(x * expected.size / size if size else x)
        if size is not None or suspended or x > expected.longest:
            self._note_sort(x, size, suspended)
        if expected.anchored:
            low, high = expected.passed[0]
            if (size or not low <= x <= high) and expected.is_wild(x, size, suspended):
                self.calm = -math.inf
                if len(self.suspects) < MOST_SUSPECTS:
                    self.suspects += (Suspect(x, size, suspended, quantity, origin),)
                    return
            if suspended or expected.yardstick is None:
                return
            if size is None and expected.size != 1:
                size = expected.size
        elif expected.relative:
            self.calm = -math.inf
            if x < self.low:
                self.low, self.low_origin = x, origin
            if x > self.high:
                self.high, self.high_origin = x, origin
        else:
            return
        try:
            value, deviance = expected.terms(x, size)
        except (ArithmeticError, ValueError):
            return
        if deviance < LARGEST_DEVIANCE:
            self.weight += quantity * size if size else quantity
            self.total += quantity * value
            self.deviance += quantity * deviance

    def note_late(
        self,
        x: float,
        trials: float | None = None,
        exposure: float | None = None,
        suspended: bool = False,
        quantity: int = 1,
        start: float | None = None,
    ) -> None:
        """Take any row that came after the decision."""
        if not suspended and start is None:
            size = exposure if trials is None else trials
            self.succession.take_late(x * self.expected.size / size if size else x)

    def witness(
        self,
        origin: Origin,
        x: float,
        trials: float | None = None,
        exposure: float | None = None,
        suspended: bool = False,
        quantity: int = 1,
        start: float | None = None,
    ) -> None:
        """Take a row that came after the decision, and so may be invalid."""
        size = exposure if trials is None else trials
        low, high = self.expected.model.plausible
        if (
            self.wants_witnesses
            and max(low, self.expected.model.support[0]) <= x <= high
            and (size is None or size > 0)
            and start is None
        ):
            self.witnesses += (Suspect(x, size, suspended, 1, origin),)

    def _note_interval(self, row: Suspect) -> None:
        self.odd, self.calm = self.odd | INTERVAL, -math.inf
        is_wild = self.expected.is_wild_between(row.start or -math.inf, row.value)
        if is_wild and len(self.suspects) < MOST_SUSPECTS:
            self.suspects += (row,)

    def _note_sort(self, x: float, size: float | None, suspended: bool) -> None:
        expected = self.expected
        if size is not None:
            self.odd |= OTHER_SIZE * expected.is_other_size(size)
        elif suspended:
            self.odd |= OTHER_REMOVAL * expected.is_other_removal(x)
        else:
            self.odd |= LONGER_LIFE
        if self.odd and expected.strict_rows:
            self.calm = -math.inf
