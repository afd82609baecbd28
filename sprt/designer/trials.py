"""Robust designs by trial, for truths whose risks only the analyzer's own method can give.

That is usually a simulation. The search then steers by rough runs, and a plan is kept only if each
risk, on draws that the search has not seen, is three standard errors inside the stated one.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from sprt.analysis.curves import analyze, curve_of
from sprt.analysis.effort import allowance, spend
from sprt.analysis.grid import between
from sprt.analysis.outcome import Outcome
from sprt.designer.calibrated import constant_rule
from sprt.designer.designer import Designer
from sprt.designer.finishing import curtail, with_rule
from sprt.designer.ranges import Ranges, scenarios_in
from sprt.designer.results import Draft, FixedPlan, Summary
from sprt.errors import SprtError, TooLargeError
from sprt.plan import Plan, Rule
from sprt.plan.rule import wald_boundaries
from sprt.progress import track

Pair = tuple[float, float]

_INSIDE = 3.0  # standard errors, on the fresh draws
_AIM = 4.5  # and in the search, so that most candidates pass
_WRONG, _FEWEST_WRONG = 10_000, 300  # verdicts on which a risk is measured
_DRAWS, _MOST_DRAWS = 2e7, 3e8  # for one risk
_ROUGH, _MEDIUM = 0.08, 0.4  # shares of the full number of paths
_EXACT_SECONDS, _DRAW_SECONDS = 2.5, 4e-8  # for one risk, before it is simulated; for one draw
_EXACT_ROOM = 2e-3  # of each risk, where nothing is simulated


class Setting(NamedTuple):
    """What a kind supplies."""

    plan: Plan  # with the increment to use
    drifts: Pair  # roughly the mean increments of the worst good lot and the best bad one
    start: FixedPlan  # for an easier problem
    limit: Callable[[int, float], Pair]  # from n and an llr: the llr to use, and its `constant`


class Trials:
    """Each risk at its worst over the ranges, for tests of about this length."""

    def __init__(self, plan: Plan, ranges: Ranges, length: float) -> None:
        # Where there is no producer's risk, any figure serves to size its runs.
        self.stated = np.array([plan.producer_risk or 0.5, plan.consumer_risk])
        self._all = scenarios_in(plan, ranges)
        self._simulated = [curve_of(plan, None, true).method.simulated for true in self._all]
        self.slow = False  # whether the exact method has been given up
        self._suspects = [list(range(len(self._all))) for _ in range(2)]
        self._exact: dict[tuple[Rule, int, int], Outcome] = {}
        self._blur = np.zeros(2)  # the exact method's own error, which atoms can make matter
        self._seeds = count(1)  # 0 is left for whoever checks the plan
        self.size_for(length)

    def size_for(self, length: float) -> None:
        self.simulated, self._length = self.slow or any(self._simulated), length
        wrong = np.minimum(self.stated * _DRAWS / length, _WRONG)
        wrong = np.maximum(wrong, np.minimum(4 * wrong, _WRONG / 5))  # more draws where they tell
        paths = np.maximum(wrong, _FEWEST_WRONG) / self.stated
        if self.simulated and paths.max() * max(length, 15) > _MOST_DRAWS:
            raise TooLargeError(
                f"over this range a test takes some {length:,.0f} samples, and with these risks "
                "that is too much to design by simulation. Narrow the range, allow higher risks, "
                "or move the hypotheses apart."
            )
        self._paths = paths
        self.error = np.sqrt(self.stated * (1 - self.stated) / paths) * self.simulated

    @property
    def aim(self) -> np.ndarray:
        blur = np.minimum(1.2 * self._blur, self.stated / 2)
        return np.asarray(self.stated * (1 - _EXACT_ROOM) - _AIM * self.error - blur)

    def risks(self, plan: Plan, effort: float) -> np.ndarray:
        """In the scenarios that could be the worst, on new draws."""
        return np.array([self._worst(plan, side, effort) for side in (0, 1)])

    def everywhere(self, plan: Plan, effort: float) -> np.ndarray:
        """Every scenario gets a rough run, and those that could be the worst a better one."""
        self._suspects = [list(range(len(self._all))) for _ in range(2)]
        if self.simulated and len(self._all) > 1:
            self.risks(plan, _ROUGH)
        return self.risks(plan, effort)

    def verified(self, plan: Plan) -> tuple[bool, np.ndarray]:
        risks = self.everywhere(plan, 1.0)
        return bool(np.all(risks + _INSIDE * self.error + self._blur <= self.stated)), risks

    def _worst(self, plan: Plan, side: int, effort: float) -> float:
        if side == 0 and plan.kind.can_be_riskless(plan):
            return 0.0
        seed, self._blur[side] = next(self._seeds), 0.0
        found = {i: self._risk(plan, i, side, effort, seed) for i in self._suspects[side]}
        paths = self._paths[side] * effort if self.simulated else math.inf
        worst = max(*found.values(), 0.5 / paths, 1e-300)
        doubt = 5 * math.sqrt(worst / paths) + 0.02 * worst
        self._suspects[side] = [index for index, risk in found.items() if risk >= worst - doubt]
        return float(min(worst, 1 - 1e-9))

    def _risk(self, plan: Plan, index: int, side: int, effort: float, seed: int) -> float:
        def by(method: str | None, **options: Any) -> Outcome:
            return curve_of(plan, method, self._all[index], **options).at(plan.hypotheses[side])

        key = plan.rule, index, side
        if key not in self._exact and not (self.slow or self._simulated[index]):
            try:
                with allowance(_EXACT_SECONDS):
                    self._exact[key] = by(None)
            except TooLargeError:
                if _FEWEST_WRONG / self.stated.min() * self._length > _MOST_DRAWS / 3:
                    self._exact[key] = by(None)  # a simulation would be slower still
                else:
                    self.slow = True
                    self.size_for(self._length)
        if outcome := self._exact.get(key):
            self._blur[side] = np.fmax(self._blur[side], outcome.p_accept_error)
        else:
            paths = int(self._paths[side] * effort)
            spend(paths * self._length * _DRAW_SECONDS)
            outcome = by("simulation", paths=paths, seed=seed)
        return outcome.p_accept if side else outcome.p_reject


def _by_simulation(name: str, plan: Plan) -> Summary:
    """`Designer.summarise`, where that is too slow."""
    values = [*plan.hypotheses, *(between(plan, share) for share in (0.4, 0.5, 0.6))]
    endless = plan.replace(lot_size=None)  # the same curve, with no search for an AOQL
    return Summary.of(name, analyze(endless, values, method="simulation", paths=2500))


def at_worst(summary: Summary, plan: Plan, ranges: Ranges) -> Summary:
    """The figures of a plan that was not designed for the ranges, with its worst risks there."""
    risks = Trials(plan, ranges, summary.worst_asn).everywhere(plan, _MEDIUM)
    return replace(summary, **_named(risks))


def _named(risks: np.ndarray) -> dict[str, Any]:
    return {"producer_risk": float(risks[0]), "consumer_risk": float(risks[1])}


def _at_once(n: int, llr: float) -> Rule:
    return Rule((-math.inf,), (math.inf,), n, llr)


def fixed_by_trial(setting: Setting, ranges: Ranges) -> FixedPlan:
    """About the smallest fixed-size plan."""
    plan, drifts, start, limit = setting
    plan = plan.replace(group=None, min_samples=None, lot_size=None, reject_outside_limits=False)
    if not (apart := drifts[1] - drifts[0]) > 0:
        raise _alike()
    n, trials = start.n, Trials(plan, ranges, start.n)
    llr = n * (drifts[0] + apart / 2)
    found: list[FixedPlan] = []
    for turn in range(24):
        llr, constant = limit(n, llr)
        ends = {"accept": -math.inf, "reject": math.inf, "final": llr}
        trial, rough = plan.replace(boundaries=ends, max_samples=n), turn < 3 and trials.simulated
        risks = trials.risks(trial, _ROUGH) if rough else trials.everywhere(trial, _MEDIUM)
        if not rough and np.all(risks <= trials.stated):
            found.append(replace(start, n=n, llr=llr, constant=constant, **_named(risks)))
        if found and (turn >= 4 or [each.n for each in found[-2:]] == [n, n]):
            return min(found, key=lambda each: each.n)
        if turn >= 2 and risks.sum() > 0.97:
            break
        # Were the sum normal, it would have these spreads for each sample.
        sides = np.array([1, -1])
        gaps = np.maximum(sides * (llr / n - np.array(drifts)), apart / 20)
        spreads = gaps * math.sqrt(n) / np.maximum(-ndtri(risks), 0.2)
        needs = spreads * np.maximum(-ndtri(trials.stated - trials.error), 0.05)
        wanted = math.ceil(min((needs.sum() / apart) ** 2, 8 * n))
        first = wanted if turn < 5 else max(wanted, n + 1 + n // 100)
        for n in range(first, first + first // 2 + 2):  # a whole count may need a few more
            llr = limit(n, n * (drifts[0] + apart * float(needs[0] / needs.sum())))[0]
            if np.all(sides * (llr / n - np.array(drifts)) * math.sqrt(n) >= needs * 0.999):
                break
        trials.size_for(n)
    raise _alike()


def _alike() -> SprtError:
    return SprtError(
        "no plan can cover this range: within it, a good lot and a bad one look alike, however "
        "many samples are taken. Narrow the range."
    )


def _sequential(
    plan: Plan, trials: Trials, fixed: FixedPlan, drifts: Pair
) -> Iterator[tuple[Plan, np.ndarray]]:
    """The narrowest constant boundaries that pass, if any do.

    Wald's boundaries for a plan's true risks are nearly in proportion to its own. Where a cap or
    a group makes them answer slowly, the gain rises until the aim is passed.
    """

    def widths(risks: np.ndarray) -> np.ndarray:
        low, high = wald_boundaries(*np.minimum(risks, 0.48))
        return np.array([high, -low])

    cap = plan.max_samples
    dilution = fixed.n * float(np.ptp(drifts)) / ndtri(np.minimum(trials.aim, 0.45)).sum() ** 2
    knobs = widths(trials.aim) * dilution * 0.9
    widest, narrowest = 6 * knobs + 6, np.full(2, 0.01)
    gain, before = np.ones(2), np.zeros(2)

    for turn in track(range(26), "Designing"):
        rule = plan.rule.gate(constant_rule(knobs.round(4), cap, fixed.llr if cap else 0.0))
        trial = with_rule(plan, rule, 4)
        effort = _ROUGH if turn < 4 else _MEDIUM
        risks, aim = trials.risks(trial, effort), trials.aim
        noise = trials.error / math.sqrt(effort) + _EXACT_ROOM * trials.stated / 2
        # Risks that move in steps, or cannot rise, are let lie further below as the search goes on.
        slack = 2 * noise + trials.stated * 0.04 * max(turn - 7, 0) ** 2
        near = (risks <= aim + noise) & ((risks >= aim - slack) | (knobs <= narrowest))
        if (turn >= 4 or not trials.simulated) and near.all():
            holds, risks = trials.verified(trial)
            if holds:
                yield trial, risks
                return
        if risks.max() > 0.6 or np.any((knobs >= widest) & (risks > trials.stated)):
            return
        miss = np.log(widths(aim) / widths(risks))
        clear = np.abs(risks - aim) > 2 * noise
        slow = clear & (miss * before > 0.4 * before**2)
        gain = np.where(slow, 2 * gain, np.where(miss * before < 0, np.maximum(gain / 2, 1), gain))
        gain, before = np.minimum(gain, 32), miss
        step = np.clip(gain * miss, -0.5, 0.7)
        if turn > 10:  # from here on, only outwards
            step = np.where(risks > aim, np.maximum(step, 0.004 * (turn - 10)), 0)
        knobs = np.clip((knobs + 0.3) * np.exp(step) - 0.3, narrowest, widest)


def _all_at_once(plan: Plan, trials: Trials, fixed: FixedPlan) -> Iterator[tuple[Plan, np.ndarray]]:
    """Where no constant boundaries will do: a fixed size, with room for the verification."""
    sizes = (plan.rule.in_groups(math.ceil(fixed.n * room)) for room in (1, 1.04, 1.1, 1.25))
    for n in sorted({min(n, plan.max_samples or n) for n in sizes}):
        trial = with_rule(plan, _at_once(n, fixed.llr * n / fixed.n), 6)
        holds, risks = trials.verified(trial)
        if holds:
            yield trial, risks


def draft_by_trial(designer: Designer, wald: Plan, ranges: Ranges, setting: Setting) -> Draft:
    weighed, drifts, fixed = setting.plan, setting.drifts, fixed_by_trial(setting, ranges)
    cap, found = wald.max_samples, None
    trials = Trials(weighed, ranges, wald.rule.in_groups(math.ceil(0.6 * fixed.n)))
    if (cap or fixed.n) >= fixed.n:
        if drifts[0] < 0 < drifts[1]:
            found = next(_sequential(weighed, trials, fixed, drifts), None)
        found = found or next(_all_at_once(weighed, trials, fixed), None)
    if found is None:
        raise _none_found(wald, fixed)
    designed, risks = found
    if not designed.reject_outside_limits:
        designed = with_rule(designed, curtail(designed.rule, designed.model.steps, 2e-6), 6)
    summarise = _by_simulation if trials.slow else designer.summarise
    comparison = (
        designer.summarise_fixed(wald, fixed),
        at_worst(summarise("wald", wald), wald, ranges),
        replace(summarise("designed", designed), **_named(risks)),
    )
    analysis = "simulation" if trials.simulated else "exact"
    return Draft(designed.replace(robust=ranges), wald, fixed, comparison, analysis)


def _none_found(plan: Plan, fixed: FixedPlan) -> SprtError:
    cap, enough = plan.max_samples, math.ceil(1.15 * fixed.n) + 1
    if cap is not None and cap < enough:
        return SprtError(
            f"no plan was found that keeps these risks within max_samples {cap}: over this range a "
            f"fixed-size plan needs about {fixed.n:,}, and the search a little room. Raise "
            f"max_samples to {enough} or more, or narrow the range."
        )
    outright = ", or remove reject_outside_limits" * plan.reject_outside_limits
    return SprtError(
        f"no boundaries were found that keep these risks over the range. Narrow it{outright}."
    )
