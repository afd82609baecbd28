"""Designing a time-on-test plan: calibrated lines under two caps, or the best table."""

import math
import warnings
from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from sprt.analysis import analyze
from sprt.analysis.grid import between
from sprt.designer.calibrated import constant_rule, tune
from sprt.designer.designer import Designer, Typical
from sprt.designer.goal import smooth_aim
from sprt.designer.ranges import Ranges
from sprt.designer.results import Draft, FixedPlan, Optimality, Summary, Times
from sprt.designer.tuning import least
from sprt.errors import SprtError, SprtWarning, TooLargeError, quote
from sprt.kinds.time_on_test.model import Schedule, TimedModel
from sprt.kinds.time_on_test.section import TIME_ON_TEST
from sprt.kinds.time_on_test.solver import risks_of, solve_timed
from sprt.plan import Plan, Rule
from sprt.plan.rule import wald_boundaries

MAX_FIXED = 3000  # failures
_STRETCH = 1.6  # a cap this many times the fixed plan's failures costs a few percent of time
_WORST_TYPICAL = 1000  # times the rejectable rate of failure
_CAPS_ALONE = Rule((-math.inf,), (math.inf,))  # a fixed-duration plan


class _Goal:
    """Boundaries under one pair of caps."""

    def __init__(self, plan: Plan, max_failures: int, max_time: float) -> None:
        model = cast(TimedModel, plan.model)
        self.plan = plan
        self._rates = model.rates
        self.schedule = replace(model.schedule, max_failures=max_failures, max_time=max_time)
        stated = np.array([plan.producer_risk, plan.consumer_risk])
        self.aim, self.tolerance = smooth_aim(stated)

    def _with(self, rule: Rule) -> Schedule:
        return replace(self.schedule, accept=rule.accept[0], reject=rule.reject[0])

    def risks(self, rule: Rule) -> np.ndarray:
        return risks_of(self._with(rule), self._rates)

    def cost(self, rule: Rule) -> float:
        outcomes = (solve_timed(self._with(rule), rate, math.inf) for rate in self._rates)
        return sum(outcome.extras["expected_time"] for outcome in outcomes)


def _durations(plan: Plan, failures: int) -> tuple[float, float]:
    """The least and the most total time of a fixed-duration plan that this many failures reject."""
    good, bad = cast(TimedModel, plan.model).rates
    return (
        float(gammainccinv(failures, plan.consumer_risk)) / bad,
        float(gammaincinv(failures, plan.producer_risk)) / good,
    )


def _rounded_up(time: float) -> float:
    unit = 10.0 ** (math.floor(math.log10(time)) - 5)
    return float(f"{(math.floor(time / unit) + 1) * unit:.7g}")


def _changed(plan: Plan, **keys: object) -> dict[str, object]:
    """The plan's `time_on_test` section, with these keys."""
    return {**dict(TIME_ON_TEST.of(plan)), **keys}


def _capped(plan: Plan, failures: int, time: float, rule: Rule = _CAPS_ALONE) -> Plan:
    section = _changed(plan, max_failures=failures, max_time=time)
    boundaries = {"accept": round(rule.accept[0], 6), "reject": round(rule.reject[0], 6)}
    return plan.replace(time_on_test=section, boundaries=boundaries)


def _fixed_duration(plan: Plan) -> tuple[FixedPlan, Plan]:
    def enough(failures: int) -> bool:
        shortest, longest = _durations(plan, failures)
        return _rounded_up(shortest) <= longest

    if (failures := least(enough, 1, MAX_FIXED)) is None:
        raise TooLargeError(
            f"these risks need more than {MAX_FIXED:,} failures. Move the hypotheses apart."
        )
    time = _rounded_up(_durations(plan, failures)[0])
    as_plan = _capped(plan, failures, time)
    true = analyze(as_plan.replace(time_on_test=_changed(as_plan, replace=True)), [])
    fixed = FixedPlan(
        n=failures,
        constant=time,
        accept_when=">=",
        llr=cast(TimedModel, plan.model).schedule.llr(failures - 0.5, time),
        producer_risk=true.producer_risk,
        consumer_risk=true.consumer_risk,
    )
    return fixed, as_plan


def _without_table(plan: Plan) -> Plan:
    return plan.replace(time_on_test=_changed(plan, table=None, table_unit="time"))


def _fixed_within_limits(plan: Plan) -> tuple[FixedPlan, Plan]:
    model, (fixed, as_plan) = cast(TimedModel, plan.model), _fixed_duration(plan)
    cures = []
    if model.most_failures < fixed.n:
        cures.append(f"Put at least {fixed.n:,} units on the rig, or replace those that fail.")
    if model.schedule.max_failures < fixed.n:
        cures.append(f"Raise max_failures to at least {fixed.n}.")
    if model.schedule.max_time < fixed.constant:
        exposure = "" if model.power == 1 else f", a sum of ages to the power {model.power:g}"
        cures.append(f"Raise max_time to at least {fixed.constant:g}{exposure}.")
    if cures:
        raise SprtError(" ".join(["no plan was found that keeps these risks.", *cures]))
    return fixed, as_plan


def _most_failures(model: TimedModel) -> float:
    return min(model.schedule.max_failures, model.most_failures)


