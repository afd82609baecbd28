"""Designs for a test with two limits, by the exact method."""

import math
from collections.abc import Iterator
from typing import cast

import numpy as np
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtr

from sprt.analysis.grid import between
from sprt.analysis.outcome import Outcome
from sprt.designer.calibrated import candidate, tune, tune_capped
from sprt.designer.designer import Designer
from sprt.designer.finishing import with_rule
from sprt.designer.goal import smooth_margin
from sprt.designer.ranges import Ranges, without
from sprt.designer.results import Draft, FixedPlan, Summary
from sprt.designer.trials import Setting, draft_by_trial, fixed_by_trial
from sprt.designer.tuning import least
from sprt.errors import SprtError, TooLargeError, warn
from sprt.kinds.two_limits.course import Course, looks
from sprt.kinds.two_limits.lots import OffCentre
from sprt.kinds.two_limits.model import TwoLimitsModel
from sprt.kinds.two_limits.ratio import Ratio
from sprt.kinds.two_limits.solver import solve
from sprt.plan import Plan, Rule
from sprt.plan.rule import wald_boundaries

MAX_FIXED = 1_000_000
_LONGEST_LISTS = 5000
_OUT_OF_REACH = 12  # times the fixed size: a cap that moves no risk
_DECIMALS = 6


class _Problem:
    """The two risks, each at its worst over some values of the true spread."""

    def __init__(self, plan: Plan, ranges: Ranges, points: int = 2) -> None:
        self.plan, self.model = plan, (model := cast(TwoLimitsModel, plan.model))
        self.ratio = model.ratio  # in whose llr a rule is stated
        self.stated = np.array([plan.producer_risk, plan.consumer_risk])
        self.aim = self.stated - smooth_margin(self.stated)
        self.tolerance = 1e-6
        spreads = [
            {name: float(sd)} for name, ends in ranges.items() for sd in np.linspace(*ends, points)
        ]
        self.truths = [
            [model.at(value, known) for known in spreads or [dict(model.known)]]
            for value in (plan.acceptable, plan.rejectable)
        ]
        # For each hypothesis, the scores' means and their standard deviations.
        self.scores = [
            (np.array([truth.values for truth in side]) - (model.band.centre, 0)).T / model.sd
            for side in self.truths
        ]

    @property
    def closest(self) -> Ratio:
        """The two shifts that are hardest to tell apart."""
        return Ratio(float(self.scores[0][0].max()), float(self.scores[1][0].min()))

    def outcome(self, rule: Rule, value: float, *, lengths: bool = False) -> Outcome:
        return solve(self.plan, Course(self.ratio, rule), self.model.at(value), lengths=lengths)

    def risks(self, rule: Rule) -> np.ndarray:
        course = Course(self.ratio, rule)
        good, bad = ([solve(self.plan, course, truth) for truth in side] for side in self.truths)
        return np.maximum([max(o.p_reject for o in good), max(o.p_accept for o in bad)], 1e-300)

    def cost(self, rule: Rule) -> float:
        values = self.plan.acceptable, self.plan.rejectable
        return sum(self.outcome(rule, value).asn for value in values) / 2

    def fixed(self, n: int) -> FixedPlan:
        """The limit on the mean of n readings that takes the same share of both risks."""

        def risks(limit: float) -> np.ndarray:
            (above0, below0), (above1, below1) = (
                ((limit - mean) * math.sqrt(n) / sd, (-limit - mean) * math.sqrt(n) / sd)
                for mean, sd in self.scores
            )
            good, bad = ndtr(-above0) + ndtr(below0), ndtr(above1) - ndtr(below1)
            return np.maximum([good.max(), bad.max()], 1e-300)

        widest = float((self.scores[1][0] + 40 * self.scores[1][1]).max())
        limit = brentq(lambda c: np.diff(np.log(risks(c) / self.stated))[0], 0, widest)
        producer, consumer = risks(limit).tolist()
        return FixedPlan(
            n=n,
            constant=limit * self.model.sd,
            accept_when="<=",
            llr=self.ratio.llr(n, n * limit),
            producer_risk=producer,
            consumer_risk=consumer,
        )

    def smallest_fixed(self) -> FixedPlan:
        def enough(n: int) -> bool:
            fixed = self.fixed(n)
            return bool(np.all([fixed.producer_risk, fixed.consumer_risk] <= self.aim))

        if not self.closest.near < self.closest.far:
            raise SprtError(
                "no plan can cover that range: at its wide end a rejectable lot is no further off "
                "centre than an acceptable one is at its narrow end. Narrow the range, or write "
                f"`unknown: [{self.model.family.names[1]}]`."
            )
        if (n := least(enough, 1, MAX_FIXED)) is None:
            raise TooLargeError(
                f"these risks need more than {MAX_FIXED:,} samples. Move the hypotheses apart, or "
                "allow higher risks."
            )
        return self.fixed(n)


