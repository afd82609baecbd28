"""Calibrating a test with an unknown parameter, by simulation.

A risk is measured under the other hypothesis: the producer's risk is the mean of exp(-llr) over
rejected paths of a rejectable lot. That is some ten times as precise as counting wrong verdicts,
and as precise for a small risk as for a large one. Where the llr is not the likelihood ratio of
all that decides, `counting` takes over.
"""

import math
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtri

from sprt.analysis import analyze
from sprt.analysis.grid import between
from sprt.analysis.simulation import in_batches
from sprt.compiling import kernel
from sprt.designer.calibrated import candidate, constant_rule, tune, tune_capped
from sprt.designer.designer import Designer
from sprt.designer.finishing import with_rule
from sprt.designer.ranges import Ranges
from sprt.designer.results import Draft, FixedPlan, Summary
from sprt.designer.trials import Setting, draft_by_trial, fixed_by_trial
from sprt.engine.batch import undecided
from sprt.errors import SprtError
from sprt.kinds.unknown.counting import by_counting
from sprt.kinds.unknown.fixed_size import smallest_fixed
from sprt.kinds.unknown.model import SplitModel
from sprt.kinds.unknown.solver import unknown_paths
from sprt.plan import Plan, Rule
from sprt.plan.rule import Continuation, continuation, wald_boundaries

_OBSERVATIONS = 600_000  # kept for each hypothesis


@kernel
def _replay(lengths: np.ndarray, walks: np.ndarray, limits: Continuation, side: int) -> np.ndarray:
    """Over recorded paths of one hypothesis: the other's risk, its mean square, and the ASN."""
    totals, start = np.zeros(3), 0
    for length in lengths:
        for n in range(1, length + 1):
            llr, (low, high) = walks[start + n - 1], undecided(limits, n)
            if not low < llr < high or n == length:
                if (llr <= low or low < llr < min(high, 0)) == (side == 0):
                    weight = math.exp(-llr if side else llr)
                    totals[0], totals[1] = totals[0] + weight, totals[1] + weight * weight
                totals[2] += n
                break
        start += length
    return totals / len(lengths)


class _Recorded:
    """Paths under both hypotheses, followed to an outer rule, on which narrower ones are tried."""

    def __init__(self, plan: Plan, outer: Rule, paths: int, seed: int) -> None:
        self.plan, self._paths, self._sides = plan, paths, []
        for truth in (plan.model.acceptable, plan.model.rejectable):
            batches = in_batches(
                partial(unknown_paths, plan, truth, outer, record=True), paths, seed
            )
            self._sides.append([np.concatenate([batch[i] for batch in batches]) for i in (0, 2)])
        self.aim = np.array([plan.producer_risk, plan.consumer_risk])
        self.tolerance = 1e-3

    def _replay(self, rule: Rule) -> np.ndarray:
        limits = continuation(rule)
        return np.array(
            [_replay(self._sides[i][0], self._sides[i][1], limits, i) for i in (1, 0)]
        ).T

    def risks(self, rule: Rule) -> np.ndarray:
        return np.asarray(np.maximum(self._replay(rule)[0], 1e-300))

    def errors(self, rule: Rule) -> np.ndarray:
        mean, square, _ = self._replay(rule)
        return np.asarray(np.sqrt(np.maximum(square - mean**2, 0) / self._paths))

    def cost(self, rule: Rule) -> float:
        return float(self._replay(rule)[2].mean())


def _by_weighting(plan: Plan, fixed: FixedPlan, outer: Rule) -> tuple[Plan, np.ndarray] | None:
    """The designed plan and its risks, once fresh draws have verified them."""
    cap, stated = plan.max_samples, np.array([plan.producer_risk, plan.consumer_risk])
    low, high = wald_boundaries(*stated)
    paths = min(100_000, max(_OBSERVATIONS * 2 // plan.rule.in_groups(fixed.n), 20_000))
    goal, start = _Recorded(plan, outer, paths, 1), np.array([high, -low]) * 0.85
    first = candidate(goal, start, cap)
    errors = goal.errors(first) / goal.risks(first)
    goal.aim = stated * np.exp(-3 * errors - goal.tolerance)  # three standard errors inside
    if cap is None:
        knobs = tune(goal, None, 0.0, start, goal.tolerance)
        if knobs is None and plan.rule.gated:
            return None
        rule: Rule | None = constant_rule(start / 0.85 if knobs is None else knobs, None)
    else:
        rule = tune_capped(goal, cap, fixed, start)
    if rule is None:
        return None
    designed = with_rule(plan, rule, 4)
    fresh = _Recorded(designed, designed.rule, paths // 2, 2)
    risks, errors = fresh.risks(designed.rule), fresh.errors(designed.rule)
    if np.any(risks > stated + 2 * errors):
        return None
    return designed, (2 * goal.risks(designed.rule) + risks) / 3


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
        if ranges:
            return draft_by_trial(self, plan, ranges, self._setting(plan, ranges))
        cap, fixed = plan.max_samples, self.fixed_plan(plan)
        if cap is not None and cap < fixed.n:
            raise _none_found(plan, fixed)
        low, high = wald_boundaries(plan.producer_risk, plan.consumer_risk)
        weighted = not (plan.reject_outside_limits or isinstance(plan.model, SplitModel))
        roomy = (cap is None or cap > 3 * fixed.n) and not plan.reject_outside_limits
        room = (0.3 if weighted else 0.5) if roomy else 3.0
        outer = plan.rule.gate(Rule((low - room,), (high + room,), cap))
        found = _by_weighting(plan, fixed, outer) if weighted else None
        if found is None and (plan.rule.gated or not weighted):
            found = by_counting(plan, fixed, outer)
        if found is None:
            raise _none_found(plan, fixed)
        summaries = self.summarise("wald", plan), self.summarise("designed", *found)
        comparison = self.summarise_fixed(plan, fixed), *summaries
        return Draft(found[0], plan, fixed, comparison, "simulation")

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
        curve = analyze(endless, values, truth, paths=10_000 if split else 20_000)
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
