"""Ranges of assumed values: the truths to protect against, and the increment that parts them."""

import itertools
import math

import numpy as np

from sprt.analysis.grid import between
from sprt.analysis.tolerance import unit_of
from sprt.analysis.truths import assumed_value
from sprt.designer.ranges import Assumed, Ranges, flags, without
from sprt.errors import SprtError
from sprt.kinds.walk.problem import Problem
from sprt.plan import Plan

_WHOLE_STEPS = 1e9  # a drift is taken over steps of any size that a plan could meet
_PRACTICAL = 0.1  # the share of the plan's own separation that costs about 100 times the samples


def spread_over(ranges: Ranges, points: int) -> list[Assumed]:
    """Evenly spaced scenarios; with two points, the corners."""
    axes = [np.unique(np.linspace(low, high, points)).tolist() for low, high in ranges.values()]
    return [dict(zip(ranges, values, strict=True)) for values in itertools.product(*axes)]


def corners(plan: Plan, ranges: Ranges) -> list[Assumed]:
    """Where the risks are usually worst. A wrong centre adds spread, so the right one counts."""
    model = plan.model
    centred = any(unit_of(model, name) or not model.increment.straight for name in without(ranges))
    return [*spread_over(ranges, 2), *([{}] if centred else [])]


def _drifts(plan: Plan, ranges: Ranges) -> tuple[float, float]:
    """The mean increment of the good lot that looks worst, and of the bad one that looks best."""
    return drifts_over(plan, [{}, *spread_over(ranges, 3)])


def drifts_over(plan: Plan, scenarios: list[Assumed]) -> tuple[float, float]:
    good, bad = Problem(plan, scenarios).by_sum.laws
    return max(w.moments(_WHOLE_STEPS)[0] for w in good), min(
        w.moments(_WHOLE_STEPS)[0] for w in bad
    )


def can_be_covered(plan: Plan, ranges: Ranges) -> bool:
    try:
        good, bad = _drifts(plan.replace(increment=None), ranges)
    except SprtError:
        return False
    return good < bad


def least_favourable(plan: Plan, ranges: Ranges) -> tuple[float, float]:
    """The shares at which the plan's own family drifts as those two lots do."""
    from scipy.optimize import brentq

    drifts = _drifts(plan, ranges)
    if drifts[0] >= drifts[1]:
        raise _too_wide(plan, ranges)

    problem = Problem(plan).by_sum

    def drift(share: float) -> float:
        return problem.law(share).moments(_WHOLE_STEPS)[0]

    ends = drift(0), drift(1)
    low, high = (
        0.0 if d <= ends[0] else 1.0 if d >= ends[1] else brentq(lambda s, d=d: drift(s) - d, 0, 1)
        for d in drifts
    )
    return (low, high) if low < high else (0.0, 1.0)


def with_increment(plan: Plan, low: float, high: float) -> Plan:
    """The plan, weighing observations between these two shares."""
    values = between(plan, low), between(plan, high)
    digits = 3 - math.floor(math.log10(abs(values[1] - values[0])))
    digits = max([digits, *(3 - math.floor(math.log10(abs(v))) for v in values if v)])
    moved = {"acceptable": round(values[0], digits), "rejectable": round(values[1], digits)}
    return plan.replace(increment=moved)


def narrowed(plan: Plan, ranges: Ranges, share: float) -> Ranges:
    """The ranges drawn in towards the assumed values, with their ends rounded inwards."""
    result = {}
    for name, (low, high) in ranges.items():
        assumed = assumed_value(plan.model, name)
        unit = 10.0 ** (math.floor(math.log10(share * (high - low) or 1)) - 2)
        steps = (math.trunc(share * (end - assumed) / unit) for end in (low, high))
        result[name] = tuple(float(f"{assumed + step * unit:.12g}") for step in steps)
    return result  # type: ignore[return-value]


def _too_wide(plan: Plan, ranges: Ranges) -> SprtError:
    own = float(np.diff(_drifts(plan, {}))[0])

    def widest(separation: float) -> str:
        inside, outside = 0.0, 1.0
        for _ in range(18):
            middle = (inside + outside) / 2
            parted = np.diff(_drifts(plan, narrowed(plan, ranges, middle)))[0] > separation
            inside, outside = (middle, outside) if parted else (inside, middle)
        return flags(narrowed(plan, ranges, inside))

    limit = widest(0).replace("--robust ", "").replace("=", " from ").replace(",", " to ")
    return SprtError(
        "no plan can cover this range: within it, a good lot and a bad one look alike. The widest "
        f"range that can be covered in practice is {widest(_PRACTICAL * own)}, at about 100 times "
        f"the samples; the cost grows without bound towards {limit}."
    )