def _calibrated(problem: _Problem, cap: int | None, n: int) -> Rule | None:
    """Level boundaries within the cap. A fixed-size plan takes n."""
    low, high = wald_boundaries(*problem.stated)
    overshoot = 0.6 * (problem.ratio.far - problem.ratio.near)
    start = np.array([high, -low]) - np.minimum(overshoot, [high / 2, -low / 2])
    if cap is not None and cap <= _OUT_OF_REACH * problem.plan.rule.in_groups(n):
        return tune_capped(problem, cap, problem.fixed(n), start)
    knobs = tune(problem, cap, 0.0, start, problem.tolerance)
    return None if knobs is None else candidate(problem, knobs, cap)


def _between_closest(plan: Plan, ranges: Ranges, n: int) -> Rule | None:
    """The test of the two closest lots of a range, restated in the plan's own llr."""
    problem = _Problem(plan, ranges)
    problem.ratio, own = problem.closest, problem.model.ratio
    cap = min(plan.rule.in_groups(3 * n), plan.max_samples or _LONGEST_LISTS)
    if not n <= cap <= _LONGEST_LISTS or (rule := _calibrated(problem, cap, n)) is None:
        return None
    limits = looks(Course(problem.ratio, rule), 0, cap, 1).T.tolist()
    accept = [own.llr(k, inner) if inner else -math.inf for k, inner, _ in limits]
    reject = [own.llr(k, outer) for k, _, outer in limits]
    return Rule(tuple(accept), (*reject[:-1], accept[-1]), cap, accept[-1])


def _candidates(problem: _Problem, ranges: Ranges, n: int) -> Iterator[Rule | None]:
    plan = problem.plan
    cap, whole = plan.max_samples, plan.rule.in_groups(n)
    if ranges:
        yield _between_closest(plan, ranges, n)
    near, far = problem.closest.near, problem.closest.far
    # With a range, the llr may drift the wrong way for some lot, and no boundaries can mend that.
    if near < (problem.ratio.near + problem.ratio.far) / 2 < far:
        yield (rule := _calibrated(problem, cap, n))
        if rule is None and (cap is None or cap > 2 * whole):
            yield _calibrated(problem, 2 * whole, n)  # only a cap lets both lie on one side of 0
    whole = min(whole, cap or whole)
    yield Rule((-math.inf,), (math.inf,), whole, problem.fixed(whole).llr)


def _setting(plan: Plan, ranges: Ranges) -> Setting | None:
    """For a design over flaws; None if there are none."""
    if ranges == without(ranges):
        return None
    if any(ranges.get("outliers", ())):
        raise SprtError(
            "a plan with two limits cannot clip its readings, so one outlier can decide any lot "
            "and no design is robust to outliers. Write a plan for each limit, or use `family: "
            "bernoulli` with both."
        )
    problem = _Problem(plan, without(ranges), 9)
    ratio, closest = problem.ratio, problem.closest
    good, bad = ((ratio.far - ratio.near) * d - ratio.drift for d in (closest.near, closest.far))

    def limit(n: int, llr: float) -> tuple[float, float]:
        return llr, max(float(ratio.total_at(n, llr)), 0.0) * problem.model.sd / n

    return Setting(plan, (good, bad), problem.smallest_fixed(), limit)


