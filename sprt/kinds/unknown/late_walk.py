"""The test of a spread is the test that knows the mean, one sample late.

Each reading after the first adds the square of one normal deviate to the squared deviations
(Helmert's transformation). So the llr is an ordinary walk, with exact figures and designs.
"""

from dataclasses import replace
from functools import lru_cache
from typing import Any, cast

import numpy as np

from sprt.analysis import exact
from sprt.analysis.laws import law_of
from sprt.analysis.outcome import Lengths, Outcome
from sprt.designer.finishing import with_rule
from sprt.designer.goal import smooth_aim
from sprt.engine.state import Decision, judge
from sprt.families import Distribution
from sprt.kinds.unknown.model import UnknownModel
from sprt.plan import Plan, Rule


def is_late_walk(plan: Plan) -> bool:
    unknown = cast(UnknownModel, plan.model).unknown
    return unknown in ("mean", "log_mean") and not plan.reject_outside_limits


@lru_cache(maxsize=8)
def _law(sds: tuple[float, ...], sd: float) -> Any:
    keys: dict[str, Any] = {"known": {"mean": 0}, "producer_risk": 0.05, "consumer_risk": 0.05}
    model = Plan(family="normal", test="sd", acceptable=sds[0], rejectable=sds[1], **keys).model
    return law_of(model, model.at(sd))


def solve(plan: Plan, rule: Rule, truth: Distribution, **options: Any) -> Outcome:
    """`options` are those of `exact.solve`."""
    first = judge(rule, 1, 0.0)[0]
    if first is Decision.CONTINUE:
        law = _law(cast(UnknownModel, plan.model).invariant.constants, truth.values[1])
        rest = exact.solve(law, rule.after(1, 0.0), **options)
    else:
        accepted = float(first is Decision.ACCEPT)
        rest = Outcome(
            p_accept=accepted,
            p_reject=1 - accepted,
            asn=0.0,
            accepted_samples=0.0,
            lengths=Lengths(np.zeros(1), np.ones(1)),
        )
    return replace(
        rest,
        asn=rest.asn + 1,
        accepted_samples=rest.accepted_samples + rest.p_accept,
        lengths=rest.lengths and replace(rest.lengths, n=rest.lengths.n + 1),
    )


class ExactGoal:
    def __init__(self, plan: Plan) -> None:
        self.plan, self._lots = plan, (plan.model.acceptable, plan.model.rejectable)
        self._stated = stated = np.array([plan.producer_risk, plan.consumer_risk])
        self.aim, self.tolerance = smooth_aim(stated)

    def risks(self, rule: Rule) -> np.ndarray:
        good, bad = (solve(self.plan, rule, lot) for lot in self._lots)
        return np.maximum([good.p_reject, bad.p_accept], 1e-300)

    def cost(self, rule: Rule) -> float:
        return sum(solve(self.plan, rule, lot, settled=1e-5).asn for lot in self._lots) / 2

    def verified(self, rule: Rule) -> tuple[Plan, np.ndarray] | None:
        """The plan as it is written and its risks, if it keeps them."""
        risks = self.risks((designed := with_rule(self.plan, rule, 6)).rule)
        return (designed, risks) if np.all(risks <= self._stated) else None
