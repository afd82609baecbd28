"""Constant boundaries with the stated risks, which no test beats at either hypothesis."""

import math

import numpy as np

from sprt.designer.goal import Goal
from sprt.designer.problem import Problem
from sprt.designer.results import FixedPlan
from sprt.designer.tuning import solve_smooth, solve_steps
from sprt.plan import Rule
from sprt.plan.rule import wald_boundaries

_WIDEST = 40.0
_NARROWEST = 1e-4


def constant_rule(knobs: np.ndarray, cap: int | None, final: float = 0.0) -> Rule:
    """The knobs are the reject boundary and minus the accept boundary."""
    reject, accept = float(knobs[0]), min(-float(knobs[1]), float(knobs[0]))
    return Rule((accept,), (reject,), cap, min(max(final, accept), reject))


def calibrate(problem: Problem, cap: int | None, fixed: FixedPlan) -> Rule | None:
    """None if no constant boundaries keep the risks within the cap."""
    if problem.stepped:
        return _for_counts(problem, cap, fixed)
    low, high = wald_boundaries(*problem.aim)
    start = np.array([high, -low]) - np.minimum(
        0.6 * problem.law(0.5).moments(2)[1], [high / 2, -low / 2]
    )
    if cap is not None:
        return tune_capped(problem, cap, fixed, start)
    knobs = tune(problem, None, 0.0, start, problem.tolerance)
    if knobs is not None:
        return constant_rule(knobs, None)
    # In a very short test both boundaries can lie on one side of 0, which only lists may state.
    return tune_capped(problem, 8 * fixed.n + 8, fixed, start)


def tune(
    problem: Goal, cap: int | None, final: float, start: np.ndarray, tolerance: float
) -> np.ndarray | None:
    def excess(knobs: np.ndarray) -> np.ndarray:
        return np.log(problem.risks(constant_rule(knobs, cap, final)) / problem.aim)

    return solve_smooth(
        excess, start, max(tolerance, problem.tolerance), (-_WIDEST if cap else _NARROWEST, _WIDEST)
    )


def tune_capped(problem: Goal, cap: int, fixed: FixedPlan, start: np.ndarray) -> Rule | None:
    """The two risks leave one freedom, `final`, which goes to the least cost."""
    from scipy.optimize import minimize_scalar

    tried: dict[float, tuple[float, np.ndarray]] = {}

    def cost(final: float) -> float:
        nearest = min(tried, key=lambda other: abs(other - final), default=None)
        knobs = tune(problem, cap, final, start if nearest is None else tried[nearest][1], 1e-4)
        if knobs is None:
            return cap * (2 + abs(final - centre))
        tried[final] = problem.cost(constant_rule(knobs, cap, final)), knobs
        return tried[final][0]

    # The nearer the cap is to the fixed size, the nearer `final` must be to that plan's limit.
    centre = fixed.llr
    room = min(2.0, 0.01 + 4 * (cap - fixed.n + 1) / fixed.n)
    cost(centre)
    minimize_scalar(cost, bounds=(centre - room, centre + room), options={"xatol": room / 50})
    if not tried:
        return None
    lowest = min(value for value, _ in tried.values())
    final = min(
        (f for f in tried if tried[f][0] <= lowest * (1 + 2e-4)), key=lambda f: abs(f - centre)
    )
    near, final = tried[final][1], round(final, 6)
    knobs = tune(problem, cap, final, near, problem.tolerance)
    return None if knobs is None else constant_rule(knobs, cap, final)


def _for_counts(problem: Problem, cap: int | None, fixed: FixedPlan) -> Rule | None:
    increment = problem.plan.model.increment
    spacing = abs(increment.slope)
    # Fine enough to move the first acceptance, or rejection, by a single sample.
    smallest = min(abs(z) for z in (increment.from_statistic(0.0), spacing, 1.0) if z)
    unit = 10.0 ** min(-4, max(-6, math.floor(math.log10(smallest / 4))))

    def tightest(final: float) -> Rule | None:
        def holds(knobs: np.ndarray, side: int) -> bool:
            return bool(
                problem.risk(constant_rule(knobs, cap, final), side) <= problem.stated[side]
            )

        knobs = solve_steps(holds, np.full(2, unit), _WIDEST, unit)
        return None if knobs is None else constant_rule(knobs.round(12), cap, final)

    if cap is None:
        return tightest(0.0)
    stride = spacing * max(1, round(0.15 / spacing))
    nearby = fixed.llr + stride * np.arange(-6, 7)
    finals = problem.off_lattice(nearby[np.abs(nearby - fixed.llr) < 2 + spacing], np.array(cap))
    rules = filter(None, map(tightest, sorted(finals.round(problem.decimals).tolist(), key=abs)))
    return min(rules, key=lambda rule: round(problem.cost(rule), 6), default=None)