class TwoLimitsDesigner(Designer):
    robust = True

    def draft(self, plan: Plan, method: str, ranges: Ranges) -> Draft:
        if setting := _setting(plan, ranges):
            return draft_by_trial(self, plan, ranges, setting)
        problem, check = _Problem(plan, ranges), _Problem(plan, ranges, 9)
        fixed = check.smallest_fixed()
        if (plan.max_samples or fixed.n) < fixed.n:
            raise SprtError(
                f"no plan was found that keeps these risks within max_samples {plan.max_samples}. "
                f"The least max_samples that can is {fixed.n}. Raise it to that or more, or "
                f"{'narrow the range' if ranges else 'allow higher risks'}."
            )
        for search in (problem, check)[: 1 + bool(ranges)]:  # the worst may lie inside a range
            rules = filter(None, _candidates(search, ranges, fixed.n))
            plans = (with_rule(plan, rule, _DECIMALS) for rule in rules)
            if sound := [each for each in plans if np.all(check.risks(each.rule) <= check.stated)]:
                break
        else:
            raise _none_found(plan)
        designed = min(sound, key=lambda each: problem.cost(each.rule)).replace(robust=ranges)
        if any(cast(OffCentre, truth).stand_in for truth in check.truths[0]):
            warn(
                "range",
                "at the wide end of the range even a centred lot is worse than acceptable. The "
                "producer's risk there is a centred lot's.",
            )
        summaries = self.summarise("wald", plan, ranges), self.summarise("designed", designed)
        return Draft(designed, plan, fixed, (self.summarise_fixed(plan, fixed), *summaries))

    def fixed_plan(self, plan: Plan) -> FixedPlan:
        if setting := _setting(plan, ranges := self.own_ranges(plan)):
            return fixed_by_trial(setting, ranges)
        return _Problem(plan, ranges, 9).smallest_fixed()

    def summarise(self, name: str, plan: Plan, ranges: Ranges | None = None) -> Summary:
        ranges = without(ranges or self.own_ranges(plan))
        problem, rule = _Problem(plan, ranges, 9), plan.rule

        def asn(share: float) -> float:
            return problem.outcome(rule, between(plan, share)).asn

        start = max(np.linspace(-0.5, 1.5, 9), key=asn)
        peak = minimize_scalar(
            lambda share: -asn(share), bounds=(start - 0.25, start + 0.25), options={"xatol": 1e-3}
        )
        worst = problem.outcome(rule, between(plan, max(start, peak.x, key=asn)), lengths=True)
        producer, consumer = problem.risks(rule).tolist()
        assert worst.lengths is not None
        return Summary(
            name=name,
            producer_risk=producer,
            consumer_risk=consumer,
            asn_acceptable=asn(0),
            asn_rejectable=asn(1),
            worst_asn=worst.asn,
            n_95=int(worst.lengths.quantile(0.95)),
            longest=plan.max_samples,
        )

    def can_cover(self, plan: Plan, ranges: Ranges) -> bool:
        try:
            _setting(plan, ranges) or _Problem(plan, ranges, 9).smallest_fixed()
        except SprtError:
            return False
        return True


def _none_found(plan: Plan) -> SprtError:
    if not plan.reject_outside_limits:
        return SprtError(
            "no boundaries were found that pass verification by the exact analyzer. "
            "Raise max_samples, or remove it."
        )
    longer = "raise max_samples, " * bool(plan.max_samples)
    return SprtError(
        "no plan was found that keeps the producer's risk with reject_outside_limits: even in an "
        f"acceptable lot {100 * plan.acceptable:.4g}% of readings are outside, and each rejects "
        f"it. Lower acceptable, {longer}allow a higher producer's risk, or remove that key."
    )
