"""Designs for a sum of increments: the search, and its verification."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sprt.analysis import exact
from sprt.designer.designer import Designer, Typical
from sprt.designer.finishing import drafted
from sprt.designer.ranges import Assumed, Ranges
from sprt.designer.results import Draft, FixedPlan, Summary
from sprt.designer.trials import draft_by_trial, fixed_by_trial
from sprt.designer.tuning import least
from sprt.errors import SprtError, TooLargeError
from sprt.kinds.walk import robust as ranging
from sprt.kinds.walk.calibration import calibrate
from sprt.kinds.walk.fixed_size import held_fixed, smallest_fixed
from sprt.kinds.walk.flawed_design import needs_trials, setting_for, weighing_for
from sprt.kinds.walk.problem import Problem
from sprt.kinds.walk.section import INCREMENT
from sprt.plan import Plan, Rule, parse_plan
from sprt.plan.writing import plan_yaml
from sprt.progress import track

_OUT_OF_REACH = 12  # times the fixed size, which fewer than 1e-8 of good or bad lots reach


class WalkDesigner(Designer):
    methods = ("calibrated", "minimax", "optimal")
    robust = True

    def undesigned(self, plan: Plan) -> Plan:
        """A clip stays, unless a design chose it."""
        given = INCREMENT.of(plan)
        own = given and given.clip and "outliers" not in plan.robust and {"clip": given.clip}
        return plan.replace(boundaries=None, increment=own or None, robust={})

    def draft(self, plan: Plan, method: str, ranges: Ranges) -> Draft:
        if needs_trials(plan, ranges):
            if method != "calibrated":
                raise _only_calibrated(plan, method, ranges)
            return draft_by_trial(self, plan, ranges, setting_for(plan, ranges))
        scenarios = ranging.corners(plan, ranges)
        checks = ranging.spread_over(ranges, 17 if len(ranges) < 2 else 5)
        for _ in range(4):
            designed, fixed = _design(plan, method, ranges, scenarios)
            designed = parse_plan(plan_yaml(designed.replace(robust=ranges)))  # verify what is read
            checked = Problem(designed, checks)
            worst = (checked.hardest(designed.rule, side, in_full=True) for side in (0, 1))
            sides = zip(worst, checked.stated, strict=True)
            missed = [checks[place] for (risk, place), most in sides if not risk <= most]
            if all(true in scenarios for true in missed):
                break
            for true in missed:  # the worst case lay inside the range
                scenarios += [true] * (true not in scenarios)
        if missed:
            raise SprtError(
                "no boundaries were found that pass verification by the exact analyzer. "
                "Try the other method, or a larger max_samples."
            )
        summaries = (
            self.summarise("wald", plan, scenarios),
            self.summarise("designed", designed, checks),
        )
        return Draft(designed, plan, fixed, (self.summarise_fixed(plan, fixed), *summaries))

    def calibrated(self, plan: Plan) -> Plan:
        if needs_trials(plan, {}):
            return super().calibrated(plan)
        return _design(plan, "calibrated", {}, [{}], rough=True)[0]

    def optimal(self, plan: Plan, typical: Typical) -> Draft:
        from sprt.designer.optimal import optimise, unbeatable
        from sprt.kinds.walk.optimal import WalkTask

        if needs_trials(plan, {}):
            raise _only_calibrated(plan, "optimal", {})
        problem = Problem(plan)
        if problem.censoring or (plan.reject_outside_limits and not problem.counts):
            key = "censor_at" if problem.censoring else "reject_outside_limits"
            raise SprtError(
                f"measurements with `{key}` have no optimal design, since the sum then does not "
                "hold all that is known of a lot. Use the calibrated or minimax method."
            )
        task = WalkTask(problem, typical)
        if plan.reject_outside_limits:  # only a clean run goes on, and none can be shorter
            return unbeatable(task, self.draft(plan, "calibrated", {}))
        fixed = smallest_fixed(problem)

        def rival() -> Plan | None:
            rule = _search(problem, "calibrated", _binding_cap(plan, fixed), fixed)
            return None if rule is None else task.written(rule)

        hopeless = not problem.counts and (plan.max_samples or fixed.n) < fixed.n
        found = None if hopeless else optimise(task, fixed.n, plan.max_samples, rival)
        if found is None:
            raise _cap_too_low(problem, fixed, {})
        return drafted(self, plan, found[0], fixed, found[1])

    def fixed_plan(self, plan: Plan) -> FixedPlan:
        if needs_trials(plan, ranges := self.own_ranges(plan)):
            return fixed_by_trial(setting_for(plan, ranges), ranges)
        return smallest_fixed(Problem(plan, ranging.corners(plan, ranges)))

    def summarise(self, name: str, plan: Plan, scenarios: Sequence[Assumed] = ({},)) -> Summary:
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

    def can_cover(self, plan: Plan, ranges: Ranges) -> bool:
        if not needs_trials(plan, ranges):
            return ranging.can_be_covered(plan, ranges)
        try:
            good, bad = weighing_for(plan, ranges)[1]
        except SprtError:
            return False
        return good < bad


def _only_calibrated(plan: Plan, method: str, ranges: Ranges) -> SprtError:
    bare = plan.replace(increment=None)
    flaws = [name for name, ends in ranges.items() if needs_trials(bare, {name: ends})]
    return SprtError(
        f"the {method} method takes the sum to be a likelihood ratio, which with "
        f"{' and '.join(flaws) or 'increment.clip'} it is not. Use the calibrated method, with "
        "max_samples to limit the length."
    )


def _binding_cap(plan: Plan, fixed: FixedPlan) -> int | None:
    """A large lot's end is no reason for a slower search, nor for lists as long as the lot."""
    cap = plan.max_samples
    far = plan.lot_size is not None and (cap or 0) > _OUT_OF_REACH * plan.rule.in_groups(fixed.n)
    return None if far else cap


