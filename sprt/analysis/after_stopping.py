"""An estimate of the tested quantity whose interval holds although the data chose when to stop.

For a plain walk between straight-line statistics, outcomes are ordered by how early and how hard
they reject (Jennison and Turnbull 2000, ch. 8), and the exact analyzer inverts that order. Every
other test gets a confidence sequence (Robbins 1970), which is wider but holds at all times at once.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sprt.analysis import exact
from sprt.analysis.grid import between
from sprt.analysis.laws import law_of
from sprt.engine import Walk
from sprt.errors import SprtError, SprtWarning, TooLargeError
from sprt.estimation.reduction import log_sum
from sprt.estimation.samples import as_sample
from sprt.plan import Plan, Rule
from sprt.plan.timed import TimedModel
from sprt.plan.unknown import UnknownModel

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
    plain = not any(s.suspended or s.size not in (None, plan.model.increment.size) for s in steps)
    try:
        if plain and plan.model.kind == "walk" and plan.model.increment.straight:
            try:
                return _by_ordering(plan, steps[-1].n, steps[-1].llr)
            except TooLargeError:
                pass
        return _by_sequence(plan, _log_likelihood(walk))
    except SprtError as error:
        warnings.warn(f"there is no estimate: {error}", SprtWarning, stacklevel=2)
        return None


def _crossing(function: Callable[[float], float], start: float) -> float:
    """Where a function that rises with the share passes 0; infinite if it never does."""
    from scipy.optimize import brentq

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


def _quality(plan: Plan, centre: float, *ends: float) -> Quality:
    domain, rising = plan.model.domain, plan.rejectable > plan.acceptable

    def value(share: float) -> float:
        edge = domain.high if (share > 0) == rising else domain.low
        return between(plan, share) if math.isfinite(share) else edge

    return Quality(value(centre), *sorted(map(value, ends)))


def _by_ordering(plan: Plan, n: int, llr: float) -> Quality:
    model, rule = plan.model, plan.rule
    tie = abs(model.increment.slope) / 2 if model.family.discrete else 0.0

    def as_bad(share: float, margin: float) -> float:
        """The chance of rejecting before sample n, or of standing above llr + margin at it."""
        final = min(max(llr + margin, -1e4), 1e4)
        if n == 1:
            cut = Rule((final,), (final,), 1, final)
        else:
            cut = Rule(rule.accept[:n], rule.reject[:n], n, final)
        return exact.solve(
            law_of(model, model.at(between(plan, share))), cut, settled=1e-6
        ).p_reject

    tail = (1 - CONFIDENCE) / 2
    least = _crossing(lambda share: as_bad(share, -tie) - tail, 0.0)
    most = _crossing(lambda share: as_bad(share, tie) - (1 - tail), 1.0)
    if math.isinf(least) != math.isinf(most) and tie:  # no defects at all, or nothing else
        return _quality(plan, least if math.isinf(least) else most, least, most)
    middle = _crossing(
        lambda s: sum(as_bad(s, m) for m in {-tie, tie}) / len({-tie, tie}) - 0.5, 0.5
    )
    return _quality(plan, middle, least, most)


def _log_likelihood(walk: Walk) -> Callable[[float], float]:
    """Of the lot's data at a tested value, but for a constant."""
    model, steps = walk.plan.model, walk.steps
    last, quantity = steps[-1], np.diff([0, *(step.n for step in steps)])
    x = np.array([step.value for step in steps])
    if isinstance(model, TimedModel):
        return lambda v: (
            last.n * math.log(rate := model.at(v).values[0]) - rate * (last.total_time or 0)
        )
    if isinstance(model, UnknownModel):
        own, sums = model.invariant, (0.0, 0.0, 0.0)
        for n, y in enumerate(np.repeat(np.log(x) if own.on_logs else x, quantity).tolist(), 1):
            sums = own.add(n, sums, y)
        summary = own.summary(last.n, sums, own.constants)
        limit = (model.limit.value, model.limit.upper) if model.limit else None

        def ratio(value: float) -> float:
            other = model.family.invariant(model.acceptable.values, model.at(value).values, limit)
            return other.ratio(last.n, summary, other.constants, 0.0, 0.0)

        return ratio
    if model.family.discrete:
        sizes = np.array([step.size or model.increment.size for step in steps])
        counts, family = model.increment.transform(x), model.family

        def of_counts(value: float) -> float:
            p: Any = model.at(value).values[0], sizes
            return float(quantity @ family.log_density(counts, p))

        return of_counts
    sample = as_sample(x, np.array([step.suspended for step in steps]), quantity)
    return lambda value: sample.log_likelihood(model.family, model.at(value).values)


def _by_sequence(plan: Plan, log_likelihood: Callable[[float], float]) -> Quality:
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
    if heights[best] == -1e300:
        raise SprtError("a reading lies too far out for any tested value to explain it.")
    if np.ptp(heights[heights > -1e300]) < 1e-9:
        raise SprtError("the data so far say nothing about the tested value.")
    around = shares[max(best - 1, 0)], shares[min(best + 1, len(shares) - 1)]
    peak = minimize_scalar(lambda share: -height(share), bounds=around, options={"xatol": 1e-8}).x

    def end(index: int, side: int) -> float:
        """Outwards from the last grid point inside; infinite if the likelihood stays up."""
        far = _crossing(lambda s: bar - height(side * s), side * shares[index])
        return side * (
            far if math.isfinite(far) and height(side * (far + 1e-6)) > -1e300 else math.inf
        )

    least, most = end(inside[0], -1), end(inside[-1], 1)
    for edge, index in ((least, 0), (most, -1)):
        if math.isinf(edge) and heights[heights > -1e300][index] >= heights[best] - 1e-9:
            peak = edge  # the likelihood rises all the way, as with no failures
    return _quality(plan, float(peak), least, most)
