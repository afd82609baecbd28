"""An estimate of the tested quantity whose interval holds although the data chose when to stop.

Any test can have a confidence sequence (Robbins 1970), which holds at all times at once. A kind
whose outcomes can be put in order may do better.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from sprt.analysis.grid import between
from sprt.engine import SequentialTest, Walk
from sprt.errors import SprtError, TooLargeError, warn
from sprt.estimation.reduction import log_sum
from sprt.estimation.samples import as_sample
from sprt.plan import Plan

CONFIDENCE = 0.95


@dataclass(frozen=True, slots=True)
class Quality:
    """A limit that the data do not bound is the end of the quantity's range."""

    value: float
    lower: float
    upper: float


def quality_after(walk: Walk) -> Quality | None:
    """None, with a warning, where there is no estimate: the verdict must be reported anyway."""
    plan, steps = walk.plan, walk.steps
    if not steps:
        return None
    try:
        return plan.kind.solver()(SequentialTest(plan), None).quality(walk)
    except SprtError as error:
        warn("no-estimate", f"there is no estimate: {error}")
        return None


def crossing(function: Callable[[float], float], start: float) -> float:
    """Where a function that rises with the share passes 0; infinite if it never does."""
    from scipy.optimize import brentq

    function = cache(function)  # the root finder asks again for the ends of its bracket
    inner, step = start, 0.5 if function(start) < 0 else -0.5
    for _ in range(40):
        try:
            value = function(inner + step)
        except TooLargeError:
            raise
        except (SprtError, ArithmeticError, ValueError):  # past the last distribution there is
            value = math.nan
        if value * step >= 0:
            return float(brentq(function, inner, inner + step, xtol=1e-8))
        if math.isnan(value):
            step /= 4
        else:
            inner, step = inner + step, 2 * step
    return math.copysign(math.inf, step)


def quality_at(plan: Plan, centre: float, *ends: float) -> Quality:
    domain, rising = plan.model.domain, plan.rejectable > plan.acceptable

    def value(share: float) -> float:
        edge = domain.high if (share > 0) == rising else domain.low
        return between(plan, share) if math.isfinite(share) else edge

    return Quality(value(centre), *sorted(map(value, ends)))


def rows_of(walk: Walk) -> tuple[np.ndarray, np.ndarray]:
    """Each row's value, and the number of units that it stood for."""
    steps = walk.steps
    return np.array([step.value for step in steps]), np.diff([0, *(step.n for step in steps)])


def independent_likelihood(walk: Walk) -> Callable[[float], float]:
    """The log-likelihood of independent rows at a tested value, but for a constant."""
    model, steps = walk.plan.model, walk.steps
    x, quantity = rows_of(walk)
    if model.family.discrete:
        sizes = np.array([step.size or model.increment.size for step in steps])
        counts, family = model.increment.transform(x), model.family

        def of_counts(value: float) -> float:
            p: Any = model.at(value).values[0], sizes
            return float(quantity @ family.log_density(counts, p))

        return of_counts
    starts = [step.value if step.start is None else step.start for step in steps]
    sample = as_sample(x, np.array([step.suspended for step in steps]), quantity, start=starts)
    return lambda value: sample.log_likelihood(model.family, model.at(value).values)


def by_sequence(plan: Plan, log_likelihood: Callable[[float], float]) -> Quality:
    """The values whose likelihood is above 5% of its mean under a prior that the plan fixes."""
    from scipy.optimize import minimize_scalar

    def height(share: float) -> float:
        try:
            value = log_likelihood(between(plan, share))
        except (SprtError, ArithmeticError, ValueError):
            return -1e300
        return value if math.isfinite(value) else -1e300

    # Any prior fixed beforehand keeps the level, so a discrete one involves no approximation.
    levels = (np.arange(400) + 0.5) / 400
    shares = 0.5 + 0.7 * np.tan(np.pi * (levels - 0.5))
    heights = np.array([height(share) for share in shares])
    bar = log_sum(heights) - math.log(len(shares)) + math.log(1 - CONFIDENCE)
    inside, best = np.flatnonzero(heights > bar), int(heights.argmax())
    if heights[best] == -1e300 or not len(inside):  # or so large that rounding hides the bar
        raise SprtError("a reading lies too far out for any tested value to explain it.")
    if np.ptp(heights[heights > -1e300]) < 1e-9:
        raise SprtError("the data so far say nothing about the tested value.")
    around = shares[max(best - 1, 0)], shares[min(best + 1, len(shares) - 1)]
    peak = minimize_scalar(lambda share: -height(share), bounds=around, options={"xatol": 1e-8}).x

    def end(index: int, side: int) -> float:
        """Outwards from the last grid point inside; infinite if the likelihood stays up."""
        far = crossing(lambda s: bar - height(side * s), side * shares[index])
        return side * (
            far if math.isfinite(far) and height(side * (far + 1e-6)) > -1e300 else math.inf
        )

    least, most = end(inside[0], -1), end(inside[-1], 1)
    for edge, index in ((least, 0), (most, -1)):
        if math.isinf(edge) and heights[heights > -1e300][index] >= heights[best] - 1e-9:
            peak = edge  # the likelihood rises all the way, as with no failures
    return quality_at(plan, float(peak), least, most)
