"""Whether plans test one quantity, so that their curves can share an axis."""

from collections.abc import Sequence

from sprt.errors import SprtError, printable, warn
from sprt.plan import Plan

_SAME_FAMILY = {"erlang": "gamma"}


def quantity_of(plan: Plan) -> str:
    """What a plan tests, in words that are equal only where the quantities are."""
    model = plan.model
    family = model.family
    if model.domain.high == 1:
        return "the fraction nonconforming"
    if family.discrete:
        if model.test == "mean" and model.increment.size != 1:
            return f"the mean count in a sample of {model.increment.size:.12g}"
        return "the rate of defects"
    if model.test == "mean":
        return "the mean"
    return f"the {_SAME_FAMILY.get(family.name, family.name)} {model.test}"


def check_comparable(plans: Sequence[Plan], names: Sequence[str]) -> None:
    named = [(plan, printable(name)) for plan, name in zip(plans, names, strict=True)]
    for plan, name in named:
        if plan.parts:
            raise SprtError(
                f"{name} has characteristics, and so no one OC curve. Compare one at a time: "
                "`sprt compare --characteristic NAME`, or `plan.parts[NAME]` in Python."
            )
    for place, (plan, name) in enumerate(named):
        for earlier in named[:place]:
            _check_pair(*earlier, plan, name)


def _check_pair(first: Plan, one: str, second: Plan, other: str) -> None:
    def refuse(difference: str) -> SprtError:
        return SprtError(f"{difference}, so they cannot be compared. Give plans of one quantity.")

    if quantity_of(first) != quantity_of(second):
        raise refuse(f"{one} tests {quantity_of(first)} and {other} tests {quantity_of(second)}")
    worse = ["higher" if plan.rejectable > plan.acceptable else "lower" for plan in (first, second)]
    if worse[0] != worse[1]:
        raise refuse(f"{worse[0]} is worse under {one} and {worse[1]} is worse under {other}")
    if first.model.domain.high != 1:
        if first.unit and second.unit and first.unit != second.unit:
            units = [printable(unit) for unit in (first.unit, second.unit)]
            raise refuse(f"{one} is in {units[0]} and {other} is in {units[1]}")
    elif first.limits and second.limits and first.limits != second.limits:
        warn(
            "limits-differ",
            f"{one} and {other} have different limits, so one lot can have a different fraction "
            "nonconforming under each. The curves are compared at equal fractions, not equal lots.",
        )
