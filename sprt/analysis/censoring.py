"""Life tests in which each unit is taken off at a set time if it has not failed by then."""

from dataclasses import dataclass
from typing import Any

from sprt.engine.weighing import weigh_suspension
from sprt.errors import ArgumentError, quote
from sprt.plan import Model


@dataclass(frozen=True, slots=True)
class Censoring:
    time: float
    increment: float  # of a unit that survives to `time`


def censoring_at(model: Model, time: Any) -> Censoring:
    if not (model.lifetime and model.additive):
        raise ArgumentError(
            "censor_at",
            "applies only to plans on lives, one unit to a sample, with every other "
            "parameter known. Drop it.",
            subject="censoring",
        )
    if not model.support[0] < time < model.support[1]:
        raise ArgumentError(
            "censor_at",
            f"units are censored at {quote(time)}, but that must be a time at which they can still "
            f"fail, above {model.support[0]:g}.",
            subject="",
        )
    return Censoring(time, weigh_suspension(model, time))
