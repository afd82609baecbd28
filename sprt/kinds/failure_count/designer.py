"""Boundaries that keep a finite lot's risks, and the fixed-size plan beside them."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cache, partial

import numpy as np

from sprt.analysis.flaws import FLAWS
from sprt.analysis.grid import between
from sprt.analysis.outcome import Outcome
from sprt.designer.calibrated import WIDEST, constant_rule
from sprt.designer.designer import Designer, Typical
from sprt.designer.finishing import drafted, with_rule
from sprt.designer.optimal import Task, optimise, unbeatable
from sprt.designer.pricing import least_prices, rule_at, usual_prices
from sprt.designer.ranges import Ranges
from sprt.designer.results import Draft, FixedPlan, Summary
from sprt.designer.trellis import Trellis
from sprt.designer.trials import at_worst
from sprt.designer.tuning import least, solve_steps
from sprt.errors import SprtError, TooLargeError
from sprt.kinds.failure_count.clean_run import clean_run, failing_good_units
from sprt.kinds.failure_count.hypergeometric import Hypergeometric
from sprt.kinds.failure_count.model import last_sample, model_of
from sprt.kinds.failure_count.recursion import Course
from sprt.kinds.failure_count.table import longest, numbers
from sprt.kinds.failure_count.trellis import trellis_of
from sprt.plan import Plan, Rule
from sprt.plan.rule import TOLERANCE
from sprt.progress import track

LARGEST_ACCEPTANCE_NUMBER = 2000
LARGEST_MINIMAX = 1000  # units in the fixed-size plan
_TIE = 1 + 2 * TOLERANCE  # small lots meet a risk exactly, as with 1 bad unit among 2 left of 20
_DECIMALS = 4


def _bad(plan: Plan, value: float) -> float:
    """As `Course.solve` takes it."""
    model = model_of(plan)
    if model.lot:
        return round(value / model.scale * model.lot.size)
    return float(model.at(value).sf(0)) if value else 0.0


def _risk(plan: Plan, rule: Rule, side: int) -> float:
    outcome = Course.of(plan, rule).solve(_bad(plan, plan.hypotheses[side]))
    return float(outcome.p_accept if side else outcome.p_reject)


def _keeps(plan: Plan, rule: Rule, side: int) -> bool:
    return _risk(plan, rule, side) <= (plan.producer_risk, plan.consumer_risk)[side] * _TIE


def _keeps_both(plan: Plan) -> bool:
    return all(_keeps(plan, plan.rule, side) for side in (0, 1))


def _cost(plan: Plan) -> float:
    return sum(Course.of(plan).solve(_bad(plan, value)).asn for value in plan.hypotheses)


def _narrowest(plan: Plan, final: float) -> Plan | None:
    def rule(knobs: np.ndarray) -> Rule:
        return plan.rule.gate(constant_rule(knobs.round(_DECIMALS), plan.max_samples, final))

    unit = 10.0**-_DECIMALS
    start = np.maximum([final, -final], 0).round(_DECIMALS) + unit
    knobs = solve_steps(lambda knobs, side: _keeps(plan, rule(knobs), side), start, WIDEST, unit)
    return None if knobs is None else with_rule(plan, rule(knobs), _DECIMALS)


def _finals(plan: Plan, fixed: FixedPlan) -> list[float]:
    """The llr just above each acceptance number that is worth trying at the cap."""
    model, cap = model_of(plan), plan.max_samples
    if cap is None or model.units_in(cap) == model.lot_size:
        return [0.0]
    even = numbers(plan, cap)[0] or 0
    counts = {*range(max(even - 2, 0), even + 3), int(fixed.constant)}
    sums = (model.llr(count, model.units_in(cap)) for count in sorted(counts))
    return [0.0, *(math.ceil(llr * 1000) / 1000 for llr in sums if abs(llr) < WIDEST)]


def _slowest(plan: Plan) -> tuple[float, Outcome]:
    """The quality with the longest test, as `Course.solve` takes it, and its outcome."""
    course = Course.of(plan)

    @cache
    def at(bad: float) -> Outcome:
        return course.solve(bad, lengths=True)

    tried = [_bad(plan, value) for value in plan.hypotheses]
    share = 0.5
    for step in (1 / 8, 1 / 64) if course.model.lot else ():
        counts = {
            s: _bad(plan, between(plan, s)) for s in (share + step * np.arange(-8, 9)).tolist()
        }
        share = max(counts, key=lambda s: at(counts[s]).asn)
        tried.append(counts[share])
    slowest = max(tried, key=lambda bad: at(bad).asn)
    return slowest, at(slowest)


def _priced(plan: Plan, fixed: FixedPlan, typical: int) -> Plan | None:
    """At the least prices of the two wrong verdicts that keep both risks."""
    horizon = min(last_sample(plan) or 0, plan.rule.in_groups(2 * fixed.n + 2))
    trellis = trellis_of(plan, horizon, {typical: 1.0})
    # From prices near 0, the search would creep between accepting all and rejecting all.
    start = usual_prices(fixed.n, np.array([plan.producer_risk, plan.consumer_risk])) - 1.5
    prices = least_prices(partial(_keeps, plan), trellis, start, unit=0.02)
    return None if prices is None else with_rule(plan, rule_at(trellis, prices), 2 * _DECIMALS)


def _minimax(plan: Plan, fixed: FixedPlan, calibrated: Plan | None) -> Plan | None:
    """The best rule for one quality is minimax if that quality is its slowest."""
    if model_of(plan).units_in(fixed.n) > LARGEST_MINIMAX:
        raise TooLargeError(
            f"a fixed-size plan needs {fixed.n:,} samples here, and the minimax method takes plans "
            f"of up to {LARGEST_MINIMAX:,} units. Use the calibrated method."
        )
    centre, few, many = _slowest(calibrated or plan)[0], *(_bad(plan, v) for v in plan.hypotheses)
    near = {round(centre + share * (many - few)) for share in (-0.06, 0, 0.06)}
    found = [_priced(plan, fixed, bad) for bad in track(sorted(near), "Designing") if bad >= 0]
    kept = filter(_keeps_both, filter(None, [*found, calibrated]))
    return min(kept, key=lambda each: round(_slowest(each)[1].asn, 9), default=None)


def _search(plan: Plan, method: str, fixed: FixedPlan) -> Plan | None:
    if plan.acceptable == 0:  # the llr of a clean run is the logarithm of its risk: none is wasted
        return plan if _keeps_both(plan) else None
    calibrated = _calibrated(plan, fixed)
    if method == "minimax" and not _any_failure_rejects(plan):
        return _minimax(plan, fixed, calibrated)
    return calibrated


def _any_failure_rejects(plan: Plan) -> bool:
    """The shortest clean run that keeps the risks is then the best plan at every quality."""
    return not model_of(plan).tolerated or plan.reject_outside_limits


def _calibrated(plan: Plan, fixed: FixedPlan) -> Plan | None:
    found = filter(None, (_narrowest(plan, final) for final in _finals(plan, fixed)))
    return min(filter(_keeps_both, found), key=lambda p: round(_cost(p), 9), default=None)


class _CountTask(Task):
    def __init__(self, plan: Plan, typical: Typical) -> None:
        self.plan, self.aim = plan, np.array([plan.producer_risk, plan.consumer_risk]) * _TIE
        self._shares: defaultdict[float, float] = defaultdict(float)
        for value, share in typical.items():
            self._shares[_bad(plan, value)] += share

    def trellis(self, horizon: int, *, rough: bool = False) -> Trellis:
        return trellis_of(self.plan, horizon, {int(bad): s for bad, s in self._shares.items()})

    def written(self, rule: Rule) -> Plan | None:
        plan = with_rule(self.plan, rule, 2 * _DECIMALS)
        return plan if _keeps_both(plan) else None

    def objective(self, plan: Plan) -> float:
        course = Course.of(plan)
        return sum(share * float(course.solve(bad).asn) for bad, share in self._shares.items())


class CountDesigner(Designer):
    methods = ("calibrated", "minimax", "optimal")

    def lot_cap(self, plan: Plan) -> int | None:
        return None if model_of(plan).lot else super().lot_cap(plan)

    def takes(self, plan: Plan, name: str) -> bool:
        return plan.acceptable == 0 and name in FLAWS

    def can_cover(self, plan: Plan, ranges: Ranges) -> bool:
        return super().can_cover(plan, ranges) and not failing_good_units(ranges)

    def draft(self, plan: Plan, method: str, ranges: Ranges) -> Draft:
        fixed = self.fixed_plan(plan)
        if ranges:
            run, fixed, simulated = clean_run(plan, ranges, fixed)
            first, wald, own = drafted(self, plan, run, fixed).comparison
            own = replace(own, consumer_risk=fixed.consumer_risk)
            summaries = first, at_worst(wald, plan, ranges), own
            analysis = "simulation" if simulated else "exact"
            return Draft(run.replace(robust=ranges), plan, fixed, summaries, analysis)
        if (designed := _search(plan, method, fixed)) is None:
            raise _unreachable(plan, fixed)
        return drafted(self, plan, designed, fixed)

    def optimal(self, plan: Plan, typical: Typical) -> Draft:
        task = _CountTask(plan, typical)
        if _any_failure_rejects(plan):
            return unbeatable(task, self.draft(plan, "calibrated", {}))
        fixed = self.fixed_plan(plan)
        found = optimise(task, fixed.n, last_sample(plan), partial(_calibrated, plan, fixed))
        if found is None:
            raise _unreachable(plan, fixed)
        return drafted(self, plan, found[0], fixed, found[1])

    def fixed_plan(self, plan: Plan) -> FixedPlan:
        fixed = _fixed_finite(plan) if model_of(plan).lot else _fixed_endless(plan)
        ranges = self.own_ranges(plan)
        return clean_run(plan, ranges, fixed)[1] if ranges else fixed

    def summarise(self, name: str, plan: Plan) -> Summary:
        good, bad = (Course.of(plan).solve(_bad(plan, value)) for value in plan.hypotheses)
        _, slowest = _slowest(plan)
        assert slowest.lengths is not None
        return Summary(
            name=name,
            producer_risk=float(good.p_reject),
            consumer_risk=float(bad.p_accept),
            asn_acceptable=float(good.asn),
            asn_rejectable=float(bad.asn),
            worst_asn=float(slowest.asn),
            n_95=int(slowest.lengths.quantile(0.95)),
            longest=longest(plan),
        )


def _fixed_endless(plan: Plan) -> FixedPlan:
    model = model_of(plan)
    each = model.llr(0, model.increment.size)
    n = max(math.ceil((math.log(plan.consumer_risk) + TOLERANCE) / each), plan.min_samples or 1)
    return FixedPlan(
        n=n,
        constant=0,
        accept_when="<=",
        llr=n * each,
        producer_risk=0.0,
        consumer_risk=math.exp(n * each),
    )


def _fixed_finite(plan: Plan) -> FixedPlan:
    """For each acceptance number in turn, the least size that keeps the consumer's risk."""
    model = model_of(plan)
    assert model.lot is not None
    size, few, many = model.lot
    most = -(-size // int(model.increment.size))
    n = min(plan.min_samples or 1, most)
    for count in range(min(few, LARGEST_ACCEPTANCE_NUMBER) + 1):

        def consumer(n: int, count: int = count) -> float:
            return Hypergeometric(size, many, int(model.units_in(n))).at_most(count)

        n = least(lambda n: consumer(n) <= plan.consumer_risk * _TIE, n, most) or most
        units = int(model.units_in(n))
        if (producer := Hypergeometric(size, few, units).above(count)) <= plan.producer_risk * _TIE:
            return FixedPlan(
                n=n,
                constant=count,
                accept_when="<=",
                llr=model.llr(count, units),
                producer_risk=producer,
                consumer_risk=consumer(n),
            )
    raise TooLargeError(
        f"a fixed-size plan would accept more than {LARGEST_ACCEPTANCE_NUMBER:,} failures, too "
        "many to design for. Wald's boundaries waste little in so long a test; use them."
    )


def _unreachable(plan: Plan, fixed: FixedPlan) -> SprtError:
    if plan.reject_outside_limits and (plan.max_samples is None or plan.max_samples >= fixed.n):
        return SprtError(
            "no plan was found that keeps these risks with reject_outside_limits, since one bad "
            "unit then rejects an acceptable lot. Remove it, or write `acceptable: 0`."
        )
    return SprtError(
        f"no plan was found that keeps these risks within max_samples {plan.max_samples}: a "
        f"fixed-size plan needs {fixed.n}. Raise it to that or more, or allow higher risks."
    )
