"""The least mean ASN over the typical qualities, and a bound below that of every plan."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from sprt.designer.goal import Goal
from sprt.designer.induction import least_cost
from sprt.designer.polishing import polished
from sprt.designer.pricing import dual_prices, least_prices, rule_at, smooth_prices, sound_prices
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
        prices = [dual_prices(trellis, stated, 1e-7)]
        edges = polished(
            trellis, task.aim, prices[0], _THRIFT, bound_at(prices[0], trellis.horizon)
        )
        rules: Iterable[Rule] = map(trellis.rule, edges)
    else:
        rough = task.trellis(trellis.horizon, rough=True)
        prices = [dual_prices(rough, stated, 1e-5)]
        rules = []
        if (tuned := _tuned(task.smooth, trellis, rough, prices[0])) is not None:
            prices, rules = [*prices, np.exp(tuned)], [rule_at(trellis, tuned, _THRIFT)]
    found = [each for each in (next(filter(None, map(task.written, rules)), None), rival) if each]
    if not found:
        return None
    objective, best = min(((task.objective(each), each) for each in found), key=lambda x: x[0])
    if cap is None and best.max_samples is None:
        trellis = trellis_of(_LONGEST_HORIZON)
    bound = max(
        *(bound_at(each, cap or best.max_samples) for each in prices), trellis.cells.samples[1]
    )
    return best, Optimality(objective=objective, lower_bound=min(float(bound), objective))


def _tuned(goal: Goal, trellis: Trellis, rough: Trellis, dual: np.ndarray) -> np.ndarray | None:
    """The logarithms of the prices at which the exact method finds the risks just kept."""
    usual = trellis.cells.central and dual @ goal.aim < 1e3 * (dual * goal.aim).min()
    if usual and (found := smooth_prices(goal, trellis, np.log(dual), 0, _THRIFT)) is not None:
        return found
    if (start := sound_prices(rough, goal.aim, _THRIFT)) is None:
        start = np.log(dual)
    if (found := smooth_prices(goal, trellis, start, 0, _THRIFT)) is not None:
        return found

    def keeps(rule: Rule, side: int) -> bool:  # an aim can lie within a jump of a risk
        return bool(goal.risks(rule)[side] <= goal.aim[side])

    return least_prices(keeps, trellis, start - 0.05, _THRIFT, 0.01)
