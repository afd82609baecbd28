"""The ranges of assumed values that a robust design is asked to cover."""

from collections.abc import Mapping
from typing import Any

from sprt.analysis.truths import assumed_value, true_value
from sprt.errors import ArgumentError, warn
from sprt.plan import Plan
from sprt.plan.arguments import one_or_many

Ranges = dict[str, tuple[float, float]]


def checked_ranges(plan: Plan, typed: Mapping[str, Any]) -> Ranges:
    ranges = {}
    for name, ends in typed.items():
        values = [true_value(plan.model, name, end) for end in one_or_many(ends)]
        if len(values) != 2 or values[0] > values[1]:
            raise ArgumentError(
                "robust",
                f"the range of {name} must be LOW,HIGH, such as {name}=-2%,+2%.",
                subject="",
            )
        assumed = assumed_value(plan.model, name)
        ranges[name] = min(values[0], assumed), max(values[1], assumed)
        if not values[0] <= assumed <= values[1]:
            message = f"the range of {name} was widened to hold the assumed value, {assumed:g}."
            warn("range", message)
    return ranges


def flags(ranges: Ranges) -> str:
    return " ".join(
        f"--robust {name}={low:.12g},{high:.12g}" for name, (low, high) in ranges.items()
    )
