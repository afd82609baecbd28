"""A plan's true risks, with a warning where its cap has cost it a stated one."""

import warnings

from sprt.analysis.curves import analyze
from sprt.analysis.effort import allowance
from sprt.analysis.results import Analysis
from sprt.errors import SprtWarning, TooLargeError
from sprt.plan import Plan

SECONDS = 6.0


def true_risks(plan: Plan) -> Analysis | None:
    """None, with a warning, where they are too much work."""
    try:
        with allowance(SECONDS):
            result = analyze(plan, at=[])
    except TooLargeError as error:
        warnings.warn(f"the true risks are not shown: {error}", SprtWarning, stacklevel=2)
        return None
    for whose in ("producer", "consumer") if plan.max_samples else ():
        name = f"{whose}_risk"
        true, stated = getattr(result, name), getattr(plan, name)
        if result.exceeds(true, stated) and true > _without_cap(plan, name) + 1e-6:
            warnings.warn(
                f"with max_samples {plan.max_samples:,}, the true {whose}'s risk is {true:.2%}, "
                f"above the stated {100 * stated:g}%. `sprt design` finds boundaries that keep it.",
                SprtWarning,
                stacklevel=2,
            )
    return result


def _without_cap(plan: Plan, name: str) -> float:
    """Wald's boundaries can pass a stated risk slightly with no cap at all."""
    if plan.boundaries is not None:
        return 0.0
    try:
        with allowance(SECONDS / 3):
            return float(getattr(analyze(plan.replace(max_samples=None), at=[]), name))
    except TooLargeError:
        return 0.0
