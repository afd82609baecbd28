"""The increment for a design over flaws, or with a clip, whose boundaries are found by trial."""

import math
from decimal import ROUND_FLOOR, Context
from typing import Any

import numpy as np

from sprt.analysis.flaws import Flawed, simplest
from sprt.analysis.truths import same_family
from sprt.designer.ranges import Ranges, scenarios_in, without
from sprt.designer.trials import Setting
from sprt.errors import SprtError
from sprt.kinds.walk import robust as ranging
from sprt.kinds.walk.fixed_size import smallest_fixed, stated_limit
from sprt.kinds.walk.problem import Problem
from sprt.kinds.walk.section import INCREMENT
from sprt.plan import Plan

_DRIFTLESS = ("autocorrelation", "outliers")  # no reason to move the increment's two values


def needs_trials(plan: Plan, ranges: Ranges) -> bool:
    """Unless every truth is just another member of the family, under a plain increment."""
    model, given = plan.model, INCREMENT.of(plan)
    ends = (same_family(model, true)(plan.acceptable) for true in ranging.spread_over(ranges, 2))
    return bool(given and given.clip) or any(isinstance(simplest(model, t), Flawed) for t in ends)


def huber_clip(plan: Plan, share: float) -> tuple[float, float]:
    """With this clip, z is the llr of the two closest contaminated laws (Huber 1965)."""
    from scipy.optimize import brentq

    problem, model = Problem(plan).by_sum, plan.model

    def end(member: Any, sign: int) -> float:
        z, weight = problem.law_under(member).points

        def beyond(clip: float) -> float:
            return float(weight @ np.expm1(np.clip(sign * z - clip, 0, 600)))

        if (distance := beyond(0)) <= 1.001 * share / (1 - share):
            most = Context(2, ROUND_FLOOR).create_decimal(distance / (1 + distance))
            raise SprtError(
                f"no plan can cover outliers of {share:g}: that many can make a good lot and a bad "
                f"one look exactly alike. The cost grows without bound towards {float(most):g}. "
                "Narrow the range, or move the hypotheses apart."
            )
        clip = brentq(lambda clip: beyond(clip) - share / (1 - share), 0, 600)
        return sign * float(f"{clip:.3g}")

    return end(model.rejectable, -1), end(model.acceptable, 1)


def weighing_for(plan: Plan, ranges: Ranges) -> tuple[Plan, tuple[float, float]]:
    """The plan with the increment to use, and the drifts of its worst good lot and best bad one."""
    given = INCREMENT.of(plan)
    clip, weighed = given and given.clip, plan.replace(increment=None)
    if moving := without(ranges, _DRIFTLESS):
        low, high = ranging.least_favourable(weighed, moving)
        if max(low, 1 - high) > 1e-3:
            weighed = ranging.with_increment(weighed, low, high)
    if share := ranges.get("outliers", (0, 0))[1]:
        clip = huber_clip(weighed, share)
    if clip:
        moved = INCREMENT.of(weighed)
        weighed = weighed.replace(increment={**dict(moved or {}), "clip": clip})
    independent = scenarios_in(plan, without(ranges, ["autocorrelation"]))
    return weighed, ranging.drifts_over(weighed, independent)


def setting_for(plan: Plan, ranges: Ranges) -> Setting:
    start = smallest_fixed(Problem(plan.replace(increment=None)))
    weighed, drifts = weighing_for(plan, ranges)
    increment = weighed.model.increment

    def limit(n: int, llr: float) -> tuple[float, float]:
        if weighed.model.whole_totals:
            between = max(math.floor(increment.total_at(llr, n)), 0) + 0.5
            llr = increment.from_statistic(between, n * increment.size)
        return llr, stated_limit(weighed, n, llr)

    return Setting(weighed, drifts, start, limit)
