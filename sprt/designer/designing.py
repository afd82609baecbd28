"""From a plan to the best one for its purpose."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from sprt.designer import robust as ranging
from sprt.designer.calibrated import calibrate
from sprt.designer.comparison import summarise, summarise_fixed
from sprt.designer.finishing import finish
from sprt.designer.fixed import FixedPlan, fixed_plan
from sprt.designer.problem import Assumed, Problem
from sprt.designer.results import Design, Summary
from sprt.designer.tuning import least
from sprt.errors import SprtError, TooLargeError, quote, suggest
from sprt.plan import Plan, Rule, parse_plan
from sprt.plan.writing import plan_yaml
from sprt.progress import track

METHODS = ("calibrated", "minimax")
SMALLEST_RISK = 1e-9


def design(
    plan: Plan,
    method: str = "calibrated",
    *,
    robust: Mapping[str, Iterable[float | str]] | None = None,
) -> Design:
    """Boundaries that keep the plan's risks with the fewest samples.

    `calibrated` has the least ASN at the two hypotheses, and `minimax` the least at the worst
    quality. With `robust={"shape": (low, high)}` both risks hold over that range. The plan's own
    boundaries are ignored, and its `max_samples` is kept to.

    >>> plan = Plan(family="erlang", known={"shape": 2}, acceptable=13, rejectable=15,
    ...             producer_risk=0.05, consumer_risk=0.05)
    >>> [round(summary.asn_acceptable) for summary in design(plan).comparison]
    [265, 132, 124]
    """
    if method not in METHODS:
        raise SprtError(f"there is no method {quote(method)}. {suggest(method, METHODS)}")
    if min(plan.producer_risk, plan.consumer_risk) < SMALLEST_RISK:
        raise SprtError(f"a design's risks must be {SMALLEST_RISK:g} or more. Raise them.")
    wald = plan.replace(boundaries=None, increment=None)
    ranges = ranging.checked_ranges(wald, robust or {})
    scenarios = ranging.spread_over(ranges, 2)
    checks = ranging.spread_over(ranges, 17 if len(ranges) < 2 else 5)
    for _ in range(4):
        designed, fixed = _design(wald, method, ranges, scenarios)
        designed = parse_plan(plan_yaml(designed))  # what is verified is what will be read
        missed = [true for true in checks if not _keeps_risks(Problem(designed, [true]))]
        if all(true in scenarios for true in missed):
            break
        scenarios += missed[:: max(len(missed) // 3, 1)]  # the worst case lay inside the range
    if missed:
        raise SprtError(
            "no boundaries were found that pass verification by the exact analyzer. "
            "Try the other method, or a larger max_samples."
        )
    summary = summarise("designed", designed, checks)
    return Design(
        plan=designed,
        method=method,
        robust=ranges,
        fixed=fixed,
        wald=wald,
        comparison=(summarise_fixed(fixed), summarise("wald", wald, scenarios), summary),
        text=plan_yaml(designed, _provenance(method, ranges, fixed, summary)),
    )


def _keeps_risks(problem: Problem) -> bool:
    return bool(np.all(problem.risks(problem.plan.rule, in_full=True) <= problem.stated))


def _design(
    plan: Plan, method: str, ranges: ranging.Ranges, scenarios: list[Assumed]
) -> tuple[Plan, FixedPlan]:
    cap = plan.max_samples
    shares = ranging.least_favourable(plan, ranges) if ranges else None
    problem = Problem(ranging.with_increment(plan, *shares) if shares else plan, scenarios)
    fixed = fixed_plan(problem)
    rule = _search(problem, method, cap, fixed)
    if rule is None:
        raise _cap_too_low(problem, fixed, ranges)
    if shares and method == "calibrated" and cap is None and fixed.n > 1:
        problem, rule = _shifted(plan, shares, problem, rule, fixed)
    return finish(problem, rule), fixed


def _search(problem: Problem, method: str, cap: int | None, fixed: FixedPlan) -> Rule | None:
    """None only where the cap is below the fixed size."""
    if cap is not None and cap < fixed.n and not problem.stepped:
        return None  # by the Neyman-Pearson lemma; counts have slack that a sequence can use
    rule = None
    if fixed.n > 1 and method == "minimax":
        from sprt.designer.minimax import minimax

        rule = minimax(problem, cap, fixed)
    if fixed.n > 1 and rule is None:
        rule = calibrate(problem, cap or (2 * fixed.n if method == "minimax" else None), fixed)
    if rule is not None or (cap is not None and cap < fixed.n):
        return rule
    if fixed.n > 1 and cap != fixed.n:
        return _search(problem, method, fixed.n, fixed)
    return Rule((-math.inf,), (math.inf,), fixed.n, fixed.llr)


def _shifted(
    plan: Plan, shares: tuple[float, float], problem: Problem, rule: Rule, fixed: FixedPlan
) -> tuple[Problem, Rule]:
    """Move the increment's two values together, to where the plan costs least."""
    low, high = shares
    best = problem.cost(rule), 0.0, problem, rule
    for size in track((0.16, 0.08, 0.04, 0.02), "Designing"):
        for shift in (best[1] - size, best[1] + size):
            try:
                moved = ranging.with_increment(plan, *(np.array(shares) + shift * (high - low)))
                trial = Problem(moved, problem.scenarios)
                found = calibrate(trial, None, replace(fixed, llr=0.0))
            except SprtError:
                continue
            if found is not None and (cost := trial.cost(found)) < best[0]:
                best = cost, shift, trial, found
                break
    return best[2], best[3]


def _cap_too_low(problem: Problem, fixed: FixedPlan, ranges: ranging.Ranges) -> SprtError:
    cap, enough = problem.plan.max_samples or 0, fixed.n
    if problem.stepped:
        try:
            start = max(cap + 1, int(0.7 * fixed.n))
            stride = (fixed.n - start) // 2 + 1
            found = least(lambda n: bool(calibrate(problem, n, fixed)), start, fixed.n, stride)
            enough = found or fixed.n
        except TooLargeError:
            pass
    aside = f" (a fixed-size plan needs {fixed.n})" if enough != fixed.n else ""
    other = "narrow the range" if ranges else "allow higher risks"
    return SprtError(
        f"no plan was found that keeps these risks within max_samples {cap}. The least max_samples "
        f"that can is {enough}{aside}. Raise it to that or more, or {other}."
    )


def _provenance(method: str, ranges: ranging.Ranges, fixed: FixedPlan, done: Summary) -> list[str]:
    command = f"sprt design --method {method} {ranging.flags(ranges)}".strip()
    return [
        f"Made by: {command}",
        f"True risks{', at worst over that range' if ranges else ''}: producer's "
        f"{100 * done.producer_risk:.4g}%, consumer's {100 * done.consumer_risk:.4g}% (exact).",
        f"Average samples: {done.asn_acceptable:.1f} for an acceptable lot, "
        f"{done.asn_rejectable:.1f} for a rejectable one, {done.worst_asn:.1f} at worst.",
        f"A fixed-size plan needs {fixed.n}. After changing any value here, design the plan again.",
    ]
