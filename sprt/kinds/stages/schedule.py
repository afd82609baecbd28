"""What the stages say of a count, at their ends and on the way there.

More failures never give a better verdict. So a verdict is certain once it is the same with no
further failure as with all that there could be.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache
from typing import NamedTuple


class Verdict(IntEnum):
    ACCEPT = 0
    BETWEEN = 1  # accepted, though above the last acceptance number
    REJECT = 2


class Gate(NamedTuple):
    """The numbers that apply after so many units in all."""

    units: float
    accept: int | None
    reject: int | None
    between: range = range(0)

    def verdict(self, count: float) -> Verdict | None:
        if self.accept is not None and count <= self.accept:
            return Verdict.ACCEPT
        if self.reject is not None and count >= self.reject:
            return Verdict.REJECT
        return Verdict.BETWEEN if self.between.start <= count < self.between.stop else None


@dataclass(frozen=True, slots=True)
class Schedule:
    stages: tuple[Gate, ...]  # the last leaves no count undecided
    bounded: bool  # whether a unit adds at most 1 to the count
    curtailed: bool = False
    group: int = 1  # it is curtailed only at multiples of these units, and at a stage's end
    least: int = 0  # units before an acceptance

    @property
    def length(self) -> int:
        return int(self.stages[-1].units)

    @property
    def top(self) -> int:
        """A count that is rejected wherever it is reached."""
        return max(stage.reject or 0 for stage in self.stages)

    def stage_at(self, units: float) -> int:
        """The index of the stage that holds this unit."""
        return bisect_left(self.stages, min(units, self.length), key=lambda stage: stage.units)

    def first_verdict(
        self, start: float, end: float, count_at: Callable[[float], float]
    ) -> Verdict | None:
        """Of the stages that end after `start` and by `end`, given the count at each."""
        for stage in self.stages:
            if start < stage.units <= end:
                verdict = stage.verdict(count_at(stage.units))
                if verdict is not None:
                    return verdict
        return None

    def at_best(self, units: float, count: int) -> Verdict:
        return self._ahead(units, lambda _: count)

    def at_worst(self, units: float, count: int) -> Verdict:
        return self._ahead(units, lambda end: count + self.most_in(end - units))

    def most_in(self, units: float) -> float:
        return units if self.bounded or units == 0 else math.inf

    def _ahead(self, units: float, count_at: Callable[[float], float]) -> Verdict:
        """A stage that ends at these units has its say."""
        verdict = self.first_verdict(math.nextafter(units, -1), math.inf, count_at)
        assert verdict is not None
        return verdict

    def may_stop(self, units: float) -> bool:
        if self.curtailed and (self.group == 1 or units % self.group == 0):
            return True
        return self.stages[self.stage_at(units)].units <= units

    def early(self, units: float, count: int) -> Verdict | None:
        """The verdict of a curtailed plan's `gate`, with less work."""
        best = self.at_best(units, count)
        is_allowed = self.may_stop(units) and (best is Verdict.REJECT or units >= self.least)
        return best if is_allowed and best is self.at_worst(units, count) else None

    def quiet_until(self, units: float, count: int) -> float:
        """With no further failure, a running test goes on at least as far as this."""
        end = self.stages[self.stage_at(math.nextafter(units, math.inf))].units
        if not self.curtailed:
            return end
        return units if self.at_best(units, count) is Verdict.REJECT else end - self.top

    def gate(self, units: float) -> Gate:
        """The counts that stop a test after so many units."""
        if not self.may_stop(units):
            return Gate(units, None, None)
        if not self.curtailed:
            return self.stages[self.stage_at(units)]
        sure = _sure(self, min(units, self.length), self.at_worst)
        return sure if units >= self.least else Gate(units, None, sure.reject)

    def within(self, lot_size: int | None) -> "Schedule":
        """A lot that ends first is inspected whole, and the units it lacks hold no failure."""
        if lot_size is None or lot_size >= self.length:
            return self
        earlier = self.stages[: self.stage_at(lot_size)]
        last = _sure(self, lot_size, self.at_best)
        return replace(self, stages=(*earlier, last), least=min(self.least, lot_size))

    def row_ends(self, start: float, size: int) -> Iterator[tuple[float, int]]:
        """The units and the rows at each place past `start` where a test can stop.

        Rows hold `size` units, but the last of a stage only the rest of it.
        """
        rows = 0
        for stage in self.stages:
            if stage.units > start:
                more = math.ceil((stage.units - start) / size)
                if self.curtailed:
                    ends = ((start + k * size, rows + k) for k in range(1, more))
                    yield from (end for end in ends if self.may_stop(end[0]))
                start, rows = stage.units, rows + more
                yield start, rows


def _sure(schedule: Schedule, units: float, at_worst: Callable[[float, int], Verdict]) -> Gate:
    def first(outlook: Callable[[float, int], Verdict], verdict: Verdict) -> int:
        return bisect_left(range(schedule.top), verdict, key=lambda count: outlook(units, count))

    accepted = first(at_worst, Verdict.BETWEEN)
    between = range(0)
    if schedule.stages[-1].between:
        between = range(first(schedule.at_best, Verdict.BETWEEN), first(at_worst, Verdict.REJECT))
    reject = first(schedule.at_best, Verdict.REJECT)
    return Gate(units, accepted - 1 if accepted else None, reject, between or range(0))


@lru_cache(32)
def looks(schedule: Schedule, start: float, size: int) -> tuple[tuple[int, ...], tuple[Gate, ...]]:
    """The rows after `start` at which a test can stop, and the numbers at each."""
    units, rows = zip(*schedule.row_ends(start, size), strict=True)
    return rows, tuple(map(schedule.gate, units))
