"""Designs for a test with an unknown parameter: exact for a spread, and otherwise simulated."""

import math
from contextlib import suppress
from functools import partial
from typing import Any, Protocol

import numpy as np
from scipy.special import ndtri

from sprt.analysis import analyze
from sprt.analysis.grid import between
from sprt.designer.calibrated import constant_rule, tune, tune_capped
from sprt.designer.designer import Designer, Typical
from sprt.designer.finishing import with_rule
from sprt.designer.goal import Goal
from sprt.designer.ranges import Ranges
from sprt.designer.results import Draft, FixedPlan, Optimality, Summary
from sprt.designer.trials import Setting, draft_by_trial, fixed_by_trial
from sprt.errors import SprtError
from sprt.kinds.unknown.fixed_size import smallest_fixed
from sprt.kinds.unknown.late_walk import ExactGoal, is_late_walk
from sprt.kinds.unknown.model import SplitModel
from sprt.plan import Plan, Rule
from sprt.plan.rule import wald_boundaries

Verified = tuple[Plan, np.ndarray]  # with its risks


class _Goal(Goal, Protocol):
    def verified(self, rule: Rule) -> Verified | None: ...


def _goal(plan: Plan, fixed: FixedPlan, outer: Rule, first: Rule) -> _Goal:
    """For rules like the `first`, and within the `outer`."""
    if is_late_walk(plan):
        return ExactGoal(plan)
    from sprt.kinds.unknown.weighting import WeightedGoal

    return WeightedGoal(plan, fixed.n, outer, first)


def _llr_decides(plan: Plan) -> bool:
    """Whether the llr is the likelihood ratio of all that a verdict hangs on."""
    return not (plan.reject_outside_limits or isinstance(plan.model, SplitModel))


def _tuned(plan: Plan, fixed: FixedPlan, outer: Rule) -> Verified | None:
    cap, (low, high) = plan.max_samples, wald_boundaries(plan.producer_risk, plan.consumer_risk)
    start = np.array([high, -low]) * 0.85
    goal = _goal(plan, fixed, outer, plan.rule.gate(constant_rule(start, cap)))
    if cap is None:
        knobs = tune(goal, None, 0.0, start, goal.tolerance)
        if knobs is None and plan.rule.gated:
            return None
        rule: Rule | None = constant_rule(start / 0.85 if knobs is None else knobs, None)
    else:
        rule = tune_capped(goal, cap, fixed, start)
    return None if rule is None else goal.verified(rule)


def _calibrated(plan: Plan, fixed: FixedPlan) -> Verified:
    cap, (low, high) = plan.max_samples, wald_boundaries(plan.producer_risk, plan.consumer_risk)
    if cap is not None and cap < fixed.n:
        raise _none_found(plan, fixed)
    roomy = (cap is None or cap > 3 * fixed.n) and not plan.reject_outside_limits
    room = (0.3 if _llr_decides(plan) else 0.5) if roomy else 3.0
    outer = plan.rule.gate(Rule((low - room,), (high + room,), cap))
    found = _tuned(plan, fixed, outer) if _llr_decides(plan) else None
    if found is None and (plan.rule.gated or not _llr_decides(plan)):
        from sprt.kinds.unknown.counting import by_counting

        found = by_counting(plan, fixed, outer)
    if found is None:
        raise _none_found(plan, fixed)
    return found


def _check_induction(plan: Plan, method: str, ranges: Ranges) -> None:
    if ranges or not _llr_decides(plan):
        cause = "reject_outside_limits" if plan.reject_outside_limits else "two limits"
        raise SprtError(
            f"a plan with `unknown` and {' and '.join(ranges) or cause} has no {method} design, "
            "since one summary of the readings then does not hold all that is known of a lot. "
            "Use the calibrated method, with max_samples to limit the length."
        )


def _none_found(plan: Plan, fixed: FixedPlan) -> SprtError:
    cap = plan.max_samples
    if plan.reject_outside_limits and (cap or fixed.n) >= fixed.n:
        return SprtError(
            "no plan was found that keeps these risks with reject_outside_limits, by which one "
            f"reading rejects an acceptable lot too. Lower acceptable, "
            f"{'raise max_samples, ' * bool(cap)}allow a higher producer's risk, or remove that "
            "key."
        )
    if cap is None:
        return SprtError("no boundaries were found that pass verification. Use Wald's.")
    enough = max(fixed.n, cap) + 1 + fixed.n // 25
    return SprtError(
        f"no plan was found that keeps these risks within max_samples {cap}: a fixed-size plan "
        f"needs {fixed.n}, and simulation a little room. Raise max_samples to {enough} or more."
    )


