"""Checks on the keys that say how units are drawn: in groups, at least so many, from a lot."""

import math
from typing import TYPE_CHECKING

from sprt.errors import PlanError

if TYPE_CHECKING:
    from sprt.plan.model import Plan

MOST_HELD_BACK = 100_000  # samples before a verdict may come
WILD_ROWS = {  # as `Model.flawless` gives it, where a finite lot's rows hold several units
    "outliers": "a finite lot is followed unit by unit, not row by row. Use miss and false_alarm."
}


def check_sampling(plan: "Plan") -> None:
    for key in ("group", "min_samples"):
        value = getattr(plan, key)
        if value is None:
            continue
        if value > MOST_HELD_BACK:
            raise _fault(key, f"is {value}, but it can be at most {MOST_HELD_BACK:,}.")
    if (least := plan.min_samples) and least > (plan.max_samples or least):
        raise _fault(
            "min_samples",
            f"is {least}, which is more than max_samples, {plan.max_samples}. Lower it.",
        )
    for key, most in within_lot(plan, plan.lot_size).items() if plan.lot_size else ():
        if key == "min_samples" or can_run_out(plan):
            raise _fault(
                key,
                f"is {getattr(plan, key)}, which is more than lot_size {plan.lot_size} can supply, "
                f"so no verdict could come. Lower it to {most} or less.",
            )
    if plan.reject_outside_limits and plan.limits is None:
        raise _fault("reject_outside_limits", "needs `limits`. Add them, or remove it.")


def within_lot(plan: "Plan", size: float) -> dict[str, int]:
    """`group` and `min_samples` cut down to all of a lot of this size, where they are more."""
    model = plan.model
    most = max(math.ceil(size / (model.increment.size if model.family.size == "trials" else 1)), 1)
    return {key: most for key in ("group", "min_samples") if (getattr(plan, key) or 0) > most}


def drawn_from(plan: "Plan") -> int | None:
    """The size of lot that the llr allows for, which is none under an endless lot's boundaries."""
    return None if plan.boundaries and plan.boundaries.endless else plan.lot_size


def samples_in_lot(plan: "Plan") -> int | None:
    """The most samples that a lot can supply, where each takes all its trials from it."""
    if plan.lot_size is None or plan.model.clocked:
        return None
    model = plan.model
    return int(plan.lot_size // (model.increment.size if model.family.size == "trials" else 1))


def can_run_out(plan: "Plan") -> bool:
    """Whether a test can use up its lot and still have no verdict."""
    most = samples_in_lot(plan)
    if most is None or plan.kind.whole_lot(plan):
        return False
    longest = plan.kind.longest(plan)
    return longest is None or longest > most


def bad_units(size: int, acceptable: float, rejectable: float) -> tuple[int, int]:
    """The counts in a lot that lie at or outside these fractions.

    >>> bad_units(100, 0.07, 0.29), bad_units(20, 0.07, 0.29)
    ((7, 29), (1, 6))
    """
    few, many = (_as_meant(size * fraction) for fraction in (acceptable, rejectable))
    return math.floor(few), math.ceil(many)


def _as_meant(count: float) -> float:
    """In binary, 100 × 0.07 is a little over 7."""
    return round(count) if math.isclose(count, round(count), rel_tol=4e-15) else count


def _fault(key: str, message: str) -> PlanError:
    return PlanError(f"{key} {message}", (key,))
