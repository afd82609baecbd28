"""The hypotheses of a walk, and the two values between which it weighs observations."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

from sprt.errors import PlanError, quote
from sprt.families import get_family
from sprt.kinds.walk.section import INCREMENT
from sprt.plan import Plan
from sprt.plan.hypotheses import Model, build_model, has_two_limits, increment_between, member_at
from sprt.plan.kind import both_given

Pair = tuple[float, float]
_LEAST_CLIP = 1e-6


@dataclass(frozen=True, slots=True)
class WalkModel(Model):
    additive: ClassVar[bool] = True


def build_walk(plan: Plan) -> WalkModel:
    values = plan.acceptable, plan.rejectable
    family, given = get_family(plan.family), INCREMENT.of(plan)
    if (
        given
        and plan.test == "nonconforming"
        and has_two_limits(plan.limits)
        and not family.discrete
    ):
        raise both_given("two limits", "increment")
    model = build_model(family, plan.test, plan.known, values, plan.limits)
    if given and given.moved:
        model = _move_increment(model, values, given.moved)
    if given and given.clip:
        model = _clip_increment(model, given.clip)
    return WalkModel(**model.shared())


def _move_increment(model: Model, values: Pair, moved: Pair) -> Model:
    if (moved[1] - moved[0]) * math.copysign(1, values[1] - values[0]) <= 0:
        raise PlanError(
            "increment.acceptable and increment.rejectable must differ, and in the same direction "
            "as the plan's own. Swap them, or remove increment.",
            ("increment",),
        )
    acceptable, rejectable = (
        member_at(model.family, model.known, model.test, model.limit, value, ("increment", key))
        for key, value in zip(("acceptable", "rejectable"), moved, strict=True)
    )
    increment = increment_between(acceptable, rejectable)
    if model.family.discrete:
        increment = replace(increment, statistic=model.increment.statistic)
    return replace(model, acceptable=acceptable, rejectable=rejectable, increment=increment)


def _clip_increment(model: Model, clip: Pair) -> Model:
    if not clip[0] < 0 < clip[1]:
        raise PlanError(
            f"increment.clip is [{quote(clip[0])}, {quote(clip[1])}], but it needs a number below "
            "0 and then one above, or one verdict could never come. They are in units of llr, as "
            "in [-0.75, 0.75], not in those of the readings.",
            ("increment", "clip"),
        )
    if min(map(abs, clip)) < _LEAST_CLIP:
        raise PlanError(
            f"increment.clip is [{quote(clip[0])}, {quote(clip[1])}], so a verdict could take "
            f"millions of samples. Keep each end at least {_LEAST_CLIP:g} from 0.",
            ("increment", "clip"),
        )
    increment = replace(model.increment, clip=clip)
    if model.family.discrete and model.family.size is None:  # two values still make a straight line
        good, bad = (increment.held(increment.from_statistic(count)) for count in (0.0, 1.0))
        increment = replace(increment, offset=good, slope=bad - good, clip=None)
    return replace(model, increment=increment)
