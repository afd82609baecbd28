"""A plan's true risks, with a warning where its cap has cost it a stated one."""

import warnings

from sprt.analysis.curves import analyze
from sprt.analysis.effort import OverAllowanceError, allowance
from sprt.analysis.results import Analysis
from sprt.analysis.truths import build_truth
from sprt.errors import SprtError, SprtWarning, TooLargeError, advice, warn
from sprt.plan import Plan

SECONDS = 6.0


def true_risks(plan: Plan) -> Analysis | None:
    """None, with a warning, where they are too much work."""
    try:
        with allowance(SECONDS):
            result = analyze(plan, at=[])
    except TooLargeError as error:
        reason = _refusal(plan) if isinstance(error, OverAllowanceError) else None
        warn("no-risks", f"the true risks are not shown: {reason or error}")
        return None
    is_cut = plan.max_samples and plan.kind.unit_by_unit(plan) is None
    for whose in ("producer", "consumer") if is_cut else ():
        name = f"{whose}_risk"
        true, stated = getattr(result, name), getattr(plan, name)
        if result.exceeds(true, stated) and true > _without_cap(plan, name) + 1e-6:
            cap = advice("max_samples", "its cap of")
            warn(
                "cap",
                f"with {cap} {plan.max_samples:,}, the true {whose}'s risk is "
                f"{true:.2%}, above the stated {100 * stated:g}%.",
                "`sprt design` finds boundaries that keep it.",
            )
    return result


def _refusal(plan: Plan) -> SprtError | None:
    """Why no allowance would be enough, if a glance at each hypothesis shows it.

    The first to be tried can use up the allowance before the other is seen to be out of reach.
    The reason given should not depend on that, nor send anyone to a command that will refuse.
    """
    truth, _ = build_truth(plan.model, None, None)
    for value in (plan.acceptable, plan.rejectable):
        try:
            with allowance(SECONDS / 20), warnings.catch_warnings():
                warnings.simplefilter("ignore", SprtWarning)  # of figures that are not shown
                analyze(plan, truth=truth(value))
        except SprtError as error:
            if not isinstance(error, OverAllowanceError):
                return error
    return None


def _without_cap(plan: Plan, name: str) -> float:
    """Wald's boundaries can pass a stated risk slightly with no cap at all."""
    if plan.boundaries is not None:
        return 0.0
    try:
        with allowance(SECONDS / 3):
            return float(getattr(analyze(plan.replace(max_samples=None), at=[]), name))
    except TooLargeError:
        return 0.0