class UnknownDesigner(Designer):
    methods = ("calibrated", "minimax", "optimal")

    def methods_for(self, plan: Plan) -> tuple[str, ...]:
        return self.methods if _llr_decides(plan) else ("calibrated",)

    def takes(self, plan: Plan, name: str) -> bool:
        """It cannot clip, and assumes no spread against which to measure a gauge."""
        return name == "autocorrelation"

    def _setting(self, plan: Plan, ranges: Ranges) -> Setting:
        model: Any = plan.model
        start = self.fixed_plan(plan.replace(robust={}))
        drift = float(ndtri([plan.producer_risk, plan.consumer_risk]).sum() ** 2 / (2 * start.n))
        return Setting(
            plan, (-drift, drift), start, lambda n, llr: (llr, model.invariant.summary_at(n, llr))
        )

    def draft(self, plan: Plan, method: str, ranges: Ranges) -> Draft:
        if method == "minimax":
            _check_induction(plan, method, ranges)
            return self._by_induction(plan, None)
        if ranges:
            return draft_by_trial(self, plan, ranges, self._setting(plan, ranges))
        fixed = smallest_fixed(plan)
        return self._drafted(plan, fixed, _calibrated(plan, fixed))

    def calibrated(self, plan: Plan) -> Plan:
        return _calibrated(plan, smallest_fixed(plan))[0]

    def optimal(self, plan: Plan, typical: Typical) -> Draft:
        _check_induction(plan, "optimal", {})
        return self._by_induction(plan, typical)

    def _by_induction(self, plan: Plan, typical: Typical | None) -> Draft:
        """With no typical qualities, for the worst. A simpler plan wins if it is better."""
        from sprt.kinds.unknown.least_asn import Search

        fixed = smallest_fixed(plan)
        if (plan.max_samples or fixed.n) < fixed.n:
            raise _none_found(plan, fixed)
        search = Search(plan, fixed.n, typical)
        tuned = search.tuned(partial(_goal, plan, fixed))
        found = [own for goal, rule in tuned if (own := goal.verified(rule))]
        if typical or not found or plan.rule.gated:
            cap = plan.max_samples or (None if typical else plan.rule.in_groups(2 * fixed.n))
            with suppress(SprtError):
                found.append(_calibrated(plan.replace(max_samples=cap), fixed))
        if plan.rule.in_groups(fixed.n) == fixed.n:
            whole = with_rule(plan, Rule((-math.inf,), (math.inf,), fixed.n, fixed.llr), 12)
            found.append((whole, np.array([fixed.producer_risk, fixed.consumer_risk])))
        if not found:
            raise _none_found(plan, fixed)

        def objective(each: Plan) -> float:
            if typical is None:
                return self.summarise("designed", each).worst_asn
            asn = analyze(each.replace(lot_size=None), list(typical)).asn
            return float(asn @ list(typical.values()))

        asn, best = min(((objective(each[0]), each) for each in found), key=lambda pair: pair[0])
        if typical is None:
            return self._drafted(plan, fixed, best)
        bound = min(search.bound(plan.max_samples or best[0].max_samples), asn)
        return self._drafted(plan, fixed, best, Optimality(objective=asn, lower_bound=bound))

    def _drafted(
        self, plan: Plan, fixed: FixedPlan, found: Verified, optimality: Optimality | None = None
    ) -> Draft:
        summaries = self.summarise("wald", plan), self.summarise("designed", *found)
        comparison = self.summarise_fixed(plan, fixed), *summaries
        how = "exact" if is_late_walk(plan) else "simulation"
        return Draft(found[0], plan, fixed, comparison, how, optimality=optimality)

    def fixed_plan(self, plan: Plan) -> FixedPlan:
        """The least size at which a limit on the test's own statistic keeps both risks."""
        if ranges := self.own_ranges(plan):
            return fixed_by_trial(self._setting(plan, ranges), ranges)
        return smallest_fixed(plan)

    def summarise(self, name: str, plan: Plan, risks: np.ndarray | None = None) -> Summary:
        values = [plan.acceptable, plan.rejectable, *(between(plan, s / 8) for s in range(1, 8))]
        split = isinstance(plan.model, SplitModel)
        truth = {"split": 0.5} if split and risks is not None else None  # only risks need the rest
        endless = plan.replace(lot_size=None)  # the same curve, with no search for an AOQL
        paths = None if is_late_walk(plan) else 10_000 if split else 20_000
        curve = analyze(endless, values, truth, paths=paths, quantiles=True)
        producer, consumer = (curve.producer_risk, curve.consumer_risk) if risks is None else risks
        worst = int(curve.asn.argmax())
        return Summary(
            name=name,
            producer_risk=float(producer),
            consumer_risk=float(consumer),
            asn_acceptable=float(curve.asn[0]),
            asn_rejectable=float(curve.asn[1]),
            worst_asn=float(curve.asn[worst]),
            n_95=int(curve.n_95[worst]),
            longest=plan.max_samples,
        )
