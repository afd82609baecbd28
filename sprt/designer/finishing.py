"""From a rule to the plan that is written: curtailed, and rounded."""

import numpy as np

from sprt.designer.designer import Designer
from sprt.designer.results import Draft, FixedPlan, Optimality
from sprt.plan import Plan, Rule
from sprt.plan.certainty import LONGEST_LISTS, sure_sums


def curtail(rule: Rule, steps: tuple[float, float], margin: float) -> Rule:
    """Stop wherever no observations to come could change the verdict.

    `steps` are the least and the most that one can add. `margin` keeps a newly drawn boundary on
    the safe side of rounding.
    """
    length = rule.max_samples
    if length is None or length > LONGEST_LISTS:
        return rule
    accept, reject = (list(side) for side in zip(*map(rule.at, range(1, length + 1)), strict=True))
    original = accept.copy(), reject.copy()
    first_acceptance = rule.first_acceptance
    samples = range(length - 1, 0, -1)
    for n, sure in zip(samples, sure_sums(map(rule.at, samples), rule.final, steps), strict=True):
        if rule.next_look(n) != n:
            continue
        if n >= first_acceptance:
            accept[n - 1] = max(accept[n - 1], sure[0] - margin)
        reject[n - 1] = min(reject[n - 1], sure[1] + margin)
    if (accept, reject) == original:
        return rule
    return rule.gate(Rule(tuple(accept), tuple(reject), length, rule.final))


def with_rule(plan: Plan, rule: Rule, decimals: int) -> Plan:
    """The plan with these boundaries, under its own `group` and `min_samples`."""
    rule = plan.rule.gate(rule)
    low, high = (round(bound, decimals) for bound in rule.stated(1))
    if rule.level and low < 0 < high:
        boundaries: dict[str, object] = {"accept": low, "reject": high}
        if rule.max_samples:
            boundaries["final"] = round(rule.final, decimals)
        return plan.replace(boundaries=boundaries, max_samples=rule.max_samples)
    assert rule.max_samples is not None
    sides = np.array([rule.at(n) for n in range(1, rule.max_samples + 1)]).T.round(decimals)
    length = int(np.argmax(sides[0] >= sides[1])) + 1
    accept, reject = sides[:, :length].tolist()
    reject[-1] = accept[-1]
    return plan.replace(boundaries={"accept": accept, "reject": reject}, max_samples=length)


def drafted(
    designer: Designer,
    wald: Plan,
    designed: Plan,
    fixed: FixedPlan,
    optimality: Optimality | None = None,
) -> Draft:
    """A verified plan, with its figures beside those of the two that it is measured against."""
    summaries = designer.summarise("wald", wald), designer.summarise("designed", designed)
    comparison = designer.summarise_fixed(wald, fixed), *summaries
    return Draft(designed, wald, fixed, comparison, optimality=optimality)
