"""Zero acceptance over flaws: the shortest clean run that still keeps the consumer's risk."""

import math

from sprt.designer.ranges import Ranges
from sprt.designer.results import FixedPlan
from sprt.designer.trials import Trials
from sprt.designer.tuning import least
from sprt.errors import SprtError
from sprt.kinds.failure_count.model import last_sample, model_of
from sprt.plan import Plan

_LONGEST = 1000  # times the run that an ideal process needs


def failing_good_units(ranges: Ranges) -> list[str]:
    return [name for name in ("false_alarm", "outliers") if any(ranges.get(name, ()))]


def clean_run(plan: Plan, ranges: Ranges, ideal: FixedPlan) -> tuple[Plan, FixedPlan, bool]:
    """The plan, the same as one of a fixed size, and whether its risk was simulated."""
    if wrong := failing_good_units(ranges):
        raise SprtError(
            f"with `acceptable: 0` one failure rejects, so no plan can keep a perfect lot from "
            f"{' and '.join(wrong)}. Set acceptable above 0."
        )
    model = model_of(plan)
    most = last_sample(plan) or _LONGEST * ideal.n
    trials = Trials(plan, ranges, ideal.n)

    def taking(n: int) -> Plan:
        accept = math.ceil(max(model.llr(0, model.units_in(n)), -1e6) * 1e8) / 1e8
        return plan.replace(boundaries={"accept": accept})

    def enough(n: int) -> bool:
        trials.size_for(n)
        return bool(trials.risks(taking(n), 0.4)[1] <= trials.aim[1])

    n = least(enough, min(ideal.n, most), most, ideal.n // 4 + 1) or most
    sizes = (plan.rule.in_groups(math.ceil(n * room)) for room in (1, 1.02, 1.05, 1.15))
    for longer in sorted({min(size, most) for size in sizes}):
        holds, risks = trials.verified(designed := taking(longer))
        if holds:
            fixed = FixedPlan(
                n=longer,
                constant=0,
                accept_when="<=",
                llr=designed.rule.accept[0],
                producer_risk=0.0,
                consumer_risk=float(risks[1]),
            )
            return designed, fixed, trials.simulated
    raise SprtError(
        f"no plan was found that keeps the consumer's risk over this range: even a clean run of "
        f"{longer:,} leaves it at {100 * risks[1]:.3g}%. Narrow the range, or allow more samples."
    )
