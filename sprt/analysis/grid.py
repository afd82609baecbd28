"""The tested values at which a curve is drawn when the user names none."""

import math
from typing import Any

import numpy as np

from sprt.analysis.truths import Truth
from sprt.errors import SprtError
from sprt.plan import Plan
from sprt.plan.arguments import number_for, one_or_many

MAX_POINTS = 20_000


def between(plan: Plan, share: float) -> float:
    """The value this share of the way from acceptable to rejectable, on a scale with no ends."""
    domain = plan.model.domain
    if plan.acceptable == domain.low:  # zero acceptance: nothing lies before it
        end = domain.to_line(plan.rejectable)
        return domain.from_line(end + math.log(share)) if share > 0 else domain.low
    start, end = domain.to_line(plan.acceptable), domain.to_line(plan.rejectable)
    return domain.from_line(start + share * (end - start))


def default_values(plan: Plan, truth: Truth) -> list[float]:
    """Some 25 to 50 round values that hold both hypotheses and show the whole fall of the OC."""
    values = _round_values(plan, truth)
    if (lot := plan.kind.whole_lot(plan)) is None:
        return values
    size, scale = lot
    most = min(2 * round(plan.hypotheses[1] / scale * size) + 2, size)
    counts = range(most + 1) if most <= 50 else {round(v / scale * size) for v in values}
    named = {plan.acceptable, plan.rejectable, *plan.hypotheses}
    others = (scale * count / size for count in counts)
    return sorted({*named, *(v for v in others if not any(math.isclose(v, x) for x in named))})


def _round_values(plan: Plan, truth: Truth) -> list[float]:
    low, high = sorted((between(plan, -0.6), between(plan, 1.6)))
    near, far = sorted((plan.acceptable, plan.rejectable))
    domain = plan.model.domain
    if domain.low == 0 and far > 7 * near > 0:
        values = [float(f"{between(plan, share):.2g}") for share in np.linspace(-0.4, 1.3, 35)]
    else:
        power = 10.0 ** math.floor(math.log10((high - low) / 50))
        step = next(power * k for k in (1, 2, 2.5, 5, 10) if power * k >= (high - low) / 50)
        steps = range(math.floor(low / step), math.ceil(high / step) + 1)
        values = [float(f"{index * step:.15g}") for index in steps]
    return sorted({near, far, *(v for v in values if v in domain and exists(truth, v))})


def exists(truth: Truth, value: float) -> bool:
    try:
        truth(value)
    except SprtError:
        return False
    return True


def values_for(plan: Plan, truth: Truth, at: Any) -> list[float]:
    if at is None:
        return default_values(plan, truth)
    values = [number_for("at", value) for value in one_or_many(at)]
    check_size(len(values))
    return values


def check_size(points: int) -> None:
    if points > MAX_POINTS:
        raise SprtError(
            f"{points:,} points are more than the limit of {MAX_POINTS:,}. Give fewer values; "
            "with --at, a curve has only the values that you name."
        )
