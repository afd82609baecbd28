"""The ranges of assumed values that a robust design is asked to cover."""

from collections.abc import Container, Mapping
from itertools import product
from typing import Any

import numpy as np

from sprt.analysis.flaws import FLAWS
from sprt.analysis.truths import assumed_value, true_value
from sprt.errors import ArgumentError, warn
from sprt.plan import Plan
from sprt.plan.arguments import one_or_many

Ranges = dict[str, tuple[float, float]]
Assumed = Mapping[str, float]  # true values of assumed parameters; empty for the plan's own


def checked_ranges(plan: Plan, typed: Mapping[str, Any]) -> Ranges:
    ranges = {}
    for name, ends in typed.items():
        values = [true_value(plan.model, name, end) for end in one_or_many(ends)]
        if len(values) != 2 or values[0] > values[1]:
            raise ArgumentError(
                "robust",
                f"the range of {name} must be LOW,HIGH, such as "
                f"{name}={'0,0.01' if name in FLAWS else '-2%,+2%'}.",
                subject="",
            )
        assumed = assumed_value(plan.model, name)
        ranges[name] = min(values[0], assumed), max(values[1], assumed)
        if not values[0] <= assumed <= values[1]:
            message = f"the range of {name} was widened to hold the assumed value, {assumed:g}."
            warn("range", message)
    return ranges


def without(ranges: Ranges, names: Container[str] = FLAWS) -> Ranges:
    return {name: ends for name, ends in ranges.items() if name not in names}


def scenarios_in(plan: Plan, ranges: Ranges) -> list[Assumed]:
    """Few truths, among which each risk's worst should be."""
    axes = [sorted(set(_telling(plan, name, *ends))) for name, ends in ranges.items()]
    return [dict(zip(ranges, values, strict=True)) for values in product(*axes)]


def _telling(plan: Plan, name: str, low: float, high: float) -> list[float]:
    if name == "outliers":
        return [high]
    if name == "resolution" and high:
        # The bias of rounding turns with where the steps fall, so they move through a whole one.
        member = plan.model.acceptable
        spread = float(member.ppf(0.84) - member.ppf(0.16)) / 2
        turn = min(high / (abs(float(member.ppf(0.5))) + high), 0.5)
        shares = 1 - turn * np.arange(12 if high > spread else 1) / 12
        return [0.0, high / 2, *(high * shares).tolist()]
    if name == "autocorrelation" and high > 0.5:  # long runs can leave most lots with no failure
        return [low, 0.0, high / 2, 0.8 * high, high]
    return [low, assumed_value(plan.model, name), high]


def flags(ranges: Ranges) -> str:
    return " ".join(
        f"--robust {name}={low:.12g},{high:.12g}" for name, (low, high) in ranges.items()
    )
