"""The test of a spread is the test that knows the mean, one sample late.

Each reading after the first adds the square of one normal deviate to the squared deviations
(Helmert's transformation). So the llr is an ordinary walk, with exact figures and designs.
"""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any, cast

import numpy as np

from sprt.analysis import exact
from sprt.analysis.laws import law_of
from sprt.analysis.outcome import Lengths, Outcome
from sprt.engine.state import Decision, judge
from sprt.families import Distribution
from sprt.kinds.unknown.model import UnknownModel
from sprt.plan import Plan, Rule


def is_late_walk(plan: Plan) -> bool:
    unknown = cast(UnknownModel, plan.model).unknown
    return unknown in ("mean", "log_mean") and not plan.reject_outside_limits


@lru_cache(maxsize=8)
def _known_mean(sds: tuple[float, ...], producer_risk: float, consumer_risk: float) -> Plan:
    risks: dict[str, Any] = {"producer_risk": producer_risk, "consumer_risk": consumer_risk}
    return Plan(
        family="normal", test="sd", known={"mean": 0}, acceptable=sds[0], rejectable=sds[1], **risks
    )


def known_mean(plan: Plan) -> Plan:
    """The plan whose steps those are, with no limit on its length."""
    sds = cast(UnknownModel, plan.model).invariant.constants
    return _known_mean(sds, plan.producer_risk, plan.consumer_risk)


def solve(plan: Plan, truth: Distribution, lengths: bool) -> Outcome:
    model, first = known_mean(plan).model, judge(plan.rule, 1, 0.0)[0]
    if first is Decision.CONTINUE:
        law = law_of(model, model.at(truth.values[1]))
        rest = exact.solve(law, plan.rule.after(1, 0.0), lengths=lengths)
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


def one_early(plan: Plan) -> Plan:
    """`known_mean`, within the limits on length of a plan that has no groups."""
    cap, least = plan.max_samples, plan.min_samples or 0
    return known_mean(plan).replace(
        max_samples=cap and cap - 1, min_samples=least - 1 if least > 2 else None
    )


def one_late(rule: Rule) -> Rule:
    """A rule of `one_early`, for the plan itself."""
    cap = rule.max_samples and rule.max_samples + 1
    if rule.level and rule.accept[0] < 0 < rule.reject[0]:
        return Rule(rule.accept, rule.reject, cap, rule.final)
    accept, reject = zip(*map(rule.at, range(1, cap or 0)), strict=True)
    return Rule((-math.inf, *accept), (math.inf, *reject), cap, rule.final)
