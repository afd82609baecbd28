"""The exact law of a test: the distribution of the failures found, carried forward unit by unit."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sprt.analysis.effort import spend
from sprt.analysis.exact.tally import tally
from sprt.analysis.inspection import LotOutcome
from sprt.analysis.outcome import Outcome
from sprt.errors import TooLargeError
from sprt.families.increment import LARGEST
from sprt.kinds.failure_count import kernels
from sprt.kinds.failure_count.hypergeometric import Hypergeometric
from sprt.kinds.failure_count.lot import Lot
from sprt.kinds.failure_count.model import CountModel, model_of
from sprt.plan import Plan, Rule
from sprt.plan.rule import NO_CAP, continuation

MOST_UNITS = 2**24
MOST_WORK = 4e9
FIRST_HORIZON = 4096
_SECONDS = 2e-9  # for each unit of work
_TOO_MUCH_WORK = (
    "this plan takes too many units for the exact method. Move the hypotheses apart, or give "
    "max_samples."
)


@lru_cache(maxsize=4)
def _weights(lot: Lot | None, clean: float, horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """The llr is the sum of a part for the failures and a part for the passes."""
    if lot is None:
        return np.array([0.0, LARGEST]), clean * np.arange(horizon + 1)
    size, few, many = lot
    gap, possible = many - few, min(size - many, horizon)
    of_failures = np.log1p(gap / (few - np.arange(min(few, horizon)))).cumsum()
    of_passes = np.full(horizon + 1, -math.inf)
    of_passes[0] = 0.0
    of_passes[1 : possible + 1] = np.log1p(-gap / (size - few - np.arange(possible))).cumsum()
    return np.concatenate([[0.0], of_failures, [LARGEST]]), of_passes


@dataclass(frozen=True, slots=True)
class Course:
    """What remains of a test. In an endless lot, each sample counts as one unit that may fail."""

    model: CountModel
    rule: Rule
    outright: bool
    n: int = 0
    failures: int = 0
    units: int = 0
    llr: float = 0.0  # what `failures` and `units` do not account for

    @classmethod
    def of(cls, plan: Plan, rule: Rule | None = None) -> "Course":
        return cls(model_of(plan), rule or plan.rule, plan.reject_outside_limits)

    @property
    def trials(self) -> int:
        return int(self.model.increment.size) if self.model.lot else 1

    def urn(self, bad: float) -> kernels.Urn:
        """`bad` counts a finite lot's bad units, or is the chance that a sample shows a failure."""
        lot = self.model.lot
        return (float(bad), float(lot.size), 1.0) if lot else (float(bad), 1.0, 0.0)

    def judge(self, units: int) -> kernels.Judge:
        """For tests of up to so many units."""
        if units > MOST_UNITS:
            raise TooLargeError(
                f"this plan can take more than {MOST_UNITS:,} units, too many to analyze. "
                "Move the hypotheses apart, or give max_samples."
            )
        model, horizon = self.model, max(1 << (units - 1).bit_length(), FIRST_HORIZON)
        weights = _weights(model.lot, model.clean * model.increment.size, horizon)
        return (
            (*weights, self.llr),
            continuation(self.rule),
            self.outright,
            model.lot_size or NO_CAP,
        )

    def _least_work(self) -> float:
        """A low estimate for the hypotheses, by which a hopeless plan is refused at once."""
        lot, rule = self.model.lot, self.rule
        if lot is None or lot.acceptable == 0 or not rule.level or self.outright:
            return 0.0
        width = min(rule.reject[0] - rule.accept[0], 5.0)
        units = min(width**2 / lot.drift(), self.model.units_in(rule.max_samples or NO_CAP) / 2)
        band = width / math.log(lot.rejectable / lot.acceptable)
        return units * min(band, 10 * math.sqrt(units * lot.acceptable / lot.size))

    def solve(self, bad: float, *, lengths: bool = False) -> Outcome:
        if self._least_work() > MOST_WORK:
            raise TooLargeError(_TOO_MUCH_WORK)
        carried, lot = _Carried(self, bad), self.model.lot
        last = (self.rule.max_samples or NO_CAP) - self.n
        outcome = tally(carried.advance, last, lengths=lengths)
        if lot is None:
            return outcome
        found, units, _ = carried.totals.tolist()
        return LotOutcome.of(outcome, bad, max(bad * outcome.p_accept - found, 0.0), units)

    def as_bad(self, bad: int, units: Sequence[int], failures: int) -> tuple[float, float]:
        """The chances of more failures than these after these samples, and of at least as many.

        An earlier rejection counts as more. `units` are the running totals of the samples' sizes.
        """
        assert self.model.lot is not None
        carried, ends = _Carried(self, bad), np.array([0, *units])
        stops = np.zeros((2, len(units)))
        carried.widen(int(ends[-1]) + 1)  # so that no counts are taken together
        if len(units) > 1:
            carried.take(ends[:-1], 0, stops, 0.0)
        before, rest = int(ends[-2]), self.model.lot.size - int(ends[-2])
        tails = np.full(2, stops[kernels.REJECT].sum())
        for found in np.flatnonzero(carried.mass).tolist():
            last = Hypergeometric(rest, bad - found, int(ends[-1]) - before)
            needed = failures - found
            tails += carried.mass[found] * np.array([last.above(needed), last.above(needed - 1)])
        return float(tails[0]), float(tails[1])


class _Carried:
    def __init__(self, course: Course, bad: float) -> None:
        self.course, self.urn, self.units = course, course.urn(bad), course.units
        first = min(course.failures, course.model.tolerated + 1)
        self.mass, self.band = np.zeros(first + 1), np.array([first, first])
        self.mass[first] = 1.0
        self.totals = np.zeros(3)

    def widen(self, top: int) -> None:
        if top >= len(self.mass):
            self.mass = np.concatenate([self.mass, np.zeros(top + 1 - len(self.mass))])

    def advance(self, n: int, stops: np.ndarray, leave: float) -> tuple[int, float]:
        course = self.course
        reach = max(FIRST_HORIZON - self.units, self.units // 2)
        samples = min(stops.shape[1], max(reach // course.trials, 1))
        units = self.units + course.trials * np.arange(samples + 1)
        units = np.minimum(units, course.model.lot_size or NO_CAP)
        filled, left = self.take(units, course.n + n, stops, leave)
        self.units = int(units[filled])
        return filled, left

    def take(self, units: np.ndarray, n: int, stops: np.ndarray, leave: float) -> tuple[int, float]:
        course = self.course
        judge, before = course.judge(int(units[-1])), self.totals[2]
        self.widen(min(course.model.tolerated, int(units[-1])) + 1)
        ahead = int(units[-1] - units[0])
        spread = 23 * math.sqrt(course.trials * self.urn[0] / self.urn[1]) * (course.trials > 1)
        if before + ahead * min(max(np.ptp(self.band), spread), len(self.mass)) > MOST_WORK:
            raise TooLargeError(_TOO_MUCH_WORK)
        result = kernels.advance(
            judge, self.urn, units, n, self.mass, self.band, stops, self.totals, leave
        )
        spend(_SECONDS * (self.totals[2] - before))
        return result
