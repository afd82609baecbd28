"""Backward induction: the rule with the least ASN at one quality + λ0·α + λ1·β.

Costs are taken per unit of the even mixture of three lots: acceptable, rejectable and typical.
"""

import math

import numpy as np

from sprt.families.increment import LARGEST
from sprt.kinds.failure_count.model import model_of
from sprt.plan import Plan, Rule


class Induction:
    def __init__(self, plan: Plan, typical: int, horizon: int) -> None:
        self._plan, self._horizon, self._model = plan, horizon, (model := model_of(plan))
        assert model.lot is not None
        size, few, many = model.lot
        self._ends = [int(model.units_in(n)) for n in range(horizon + 1)]
        likely = self._ends[-1] * many / size
        top = min(few + 1, math.ceil(likely + 10 * math.sqrt(likely) + 10))  # rejects for nothing
        bad = np.array([few, many, min(typical, size)])[:, None] - np.arange(top + 1)
        shares = np.zeros(bad.shape)
        shares[:, 0] = 1.0
        # After each number of units: each lot's share of each count, and the chance of a failure.
        self._shares, self._failing = [], []
        for drawn in range(self._ends[-1] + 1):
            chances = np.clip(bad / max(size - drawn, 1), 0, 1)
            self._shares.append(shares / np.maximum(shares.sum(axis=0), 1e-300))
            self._failing.append((self._shares[-1] * chances).sum(axis=0)[:-1])
            moved, shares = shares * chances, shares * (1 - chances)
            shares[:, 1:] += moved[:, :-1]

    def rule(self, log_prices: np.ndarray) -> Rule:
        """For these logarithms of λ0 and λ1."""
        gates = Rule((0.0,), (0.0,), self._horizon)
        gates, prices = self._plan.rule.gate(gates), np.exp(log_prices)
        cost, bounds = np.zeros(len(self._failing[0]) + 1), []
        for n in range(self._horizon, 0, -1):
            drawn, (may_accept, may_reject) = self._ends[n], map(math.isfinite, gates.at(n))
            shares = self._shares[drawn]
            going = np.full(len(cost), np.inf)
            if n < self._horizon:
                for unit in range(self._ends[n + 1] - 1, drawn - 1, -1):
                    cost[:-1] += self._failing[unit] * (cost[1:] - cost[:-1])
                going = cost + shares[2]
            rejecting = prices[0] * shares[0] if may_reject else np.inf
            accepting = prices[1] * shares[1] if may_accept else np.inf
            cost = np.minimum(going, np.minimum(accepting, rejecting))
            cost[-1] = 0.0
            accepts = np.flatnonzero((accepting <= cost)[:-1] & (shares[0, :-1] > 0))
            accept = int(accepts[-1]) if len(accepts) else -1
            reject = (
                accept
                + 1
                + int(np.argmax((rejecting <= cost)[accept + 1 :] | (cost[accept + 1 :] == 0)))
            )
            bounds.append((self._below(accept + 1, drawn), self._below(reject, drawn)))
        low, high = zip(*reversed(bounds), strict=True)
        return self._plan.rule.gate(Rule(low, (*high[:-1], low[-1]), self._horizon, low[-1]))

    def _below(self, failures: int, units: int) -> float:
        """An llr that parts this count from the one before it."""
        before, at = (
            self._model.llr(count, units) if 0 <= count <= units else math.copysign(LARGEST, count)
            for count in (failures - 1, failures)
        )
        if before == -LARGEST:
            return 0.0 if at == LARGEST else max(at - 1, -1e6)
        return min(before + 1, 1e6) if at == LARGEST else (before + at) / 2
