"""Constant boundaries with the stated risks, which no test beats at either hypothesis."""

import numpy as np

from sprt.designer.goal import Goal
from sprt.designer.results import FixedPlan
from sprt.designer.tuning import solve_smooth
from sprt.plan import Rule

WIDEST = 40.0
_NARROWEST = 1e-4
_NARROWEST_WITH_SLACK = 1e-3


def constant_rule(knobs: np.ndarray, cap: int | None, final: float = 0.0) -> Rule:
    """The knobs are the reject boundary and minus the accept boundary."""
    reject, accept = float(knobs[0]), min(-float(knobs[1]), float(knobs[0]))
    return Rule((accept,), (reject,), cap, min(max(final, accept), reject))


def candidate(problem: Goal, knobs: np.ndarray, cap: int | None, final: float = 0.0) -> Rule:
    """`constant_rule`, as the plan would apply it."""
    return problem.plan.rule.gate(constant_rule(knobs, cap, final))


def tune(
    problem: Goal, cap: int | None, final: float, start: np.ndarray, tolerance: float
) -> np.ndarray | None:
    """The knobs at which both risks meet their aims; None if there are none.

    Where verdicts are held back or come outright, even the narrowest boundary may leave its risk
    below the aim. That knob then rests there.
    """
    slack = problem.plan.rule.gated or problem.plan.reject_outside_limits
    floor = _NARROWEST_WITH_SLACK if slack else -WIDEST if cap else _NARROWEST

    def excess(knobs: np.ndarray) -> np.ndarray:
        over = np.log(problem.risks(candidate(problem, knobs, cap, final)) / problem.aim)
        return np.asarray(np.maximum(over, floor - knobs) if slack else over)

    return solve_smooth(excess, start, max(tolerance, problem.tolerance), (floor, WIDEST))


def tune_capped(problem: Goal, cap: int, fixed: FixedPlan, start: np.ndarray) -> Rule | None:
    """The two risks leave one freedom, `final`, which goes to the least cost."""
    from scipy.optimize import minimize_scalar

    tried: dict[float, tuple[float, np.ndarray]] = {}

    def cost(final: float) -> float:
        nearest = min(tried, key=lambda other: abs(other - final), default=None)
        knobs = tune(problem, cap, final, start if nearest is None else tried[nearest][1], 1e-4)
        if knobs is None:
            return cap * (2 + abs(final - centre))
        tried[final] = problem.cost(candidate(problem, knobs, cap, final)), knobs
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
    return None if knobs is None else candidate(problem, knobs, cap, final)
