"""The least worst-case ASN within a hard limit on length (the Kiefer-Weiss problem)."""

import numpy as np

from sprt.designer.pricing import least_prices, rule_at, smooth_prices, usual_prices
from sprt.designer.results import FixedPlan
from sprt.designer.trellis import Trellis
from sprt.errors import TooLargeError
from sprt.kinds.walk.problem import Problem
from sprt.kinds.walk.trellis import Steps
from sprt.plan import Rule
from sprt.progress import track

_LARGEST_FIXED = {True: 30_000, False: 3_000}  # for counts, and for measurements
_DEPTH = 7.0


def minimax(problem: Problem, cap: int | None, fixed: FixedPlan) -> Rule | None:
    """None if no such rule was found within the cap."""
    if fixed.n > (most := _LARGEST_FIXED[problem.counts]):
        raise TooLargeError(
            f"a fixed-size plan needs {fixed.n:,} samples here, and the minimax method takes plans "
            f"up to {most:,}. Use the calibrated method."
        )
    # Past twice the fixed size, a longer limit saves under a part in a thousand.
    in_groups = problem.plan.rule.in_groups
    horizon = min(cap, in_groups(3 * fixed.n + 10)) if cap else in_groups(2 * fixed.n + 2)
    search = _Search(problem, horizon, fixed)
    # The best rule is the one whose ASN peaks at the very point for which it was made.
    tilt, before = search.first_tilt(), None
    for _ in track(range(6), "Designing"):
        if (peak := search.attempt(tilt)) is None:
            break
        miss = peak - tilt
        if abs(miss) < 0.004:
            break
        slope = (miss - before[1]) / (tilt - before[0]) if before and tilt != before[0] else -2.0
        before, tilt = (tilt, miss), float(np.clip(tilt - miss / min(slope, -1), 0.03, 0.97))
    if problem.stepped:  # the risks move in steps, so a neighbouring point can be luckier
        for offset in (-0.04, -0.02, -0.01, 0.01, 0.02, 0.04):
            search.attempt(float(np.clip(tilt + offset, 0.03, 0.97)))
    return search.best()


class _Search:
    def __init__(self, problem: Problem, horizon: int, fixed: FixedPlan) -> None:
        self.problem, self.horizon = problem, horizon
        self.steps = Steps(problem, 16 if horizon < 200 else 6)
        self.stepped = problem.stepped
        self.start = usual_prices(fixed.n, problem.stated)
        self.found: list[tuple[float, Trellis, np.ndarray]] = []  # by worst ASN, with log prices

    def first_tilt(self) -> float:
        weights = np.sqrt(-np.log(self.problem.stated))
        return float(weights[0] / weights.sum())

    def attempt(self, tilt: float) -> float | None:
        """Meet the risks at this tilt, and return the tilt at which that rule's ASN peaks."""
        problem = self.problem
        trellis = self.steps.trellis(self.horizon, [self.steps.between(tilt)], _DEPTH)
        prices = None if self.stepped else smooth_prices(problem, trellis, self.start, 2e-4)
        if prices is None and problem.censoring and not self.found:
            self.stepped = True  # the aim lies within a jump that survivors make
        if self.stepped:
            prices = self._stepped(trellis)
        if prices is None:
            return None
        worst, share = problem.worst(rule_at(trellis, prices), 0.01)
        self.found.append((worst, trellis, prices))
        self.start = prices
        return self.steps.tilt_at(problem.by_sum.law(share).moments(60)[0])

    def best(self) -> Rule | None:
        for _, trellis, near in sorted(self.found, key=lambda found: found[0]):
            prices = near if self.stepped else smooth_prices(self.problem, trellis, near, 0)
            if prices is not None:
                return rule_at(trellis, prices)
        return None

    def _stepped(self, trellis: Trellis) -> np.ndarray | None:
        start = self.start - (0.4 if self.found else 1.5)
        prices = least_prices(self._keeps, trellis, start)
        if prices is not None and np.any(prices == start):  # it began above what is needed
            prices = least_prices(self._keeps, trellis, np.zeros(2))
        return prices

    def _keeps(self, rule: Rule, side: int) -> bool:
        return bool(self.problem.risk(rule, side) <= self.problem.aim[side])
