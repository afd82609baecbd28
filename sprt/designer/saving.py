"""What a design would save over a plan that has had none."""

import math
import warnings
from dataclasses import dataclass

from sprt.analysis import Analysis, analyze
from sprt.analysis.effort import allowance
from sprt.errors import SprtError, SprtWarning, TooLargeError
from sprt.plan import Plan

WORTHWHILE = 0.05
_SECONDS = 3.0  # of work on the design itself


@dataclass(frozen=True, slots=True)
class Saving:
    share: float  # of the mean cost at the two hypotheses
    exact: bool  # from the design itself, and not just from the risks that go unused


def design_saving(result: Analysis) -> Saving | None:
    """None unless it is `WORTHWHILE`. `result` is of the plan as it assumes things to be."""
    result = result.one_lot
    plan = result.plan
    if plan.boundaries is not None:
        return None
    saving = Saving(_unused(result), exact=False)
    if plan.model.clocked and abs(saving.share) < 1e-3:  # a designed table, which has no boundaries
        return None
    if result.method == "exact":
        try:
            with allowance(_SECONDS), warnings.catch_warnings():
                warnings.simplefilter("ignore", SprtWarning)  # of a plan that nobody asked for
                saving = Saving(1 - _cost(_calibrated(plan)) / _cost(plan), exact=True)
        except TooLargeError:
            pass
        except SprtError:
            return None
    return saving if saving.share > WORTHWHILE else None


def _calibrated(plan: Plan) -> Plan:
    plan = plan.kind.unit_by_unit(plan) or plan
    designer = plan.kind.designer()
    if (most := designer.lot_cap(plan)) is not None and most < (plan.max_samples or math.inf):
        plan = plan.replace(max_samples=most)
    return designer.calibrated(designer.undesigned(plan))


def _cost(plan: Plan) -> float:
    result = analyze(plan, plan.hypotheses)
    cost = "expected_time" if plan.model.time_name == "total time" else "calendar_time"
    return float(result.extras.get(cost, result.asn).sum())


def _unused(result: Analysis) -> float:
    """By Wald's identity, a test's length goes with the information in its verdict."""

    def information(producer: float, consumer: float) -> float:
        producer, consumer = (min(max(risk, 1e-12), 0.5) for risk in (producer, consumer))
        odds = (1 - producer) * (1 - consumer) / (producer * consumer)
        return (1 - producer - consumer) * math.log(odds)

    plan = result.plan
    true = information(result.producer_risk, result.consumer_risk)
    return 1 - information(plan.producer_risk, plan.consumer_risk) / true if true else 0.0
