"""The hypotheses of a walk, and the two values between which it weighs observations."""

import math
from dataclasses import dataclass, replace
from typing import ClassVar

from sprt.errors import PlanError
from sprt.families import get_family
from sprt.kinds.walk.section import INCREMENT, IncrementValues
from sprt.plan import Plan
from sprt.plan.hypotheses import Model, build_model, increment_between, member_at


@dataclass(frozen=True, slots=True)
class WalkModel(Model):
    additive: ClassVar[bool] = True


def build_walk(plan: Plan) -> WalkModel:
    values = plan.acceptable, plan.rejectable
    model = build_model(get_family(plan.family), plan.test, plan.known, values, plan.limits)
    if moved := INCREMENT.of(plan):
        model = _move_increment(model, values, moved)
    return WalkModel(**model.shared())


def _move_increment(model: Model, values: tuple[float, float], moved: IncrementValues) -> Model:
    if (moved.rejectable - moved.acceptable) * math.copysign(1, values[1] - values[0]) <= 0:
        raise PlanError(
            "increment.acceptable and increment.rejectable must differ, and in the same direction "
            "as the plan's own. Swap them, or remove increment.",
            ("increment",),
        )
    acceptable, rejectable = (
        member_at(model.family, model.known, model.test, model.limit, value, ("increment", key))
        for key, value in moved
    )
    increment = increment_between(acceptable, rejectable)
    if model.family.discrete:
        increment = replace(increment, statistic=model.increment.statistic)
    return replace(model, acceptable=acceptable, rejectable=rejectable, increment=increment)
