"""Life tests in which each unit is taken off at a set time if it has not failed by then."""

from dataclasses import dataclass
from typing import Any

from sprt.engine.weighing import weigh_suspension
from sprt.errors import ArgumentError
from sprt.plan import Model


@dataclass(frozen=True, slots=True)
class Censoring:
    time: float
    increment: float  # of a unit that survives to `time`


def censoring_at(model: Model, time: Any) -> Censoring | None:
    if fault := model.censoring_fault(time):
        raise ArgumentError("censor_at", fault, subject="censoring")
    return None if time is None else Censoring(time, weigh_suspension(model, time))
