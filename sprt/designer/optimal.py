"""The least mean ASN over the typical qualities, and a bound below that of every plan."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from sprt.designer.goal import Goal
from sprt.designer.induction import least_cost
from sprt.designer.polishing import polished
from sprt.designer.pricing import dual_prices, least_prices, rule_at, smooth_prices, usual_prices
from sprt.designer.results import Draft, Optimality
from sprt.designer.trellis import Trellis, too_large
from sprt.plan import Plan, Rule

_USUAL_HORIZON = 3  # times the fixed size
_LONGEST_HORIZON = 5
_MOST_WORK = 3e9
# The share of lots taken to lie at each hypothesis besides. Where no typical lot goes, samples
# would otherwise be free, and a plainly bad lot would be inspected to the end.
_THRIFT = 1e-4


class Task(ABC):
    """What a kind of test supplies. `aim` holds the highest risks that it would let pass."""

    plan: Plan
    aim: np.ndarray
    smooth: Goal | None = None  # unless its trellises are stepped

    @abstractmethod
    def trellis(self, horizon: int) -> Trellis: ...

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
    task: Task, fixed_size: int, cap: int | None, rival: Plan | None
) -> tuple[Plan, Optimality] | None:
    """`rival` keeps the risks, and is the answer if nothing beats it. None if no plan was found."""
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
        prices = dual_prices(trellis, stated, 1e-7)
        edges = polished(trellis, task.aim, prices, _THRIFT, bound_at(prices, trellis.horizon))
        rules: Iterator[Rule] = map(trellis.rule, edges)
    else:
        prices, rules = _for_measurements(task.smooth, trellis, fixed_size, stated)
    found = [each for each in (next(filter(None, map(task.written, rules)), None), rival) if each]
    if not found:
        return None
    objective, best = min(((task.objective(each), each) for each in found), key=lambda x: x[0])
    if cap is None and best.max_samples is None:
        trellis = trellis_of(_LONGEST_HORIZON)
    bound = max(bound_at(prices, cap or best.max_samples), trellis.cells.samples[1])
    return best, Optimality(objective=objective, lower_bound=min(float(bound), objective))


def _for_measurements(
    goal: Goal, trellis: Trellis, fixed_size: int, stated: np.ndarray
) -> tuple[np.ndarray, Iterator[Rule]]:
    found = smooth_prices(goal, trellis, usual_prices(fixed_size, stated), 0, _THRIFT)
    if found is not None:
        return np.exp(found), iter([rule_at(trellis, found, _THRIFT)])
    prices = dual_prices(trellis, stated, 1e-4)
    found = smooth_prices(goal, trellis, np.log(prices), 0, _THRIFT)
    if found is None:  # as where one risk is not worth spending in full

        def keeps(rule: Rule, side: int) -> bool:
            return bool(goal.risks(rule)[side] <= goal.aim[side])

        found = least_prices(keeps, trellis, np.log(prices) - 0.2, _THRIFT)
    return prices, iter([] if found is None else [rule_at(trellis, found, _THRIFT)])
