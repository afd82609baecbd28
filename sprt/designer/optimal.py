"""The least mean ASN over the typical qualities, and a bound below that of every plan."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from sprt.designer.appraisal import ends_of, figures_of
from sprt.designer.goal import Goal
from sprt.designer.induction import best_edges, least_cost
from sprt.designer.polishing import polished
from sprt.designer.pricing import (
    THRIFTS,
    dual_prices,
    least_prices,
    rule_at,
    smooth_prices,
    sound_prices,
    thrifts_for,
)
from sprt.designer.results import Draft, Optimality
from sprt.designer.trellis import Trellis, too_large
from sprt.errors import TooLargeError
from sprt.plan import Plan, Rule

_USUAL_HORIZON = 3  # times the fixed size
_LONGEST_HORIZON = 5
_MOST_WORK = 3e9


class Task(ABC):
    """What a kind of test supplies. `aim` holds the highest risks that it would let pass."""

    plan: Plan
    aim: np.ndarray
    smooth: Goal | None = None  # unless its trellises are stepped

    @abstractmethod
    def trellis(self, horizon: int, *, rough: bool = False) -> Trellis:
        """A rough one serves to find prices, and may be coarser unless it is stepped."""

    @abstractmethod
    def written(self, rule: Rule) -> Plan | None:
        """The plan as it would be written, if the exact method finds that it keeps both risks."""

    @abstractmethod
    def objective(self, plan: Plan) -> float:
        """By the exact method."""


def unbeatable(task: Task, draft: Draft) -> Draft:
    """For a draft that is known to be the best at every quality."""
    asn = task.objective(draft.plan)
    return replace(draft, optimality=Optimality(objective=asn, lower_bound=asn))


def optimise(
    task: Task, fixed_size: int, cap: int | None, rival: Callable[[], Plan | None]
) -> tuple[Plan, Optimality] | None:
    """None if no plan was found. The `rival` plan keeps the risks, and wins if none is better."""
    plan = task.plan
    stated = np.array([plan.producer_risk, plan.consumer_risk])

    def trellis_of(times: int) -> Trellis:
        gates = plan.rule
        horizon = max(gates.in_groups(times * fixed_size), gates.in_groups(fixed_size) * 2)
        if (trellis := task.trellis(min(horizon, cap or horizon))).work > _MOST_WORK:
            raise too_large()
        return trellis

    def bound_at(prices: np.ndarray, limit: int | None) -> float:
        longer = trellis.horizon < (limit or math.inf)
        return least_cost(trellis.cells, prices, or_longer=longer) - float(prices @ stated)

    trellis = trellis_of(_LONGEST_HORIZON if cap else _USUAL_HORIZON)
    if task.smooth is None:
        prices = [dual_prices(trellis, stated, 1e-7)]
        edges = polished(trellis, task.aim, prices[0], bound_at(prices[0], trellis.horizon))
        rules: Iterable[Rule] = map(trellis.rule, edges)
    else:
        rough = task.trellis(trellis.horizon, rough=True)
        prices = [dual_prices(rough, stated, 1e-5)]
        tuned = _tuned(task.smooth, trellis, rough, prices[0])
        prices += [np.exp(log_prices) for log_prices, _ in tuned]
        rules = [rule_at(trellis, *each) for each in tuned]
    own = next(filter(None, map(task.written, rules)), None)
    found = [each for each in (own, rival()) if each is not None]
    if not found:
        return None
    objective, best = min(((task.objective(each), each) for each in found), key=lambda x: x[0])
    if cap is None and best.max_samples is None:
        with suppress(TooLargeError):  # the shorter one gives a bound too, a little lower
            trellis = trellis_of(_LONGEST_HORIZON)
    bound = max(
        *(bound_at(each, cap or best.max_samples) for each in prices), trellis.cells.samples[1]
    )
    return best, Optimality(objective=objective, lower_bound=min(float(bound), objective))


def _tuned(
    goal: Goal, trellis: Trellis, rough: Trellis, dual: np.ndarray
) -> list[tuple[np.ndarray, float]]:
    """Log prices and a thrift at which the exact method finds the risks just kept, if any."""
    start, thrift = np.log(dual), THRIFTS[0]
    usual = trellis.cells.central and dual @ goal.aim < 1e3 * (dual * goal.aim).min()
    if usual and (found := smooth_prices(goal, trellis, start, 0, thrift)) is not None:
        return [(found, thrift)]

    best = math.inf
    for each in thrifts_for(trellis):
        if (log_prices := sound_prices(rough, goal.aim, each)) is None:
            continue
        prices = np.exp(log_prices)
        figures = figures_of(rough.cells, ends_of(best_edges(rough.cells, prices, each)))
        left = goal.aim - figures[1:]
        spent = left < goal.aim / 8  # but for the steps of a rough grid
        if (promise := figures[0] - prices @ (left * spent)) < best:
            best, start, thrift = promise, log_prices, each
        if spent.all() and each > THRIFTS[0]:
            break

    def keeps(rule: Rule, side: int) -> bool:
        return bool(goal.risks(rule)[side] <= goal.aim[side])

    if (found := smooth_prices(goal, trellis, start, 0, thrift)) is None:  # an aim within a jump
        found = least_prices(keeps, trellis, start - 0.05, thrift, 0.01)
    return [] if found is None else [(found, thrift)]
