"""The least worst-case ASN within a hard limit on length (the Kiefer-Weiss problem)."""

from functools import lru_cache

import numpy as np

from sprt.designer.results import FixedPlan
from sprt.designer.tuning import solve_smooth, solve_steps
from sprt.errors import TooLargeError
from sprt.kinds.walk.induction import Induction
from sprt.kinds.walk.problem import Problem
from sprt.plan import Rule
from sprt.progress import track

_LARGEST_FIXED = {True: 30_000, False: 3_000}  # for counts, and for measurements
_MULTIPLIERS = (-5.0, 45.0)  # their logarithms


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
    search = _Search(problem, Induction(problem, horizon), fixed)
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
    def __init__(self, problem: Problem, induction: Induction, fixed: FixedPlan) -> None:
        self.problem, self.induction = problem, induction
        self.stepped = problem.stepped
        self.start = np.log(0.3 * fixed.n / problem.stated)
        self.found: list[tuple[float, float, np.ndarray]] = []  # worst ASN, tilt, multipliers
        self._risk = lru_cache(64)(problem.risk)  # nearby multipliers often give the same rule

    def first_tilt(self) -> float:
        weights = np.sqrt(-np.log(self.problem.stated))
        return float(weights[0] / weights.sum())

    def attempt(self, tilt: float) -> float | None:
        """Meet the risks at this tilt, and return the tilt at which that rule's ASN peaks."""
        knobs = self._stepped(tilt) if self.stepped else self._smooth(tilt, self.start, 2e-4)
        if knobs is None and self.problem.censoring and not (self.stepped or self.found):
            self.stepped = True  # the aim lies within a jump that survivors make
            knobs = self._stepped(tilt)
        if knobs is None:
            return None
        worst, share = self.problem.worst(self.induction.rule(tilt, knobs), 0.01)
        self.found.append((worst, tilt, knobs))
        self.start = knobs
        return self.induction.tilt_at(self.problem.by_sum.law(share).moments(60)[0])

    def best(self) -> Rule | None:
        for _, tilt, near in sorted(self.found, key=lambda found: found[0]):
            knobs = near if self.stepped else self._smooth(tilt, near, self.problem.tolerance)
            if knobs is not None:
                return self.induction.rule(tilt, knobs)
        return None

    def _smooth(self, tilt: float, start: np.ndarray, tolerance: float) -> np.ndarray | None:
        def excess(knobs: np.ndarray) -> np.ndarray:
            return np.log(self.problem.risks(self.induction.rule(tilt, knobs)) / self.problem.aim)

        return solve_smooth(excess, start, max(tolerance, self.problem.tolerance), _MULTIPLIERS)

    def _stepped(self, tilt: float) -> np.ndarray | None:
        def holds(knobs: np.ndarray, side: int) -> bool:
            return bool(
                self._risk(self.induction.rule(tilt, knobs), side) <= self.problem.aim[side]
            )

        start = self.start - (0.4 if self.found else 1.5)
        knobs = solve_steps(holds, start, 25, 0.002)
        if knobs is not None and np.any(knobs == start):  # it began above what is needed
            knobs = solve_steps(holds, np.zeros(2), 30, 0.002)
        return knobs
