"""Constant boundaries for a walk: by a smooth search for measurements, and in steps for counts."""

import math

import numpy as np

from sprt.designer.calibrated import WIDEST, candidate, tune, tune_capped
from sprt.designer.results import FixedPlan
from sprt.designer.tuning import solve_steps
from sprt.kinds.walk.problem import Problem
from sprt.plan import Rule
from sprt.plan.rule import wald_boundaries

_CENSORED_UNIT = 0.002  # of llr, and so about this share of a risk


def calibrate(
    problem: Problem, cap: int | None, fixed: FixedPlan, near: Rule | None = None
) -> Rule | None:
    """None if no constant boundaries keep the risks within the cap. `near` is a first guess."""
    if problem.stepped:
        return _for_counts(problem, cap, fixed)
    low, high = wald_boundaries(*problem.aim)
    start = np.array([high, -low]) - np.minimum(
        0.6 * problem.law(0.5).moments(2)[1], [high / 2, -low / 2]
    )
    if problem.censoring:
        return _for_survivors(problem, cap, fixed, start)
    if near is not None and near.max_samples is None:
        start = np.array([near.reject[0], -near.accept[0]])
    if cap is not None:
        return tune_capped(problem, cap, fixed, start)
    knobs = tune(problem, None, 0.0, start, problem.tolerance)
    if knobs is not None:
        return candidate(problem, knobs, None)
    if problem.plan.reject_outside_limits:
        return None
    # In a very short test both boundaries can lie on one side of 0, which only lists may state.
    return tune_capped(problem, problem.plan.rule.in_groups(8 * fixed.n + 8), fixed, start)


def _tightest(
    problem: Problem, cap: int | None, final: float, unit: float, start: np.ndarray | None = None
) -> Rule | None:
    """The narrowest boundaries, in steps of `unit`, for risks that move in jumps."""

    def holds(knobs: np.ndarray, side: int) -> bool:
        return bool(problem.risk(candidate(problem, knobs, cap, final), side) <= problem.aim[side])

    knobs = solve_steps(holds, np.full(2, unit) if start is None else start, WIDEST, unit)
    return None if knobs is None else candidate(problem, knobs.round(12), cap, final)


def _for_survivors(
    problem: Problem, cap: int | None, fixed: FixedPlan, start: np.ndarray
) -> Rule | None:
    """Survivors all add the same, so the aim may lie in a jump that no smooth search can enter."""
    final = round(fixed.llr, 6) if cap else 0.0
    if (knobs := tune(problem, cap, final, start, problem.tolerance)) is not None:
        return candidate(problem, knobs, cap, final)
    return _tightest(problem, cap, final, _CENSORED_UNIT, (start / 2).round(2) + _CENSORED_UNIT)


def _for_counts(problem: Problem, cap: int | None, fixed: FixedPlan) -> Rule | None:
    increment = problem.plan.model.increment
    spacing = abs(increment.slope)
    # Fine enough to move the first acceptance, or rejection, by a single sample.
    smallest = min(abs(z) for z in (increment.from_statistic(0.0), spacing, 1.0) if z)
    unit = 10.0 ** min(-4, max(-6, math.floor(math.log10(smallest / 4))))

    def tightest(final: float) -> Rule | None:
        return _tightest(problem, cap, final, unit)

    if cap is None:
        return tightest(0.0)
    stride = spacing * max(1, round(0.15 / spacing))
    nearby = fixed.llr + stride * np.arange(-6, 7)
    finals = problem.off_lattice(nearby[np.abs(nearby - fixed.llr) < 2 + spacing], np.array(cap))
    rules = filter(None, map(tightest, sorted(finals.round(problem.decimals).tolist(), key=abs)))
    return min(rules, key=lambda rule: round(problem.cost(rule), 6), default=None)
