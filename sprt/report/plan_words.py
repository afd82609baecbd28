"""A plan in words, and its decision table as an inspector uses it."""

import math
from collections.abc import Mapping
from typing import Any

from sprt.errors import printable
from sprt.plan import Limits, Plan
from sprt.report.switching_words import switching_words
from sprt.report.text import columns, number, paragraph, percent, plain_name, side_by_side
from sprt.report.view import unit_after, view_of, with_unit

_LIVES = {  # what time on test tests, as those who run it say
    ("exponential", "mean"): "MTBF",
    ("exponential", "rate"): "failure rate",
    ("weibull", "mean"): "mean life",
    ("weibull", "scale"): "characteristic life",
}


def is_fraction(plan: Plan) -> bool:
    return plan.model.domain.high == 1


def quality_name(plan: Plan) -> str:
    model = plan.model
    if model.clocked and (name := _LIVES.get((model.family.name, model.test))):
        return name
    return "fraction nonconforming" if is_fraction(plan) else plain_name(model.test)


def quality_unit(plan: Plan) -> str:
    """What follows a tested value that is in the readings' unit, or a rate of failure."""
    model = plan.model
    if model.clocked and model.test == "rate" and plan.unit:
        return f" per{unit_after(plan)}"
    return unit_after(plan) * (model.test in ("mean", "sd", "scale") and not model.family.discrete)


def quality(plan: Plan, value: float, digits: int = 10) -> str:
    """A tested value, with more digits where the hypotheses need them to be told apart."""
    if plan.kind.whole_lot(plan) and value not in (plan.acceptable, plan.rejectable):
        digits = min(digits, 6)  # a count over the lot's size
    if distance := abs(value / (plan.rejectable - plan.acceptable)):  # as in 1e9 against 1e9 + 1
        digits = min(max(digits, 3 + math.ceil(math.log10(min(distance, 1e20)))), 15)
    return percent(value, digits) if is_fraction(plan) else number(value, digits)


def lot_at(plan: Plan, value: float) -> str:
    amount = quality(plan, value)
    return (
        f"A lot with {amount} nonconforming"
        if is_fraction(plan)
        else f"A lot with {quality_name(plan)} {amount}{quality_unit(plan)}"
    )


def ranges_words(ranges: Mapping[str, tuple[float, float]]) -> str:
    return " and ".join(
        f"{plain_name(k)} from {number(a, 10)} to {number(b, 10)}" for k, (a, b) in ranges.items()
    )


def describe(plan: Plan) -> list[str]:
    """What the plan tests, assumes and asks for, a sentence or two to a paragraph."""
    name = quality_name(plan)
    worse = "Higher" if plan.rejectable > plan.acceptable else "Lower"
    view = view_of(plan)
    paragraphs = [
        f"Tests the {name} of {plain_name(plan.family)} observations{view.assumes()}. "
        f"{worse} is worse.{_nonconforming(plan)}",
        f"{lot_at(plan, plan.acceptable)} is acceptable. {_risk(plan, 'producer', 'rejecting')}",
        f"{lot_at(plan, plan.rejectable)} is rejectable. {_risk(plan, 'consumer', 'accepting')}",
    ]
    if plan.robust:
        paragraphs.append(
            f"It was designed to keep both risks for any {ranges_words(plan.robust)}."
        )
    if plan.unit or plan.plausible:
        unit = f"Readings are in{unit_after(plan)}." if plan.unit else ""
        invalid = f"A reading {_beyond(plan, plan.plausible)} is invalid." if plan.plausible else ""
        paragraphs.append(f"{unit} {invalid}".strip())
    if plan.censor_at is not None:
        paragraphs.append(
            f"Units still working at {number(plan.censor_at, 12)}{unit_after(plan)} are taken off."
        )
    switching = [switching_words(plan)] if plan.switching else []
    return [*paragraphs, *view.notes(), view.stopping(), *view.sampling(), *switching]


def _risk(plan: Plan, whose: str, wrong: str) -> str:
    key, what = f"{whose}_risk", f"risk of {wrong} it (the {whose}'s risk)"
    size = percent(getattr(plan, key), 6)
    if key in plan.kind.derived(plan):
        return f"The {what} is at most {size}."
    return f"The stated {what} is {size}."


def _nonconforming(plan: Plan) -> str:
    return f" A unit {_beyond(plan, plan.limits)} is nonconforming." if plan.limits else ""


def _beyond(plan: Plan, limits: Limits) -> str:
    sides = (("below", limits.lower), ("above", limits.upper))
    return " or ".join(
        f"{side} {number(x, 12)}{unit_after(plan)}" for side, x in sides if x is not None
    )


def plan_text(plan: Plan) -> str:
    title = printable(plan.name or "Plan")
    return "\n".join([title, "=" * len(title), *map(paragraph, describe(plan))])


def table_text(plan: Plan, length: int | None = None) -> str:
    page = view_of(plan).sheet(length)
    parts = [["Decision table", "--------------", *map(paragraph, page.instructions)]]
    if page.scores:
        parts.append(side_by_side(columns((with_unit(plan, "reading"), "score"), page.scores)))
    parts += [side_by_side(columns(page.header, page.rows)), list(map(paragraph, page.footnotes))]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def plan_json(plan: Plan, length: int | None = None) -> dict[str, Any]:
    rule = plan.rule
    accept, reject = rule.stated(1) if rule.level else (rule.accept, rule.reject)
    return {
        **plan.model_dump(exclude={"data", "version"}),
        "test": plan.model.test,
        "boundaries": {"accept": accept, "reject": reject, "final": rule.final},
        **view_of(plan).table_json(length),
    }
