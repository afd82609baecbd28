"""The two points of its own OC curve that stand for what a plan of stages leaves out."""

from bisect import bisect_left
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import lru_cache

from sprt.kinds.stages import carrying
from sprt.kinds.stages.schedule import Schedule, Verdict
from sprt.plan.sampling import bad_units

# For the acceptable side and the rejectable: the keys of the quality and the risk, and its default.
SIDES = (("acceptable", "producer_risk", 0.05), ("rejectable", "consumer_risk", 0.1))
_DIGITS = 7
_LEAST_RISK = 1e-9
_TIE = 1 + 1e-12


@dataclass(frozen=True, slots=True)
class Curve:
    schedule: Schedule
    lot_size: int | None  # where units are drawn without replacement

    @classmethod
    def of(cls, written: Schedule, lot_size: int | None, finite: bool) -> "Curve":
        """A lot too small to hold a count that rejects has no such points of its own."""
        schedule = written.within(lot_size)
        if schedule.at_worst(0, 0) is not Verdict.REJECT:
            return cls(written, None)
        return cls(schedule, lot_size if finite else None)

    def draw(self, value: float) -> carrying.Draw:
        if self.lot_size:
            return carrying.hypergeometric(self.lot_size, round(value * self.lot_size))
        return (carrying.binomial if self.schedule.bounded else carrying.poisson)(value)

    def wrong(self, side: int, value: float) -> float:
        """The chance of the verdict that is wrong for a lot on this side."""
        return carrying.accepted_and_rejected(self.schedule.stages, self.draw(value))[1 - side]


@lru_cache(1024)
def quality_at(curve: Curve, side: int, risk: float) -> float:
    """The quality with this risk, rounded to the side that keeps it."""

    def is_past(value: float) -> bool:
        return (curve.wrong(side, value) <= risk * _TIE) == bool(side)

    if size := curve.lot_size:
        count = bisect_left(range(size), True, key=lambda bad: is_past(bad / size))
        return (min(count, size - 0.25) if side else count - 1) / size  # a fraction is below 1
    if risk == 0:
        return 0.0
    low, high = 1e-30, 1.0 if curve.schedule.bounded else 10.0 * curve.schedule.top + 100
    while high > low * (1 + 0.1**_DIGITS / 10):
        middle = (low * high) ** 0.5
        low, high = (low, middle) if is_past(middle) else (middle, high)
    return _rounded(high if side else low, up=bool(side))


@lru_cache(1024)
def risk_at(curve: Curve, side: int, value: float) -> float:
    if size := curve.lot_size:
        value = bad_units(size, value, value)[side] / size
    return min(max(_rounded(curve.wrong(side, value), up=True), _LEAST_RISK), 1 - _LEAST_RISK)


def _rounded(value: float, *, up: bool) -> float:
    return float(Context(_DIGITS, ROUND_CEILING if up else ROUND_FLOOR).create_decimal(value))
