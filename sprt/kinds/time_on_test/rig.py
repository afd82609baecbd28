"""The exposure of units that age: the sum of each one's age to a power."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace

from sprt.errors import ObservationError, quote
from sprt.plan.ageing import raised

_OF_AGE, _OF_CLOCK = 0.01, 0.001  # how far rounding may take a logged age from the true one


@dataclass(frozen=True, slots=True)
class Rig:
    """What a log has said so far of when units went on test, and when they failed.

    A life whose start and end are both known is `spent`. The other starts are matched to the
    `unplaced` failures and to the present in one of many ways. A power is convex or concave, so
    the exposure is at its extremes where the oldest unit always fails, and where the newest does.
    """

    power: float
    originals: int  # the starts at time 0
    renewals: tuple[float, ...] = ()  # the later starts, in order
    unplaced: tuple[float, ...] = ()  # the times of failures that could be of several units
    spent: float = 0.0

    def exposure(self, clock: float, *, most: bool = False) -> float:
        """The least that the log allows at this time, or the most."""
        # Originals beyond one for each unplaced failure are running however the rest are matched.
        spare = max(self.originals - len(self.unplaced), 0)
        starts = [0.0] * (self.originals - spare) + list(self.renewals)
        newest, ages = most == (self.power > 1), []
        for end in self.unplaced:
            ages.append(end - starts.pop(self._newest(starts, end) if newest else 0))
        ages += [clock - start for start in starts]
        running = spare * raised(clock, self.power) if spare else 0.0
        return self.spent + running + sum(raised(age, self.power) for age in ages)

    @staticmethod
    def _newest(starts: list[float], end: float) -> int:
        """Of the starts up to this failure, the last but for the one that it brought about."""
        last = bisect_right(starts, end) - 1
        return last - 1 if last and starts[last] == end else last

    def reaches(self, exposure: float, early: float, late: float) -> float:
        """The time between these two at which the least exposure is this much."""
        if not self.renewals:
            return min(raised((exposure - self.spent) / self.originals, 1 / self.power), late)
        while early < (middle := early + (late - early) / 2) < late:
            early, late = (middle, late) if self.exposure(middle) < exposure else (early, middle)
        return late

    def after(self, clock: float, count: int, age: float | None, *, renewed: bool) -> "Rig":
        """When so many units have failed together, at this age if the log gives it."""
        starts = sorted({*self.renewals, *[0.0][: self.originals]})
        new = (clock,) * count if renewed else ()
        if age is None and len(starts) > 1:
            return replace(self, renewals=self.renewals + new, unplaced=self.unplaced + new)
        start = starts[0] if age is None else min(starts, key=lambda s: abs(clock - age - s))
        if age is not None and abs(clock - start - age) > _OF_AGE * age + _OF_CLOCK * clock:
            raise ObservationError(
                f"the exposure is {quote(age)}, but no unit was of that age at {quote(clock)}; the "
                f"nearest was {clock - start:.8g}. Give the time that the failed unit had run."
            )
        originals, renewals = self.originals, list(self.renewals)
        if start:
            at, there = renewals.index(start), renewals.count(start)
            del renewals[at : at + count]
        else:
            originals, there = originals - count, originals
        if count > there or any(  # each unplaced failure still needs a unit from before it
            originals + bisect_left(renewals, end) <= index
            for index, end in enumerate(self.unplaced)
        ):
            raise ObservationError(
                f"this makes more failures of units that started at {quote(start)} than there "
                "were such units. Check the row, and the ages in those before it."
            )
        spent = self.spent + count * raised(clock - start, self.power)
        return Rig(self.power, originals, (*renewals, *new), self.unplaced, spent)

    def is_sound(self, clock: float) -> bool:
        """Whether a log up to this time could have left it so."""
        times = [0.0, *self.renewals, clock], [0.0, *self.unplaced, clock]
        in_order = all(each == sorted(each) for each in times)
        return in_order and self.originals >= 0 and 0 <= self.spent < math.inf