def _design(
    plan: Plan, method: str, ranges: Ranges, scenarios: list[Assumed], *, rough: bool = False
) -> tuple[Plan, FixedPlan]:
    shares = ranging.least_favourable(plan, ranges) if ranges else None
    weighed = ranging.with_increment(plan, *shares) if shares else plan
    problem = Problem(weighed, scenarios, rough=rough)
    fixed = smallest_fixed(problem)
    cap = _binding_cap(plan, fixed)
    rule = _search(problem, method, cap, fixed)
    if rule is None and plan.reject_outside_limits:
        raise _too_many_outside(problem, method, fixed)
    if rule is None:
        raise _cap_too_low(problem, fixed, ranges)
    if shares and method == "calibrated" and cap is None and fixed.n > 1:
        problem, rule = _shifted(plan, shares, problem, rule, fixed)
    return problem.finished(rule), fixed


def _search(problem: Problem, method: str, cap: int | None, fixed: FixedPlan) -> Rule | None:
    """None only where the cap is below the fixed size, or readings reject outright."""
    if cap is not None and cap < fixed.n and not problem.stepped:
        return None  # by the Neyman-Pearson lemma; counts have slack that a sequence can use
    gates = problem.plan.rule
    held = None if problem.plan.reject_outside_limits else held_fixed(problem, fixed, cap)
    if held is None:
        return _sequential(problem, method, cap, fixed)
    if held.n > gates.group:
        if method == "minimax" and held.n <= gates.first_acceptance:
            method, cap = "calibrated", held.n  # a good lot takes this many anyway
        if (rule := _sequential(problem, method, cap, fixed)) is not None:
            return rule
        if cap != held.n:
            return _search(problem, method, held.n, fixed)
    return gates.gate(Rule((-math.inf,), (math.inf,), held.n, held.llr))


def _sequential(problem: Problem, method: str, cap: int | None, fixed: FixedPlan) -> Rule | None:
    if method != "minimax":
        return calibrate(problem, cap, fixed)
    from sprt.kinds.walk.minimax import minimax

    plan = problem.plan
    rules = [minimax(problem, cap, fixed)]
    # The induction knows nothing of outright rejection, and aims at one quality where a wait for
    # acceptance makes a whole range as slow. Constant boundaries can then do better.
    if rules[0] is None or plan.rule.min_samples > plan.rule.group or plan.reject_outside_limits:
        rules.append(calibrate(problem, cap or plan.rule.in_groups(2 * fixed.n), fixed))
    found = [rule for rule in rules if rule is not None]
    return (
        min(found, key=lambda rule: problem.worst(rule)[0])
        if found[1:]
        else next(iter(found), None)
    )


def _shifted(
    plan: Plan, shares: tuple[float, float], problem: Problem, rule: Rule, fixed: FixedPlan
) -> tuple[Problem, Rule]:
    """Move the increment's two values together, to where the plan costs least."""
    low, high = shares
    best = problem.cost(rule), 0.0, problem, rule
    fixed, costs = replace(fixed, llr=0.0), {0.0: best[0]}
    for size in track((0.16, 0.08, 0.04, 0.02), "Designing"):
        for shift in (best[1] - size, best[1] + size):
            if best[2].smooth and _in_vain(costs, best[1], shift):
                continue
            try:
                moved = ranging.with_increment(plan, *(np.array(shares) + shift * (high - low)))
                trial = Problem(moved, problem.scenarios, rough=True)
                found = calibrate(trial, None, fixed, best[3])
            except SprtError:
                continue
            if found is not None:
                costs[shift] = trial.cost(found)
                if costs[shift] < best[0]:
                    best = costs[shift], shift, trial, found
                    break
    _, _, trial, found = best
    if trial.smooth and trial is not problem:
        trial = Problem(trial.plan, trial.scenarios)
        found = calibrate(trial, None, fixed, found)
    return (trial, found) if found and trial.cost(found) < costs[0.0] else (problem, rule)


def _in_vain(costs: dict[float, float], best: float, shift: float) -> bool:
    """Whether a parabola through the best and its two neighbours shows no gain at this shift."""
    below, above = ([x for x in costs if side * (x - best) > 0] for side in (-1, 1))
    if not (below and above):
        return False
    near = max(below), best, min(above)
    curve, slope, _ = np.polyfit(np.subtract(near, best), [costs[x] for x in near], 2)
    return bool(-slope / (shift - best) < curve / 2)  # it pays from `curve` on; half is for safety


def _cap_too_low(problem: Problem, fixed: FixedPlan, ranges: Ranges) -> SprtError:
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


def _too_many_outside(problem: Problem, method: str, fixed: FixedPlan) -> SprtError:
    cap = problem.plan.max_samples
    if cap is not None and _search(problem, "calibrated", None, fixed) is not None:
        return SprtError(
            f"no plan was found that keeps these risks within max_samples {cap}. With "
            "reject_outside_limits a longer one can: raise max_samples, or remove it."
        )
    each = max(law.outright for law in problem.laws[0])
    spent = math.floor(math.log1p(-problem.stated[0]) / math.log1p(-each)) + 1
    return SprtError(
        f"no {method} plan was found that keeps the producer's risk with reject_outside_limits. "
        f"Even in an acceptable lot {100 * each:.4g}% of readings are outside, which alone passes "
        f"that risk by sample {spent:,}, before most such lots can be accepted. Lower acceptable, "
        "raise producer_risk, or remove reject_outside_limits."
    )
