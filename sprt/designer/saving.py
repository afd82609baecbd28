"""What a design would save over a plan that has had none."""

import math
import warnings
from dataclasses import dataclass

from sprt.analysis import Analysis
from sprt.analysis.effort import allowance
from sprt.designer.designing import design
from sprt.designer.results import Summary
from sprt.errors import SprtError, SprtWarning, TooLargeError

WORTHWHILE = 0.05
_SECONDS = 3.0  # of work on the design itself


@dataclass(frozen=True, slots=True)
class Saving:
    share: float  # of the mean cost at the two hypotheses
    exact: bool  # from the design itself, and not just from the risks that go unused


def design_saving(result: Analysis) -> Saving | None:
    """None unless it is `WORTHWHILE`. `result` is of the plan as it assumes things to be."""
    plan = result.plan
    if plan.boundaries is not None or not plan.acceptable * plan.producer_risk + plan.producer_risk:
        return None
    saving = Saving(_unused(result), exact=False)
    if result.method == "exact":
        try:
            with allowance(_SECONDS), warnings.catch_warnings():
                warnings.simplefilter("ignore", SprtWarning)  # of a plan that nobody asked for
                _, before, after = design(plan).comparison
            saving = Saving(1 - _cost(after) / _cost(before), exact=True)
        except TooLargeError:
            pass
        except SprtError:
            return None
    return saving if saving.share > WORTHWHILE else None


def _cost(summary: Summary) -> float:
    if summary.time:
        return summary.time.acceptable + summary.time.rejectable
    return summary.asn_acceptable + summary.asn_rejectable


def _unused(result: Analysis) -> float:
    """By Wald's identity, a test's length goes with the information in its verdict."""

    def information(producer: float, consumer: float) -> float:
        producer, consumer = (min(max(risk, 1e-12), 0.5) for risk in (producer, consumer))
        odds = (1 - producer) * (1 - consumer) / (producer * consumer)
        return (1 - producer - consumer) * math.log(odds)

    plan = result.plan
    true = information(result.producer_risk, result.consumer_risk)
    return 1 - information(plan.producer_risk, plan.consumer_risk) / true if true else 0.0
