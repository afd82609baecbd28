"""Calibrating a test with an unknown parameter, by simulation.

A risk is measured under the other hypothesis: the producer's risk is the mean of exp(-llr) over
rejected paths of a rejectable lot. That is some ten times as precise as counting wrong verdicts,
and as precise for a small risk as for a large one. Where the llr is not the likelihood ratio of
all that decides, `counting` takes over.
"""

import math
from functools import lru_cache, partial

import numpy as np

from sprt.analysis.simulation import in_batches
from sprt.compiling import kernel
from sprt.designer.finishing import with_rule
from sprt.engine.batch import undecided
from sprt.kinds.unknown.solver import unknown_paths
from sprt.plan import Plan, Rule
from sprt.plan.rule import Continuation, continuation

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
        self._replay = lru_cache(4)(self._figures)

    def _figures(self, rule: Rule) -> np.ndarray:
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


class WeightedGoal(_Recorded):
    """It aims three standard errors inside the risks, as they are for a `first` rule."""

    def __init__(self, plan: Plan, fixed_size: int, outer: Rule, first: Rule) -> None:
        paths = min(100_000, max(_OBSERVATIONS * 2 // plan.rule.in_groups(fixed_size), 20_000))
        super().__init__(plan, outer, paths, 1)
        self._stated, self.tolerance = np.array([plan.producer_risk, plan.consumer_risk]), 1e-3
        errors = self.errors(first) / self.risks(first)
        self.aim = self._stated * np.exp(-3 * errors - self.tolerance)

    def verified(self, rule: Rule) -> tuple[Plan, np.ndarray] | None:
        """The plan as it is written and its risks, once fresh draws have verified them."""
        designed = with_rule(self.plan, rule, 4)
        fresh = _Recorded(designed, designed.rule, self._paths // 2, 2)
        risks, errors = fresh.risks(designed.rule), fresh.errors(designed.rule)
        if np.any(risks > self._stated + 2 * errors):
            return None
        return designed, (2 * self.risks(designed.rule) + risks) / 3
