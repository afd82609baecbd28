"""Plans side by side, by the figures that justify choosing one."""

import math
from collections.abc import Sequence

from sprt.analysis import exact
from sprt.designer.problem import Assumed, Problem
from sprt.designer.results import FixedPlan, Summary
from sprt.plan import Plan


def summarise(name: str, plan: Plan, scenarios: Sequence[Assumed] = ({},)) -> Summary:
    problem, rule = Problem(plan, scenarios), plan.rule
    worst, share = problem.worst(rule)
    lengths = exact.solve(problem.law(share), rule, lengths=True).lengths
    producer, consumer = problem.risks(rule, in_full=True).tolist()
    return Summary(
        name=name,
        producer_risk=producer,
        consumer_risk=consumer,
        asn_acceptable=float(exact.solve(problem.law(0), rule).asn),
        asn_rejectable=float(exact.solve(problem.law(1), rule).asn),
        worst_asn=worst,
        n_95=None if lengths is None or math.isnan(n := lengths.quantile(0.95)) else int(n),
        longest=plan.max_samples,
    )


def summarise_fixed(plan: Plan, fixed: FixedPlan) -> Summary:
    return Summary(
        name="fixed",
        producer_risk=fixed.producer_risk,
        consumer_risk=fixed.consumer_risk,
        asn_acceptable=fixed.n,
        asn_rejectable=fixed.n,
        worst_asn=fixed.n,
        n_95=fixed.n,
        longest=fixed.n,
    )