def _calibrated(plan: Plan, fixed: FixedPlan, fixed_as_plan: Plan) -> Plan:
    model = cast(TimedModel, plan.model)
    schedule, most = model.schedule, _most_failures(model)
    # The two caps suit each other where they meet near the line on which the sum stays level.
    per_failure = schedule.jump / schedule.fall
    top = min(most, (schedule.max_time / per_failure + 3), 50 * fixed.n)
    if math.isinf(schedule.max_time) and math.isinf(schedule.max_failures):
        top = min(top, math.ceil(_STRETCH * fixed.n))
    low, high = wald_boundaries(plan.producer_risk, plan.consumer_risk)
    found: list[tuple[float, int, float, Rule]] = []
    for failures in range(max(int(top), fixed.n), fixed.n - 1, -1):
        level = (failures - 0.5) * per_failure - fixed.llr / schedule.fall
        shortest, longest = _durations(plan, failures)
        times = [
            *np.linspace(shortest, longest, 7)[1:-1],
            *(level + np.linspace(-1, 1, 5) / schedule.fall),
        ]
        for time in {min(_rounded_up(t), schedule.max_time) for t in times if t > shortest}:
            goal = _Goal(plan, failures, time)
            if (knobs := tune(goal, None, 0.0, np.array([high, -low]), goal.tolerance)) is not None:
                rule = constant_rule(knobs, None)
                found.append((goal.cost(rule), failures, time, rule))
        if found and (math.isinf(schedule.max_time) or failures < top - 4):
            break
    return _capped(plan, *min(found, key=lambda f: f[0])[1:]) if found else fixed_as_plan


class TimedDesigner(Designer):
    methods = ("calibrated", "minimax", "optimal")

    def undesigned(self, plan: Plan) -> Plan:
        return _without_table(super().undesigned(plan))

    def calibrated(self, plan: Plan) -> Plan:
        return _calibrated(plan, *_fixed_within_limits(plan))

    def draft(self, plan: Plan, method: str, ranges: Ranges) -> Draft:
        fixed = _fixed_within_limits(plan := _without_table(plan))
        rival = partial(_calibrated, plan, *fixed)
        if method != "minimax":
            return self._verified(plan, rival(), *fixed)
        from sprt.kinds.time_on_test.best_table import TableSearch

        return self._verified(plan, TableSearch(plan, fixed[0]).minimax(rival), *fixed)

    def optimal(self, plan: Plan, typical: Typical) -> Draft:
        from sprt.kinds.time_on_test.best_table import TableSearch

        model, fixed = cast(TimedModel, plan.model), _fixed_within_limits(plan)
        shares: dict[float, float] = defaultdict(float)
        for value, share in typical.items():
            if (rate := model.rate_at(value)) > _WORST_TYPICAL * model.rates[1]:
                raise SprtError(
                    f"lots at {quote(value)} fail over {_WORST_TYPICAL:,} times as often as "
                    "rejectable ones, too often to design for. Check the typical value's unit."
                )
            shares[max(rate, 1e-15 * model.rates[0])] += share
        search = TableSearch(plan, fixed[0])
        designed, objective, bound = search.optimal(shares, _calibrated(plan, *fixed))
        optimality = Optimality(objective=objective, lower_bound=bound)
        return replace(self._verified(plan, designed, *fixed), optimality=optimality)

    def _verified(self, wald: Plan, designed: Plan, fixed: FixedPlan, as_plan: Plan) -> Draft:
        summary = self.summarise("designed", designed)
        if summary.producer_risk > wald.producer_risk or summary.consumer_risk > wald.consumer_risk:
            raise SprtError("no boundaries were found that pass verification. Raise the limits.")
        comparison = self.summarise("fixed", as_plan), self.summarise("wald", wald), summary
        return Draft(designed, wald, fixed, comparison)

    def fixed_plan(self, plan: Plan) -> FixedPlan:
        return _fixed_duration(_without_table(plan))[0]

    def summarise(self, name: str, plan: Plan) -> Summary:
        values = [
            plan.acceptable,
            plan.rejectable,
            *(between(plan, s / 50) for s in range(-25, 76)),
        ]
        with warnings.catch_warnings():  # too few units show in the comparison, as a higher risk
            warnings.simplefilter("ignore", SprtWarning)
            curve, model = analyze(plan, values), cast(TimedModel, plan.model)
        time, worst = curve.extras["expected_time"], int(curve.asn.argmax())
        schedule, clock = model.schedule, curve.extras["calendar_time"]
        last = min(schedule.last_failure, model.most_failures)
        latest = float(curve.extras["longest_calendar_time"][0])
        longest = schedule.max_time if math.isinf(last) else schedule.at(int(last) - 1)[1]
        return Summary(
            name=name,
            producer_risk=curve.producer_risk,
            consumer_risk=curve.consumer_risk,
            asn_acceptable=float(curve.asn[0]),
            asn_rejectable=float(curve.asn[1]),
            worst_asn=float(curve.asn[worst]),
            n_95=int(curve.n_95[worst]),
            longest=None if math.isinf(last) else int(last),
            time=Times(
                acceptable=float(time[0]),
                rejectable=float(time[1]),
                worst=float(time.max()),
                longest=None if math.isinf(longest) else longest,
                calendar_acceptable=float(clock[0]),
                calendar_rejectable=float(clock[1]),
                calendar_worst=float(clock.max()),
                calendar_longest=None if math.isinf(latest) else latest,
            ),
        )

    def summarise_fixed(self, plan: Plan, fixed: FixedPlan) -> Summary:
        section = TIME_ON_TEST.of(plan)
        rig = {"units": section.units, "replace": section.replace or section.units < fixed.n}
        supplied = _without_table(plan).replace(time_on_test=rig)
        return self.summarise("fixed", _capped(supplied, fixed.n, fixed.constant))
