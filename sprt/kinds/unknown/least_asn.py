"""The prices of wrong verdicts at which induction gives the optimal or the minimax rule."""

import math
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from sprt.analysis.grid import between
from sprt.designer.designer import Typical
from sprt.designer.goal import Goal
from sprt.designer.pricing import THRIFTS, highest_prices
from sprt.designer.tuning import solve_smooth
from sprt.errors import TooLargeError
from sprt.kinds.unknown.summary_grid import SummaryGrid
from sprt.plan import Plan, Rule
from sprt.progress import track

_LARGEST_FIXED = 600
Measure = TypeVar("Measure", bound=Goal)


class Search:
    """With no `typical` qualities, it takes the one at which the least ASN is highest."""

    def __init__(self, plan: Plan, fixed_size: int, typical: Typical | None) -> None:
        if (size := plan.rule.in_groups(fixed_size)) > _LARGEST_FIXED:
            raise TooLargeError(
                f"a fixed-size plan needs {size:,} samples here, and with `unknown` this method "
                f"takes plans up to {_LARGEST_FIXED}. Use the calibrated method."
            )
        self._plan, self._stated = plan, np.array([plan.producer_risk, plan.consumer_risk])
        times = 3 if typical or plan.max_samples else 2
        horizon = max(plan.rule.in_groups(times * fixed_size + 2), 2 * size)
        width = max(int(12 * math.sqrt(fixed_size)), 160)
        self._grid = grid = SummaryGrid(plan, min(horizon, plan.max_samples or horizon), width)
        self._typical = typical or {self._slowest(): 1.0}
        self._prices = self._dual(grid.mixture(self._typical, THRIFTS[0]))[1]

    def _dual(self, costs: np.ndarray) -> tuple[float, np.ndarray]:
        """The least mean ASN that keeps the risks, and the prices that give it."""
        grid, stated = self._grid, self._stated
        prices = highest_prices(lambda at: grid.figures(costs, at), stated, grid.horizon, 1e-4)
        return self._net(grid.figures(costs, prices), prices), prices

    def _net(self, figures: np.ndarray, prices: np.ndarray) -> float:
        return float(figures[0] + prices @ (figures[1:] - self._stated))

    def _slowest(self) -> float:
        """The best rule for that quality has its worst ASN there (Kiefer and Weiss 1957)."""
        weights = np.sqrt(-np.log(self._stated))
        shares = weights[0] / weights.sum() + np.array([-0.08, 0, 0.08])
        least = [
            self._dual(self._grid.mixture({between(self._plan, share): 1.0}))[0]
            for share in track(shares.tolist(), "Designing")
        ]
        bend, slope, _ = np.polyfit(shares, least, 2)
        peak = -slope / (2 * bend) if bend < 0 else shares[np.argmax(least)]
        return between(self._plan, float(np.clip(peak, 0.03, 0.97)))

    def tuned(self, goal_for: Callable[[Rule, Rule], Measure]) -> Iterator[tuple[Measure, Rule]]:
        """Rules at which a goal's own measure finds each risk just kept, or to spare.

        `goal_for` takes level boundaries round all the rules to be tried, and the first of those.
        """
        low, high = sorted(self._plan.hypotheses)
        central = all(low <= value <= high for value in self._typical)
        for thrift in THRIFTS[:1] if central else THRIFTS[:3]:
            costs = self._grid.mixture(self._typical, thrift)
            start = np.log(self._prices if thrift == THRIFTS[0] else self._dual(costs)[1])
            first = self._grid.rule(costs, np.exp(start))
            bounds = [x for x in (0.0, *first.accept, *first.reject) if math.isfinite(x)]
            outer = Rule((min(bounds) - 1,), (max(bounds) + 1,), self._grid.horizon, first.final)
            goal = goal_for(first.gate(outer), first)
            if rule := self._meeting(goal, costs, start):
                yield goal, rule

    def _meeting(self, goal: Goal, costs: np.ndarray, start: np.ndarray) -> Rule | None:
        def excess(log_prices: np.ndarray) -> np.ndarray:
            over = np.log(goal.risks(self._grid.rule(costs, np.exp(log_prices))) / goal.aim)
            return np.asarray(np.maximum(over, start - 2 - log_prices))

        found = solve_smooth(excess, start, goal.tolerance, (-30, 45))
        return None if found is None else self._grid.rule(costs, np.exp(found))

    def bound(self, cap: int | None) -> float:
        """On the mean ASN of any plan with these risks and this cap."""
        longer = self._grid.horizon < (cap or math.inf)
        figures = self._grid.figures(self._grid.mixture(self._typical), self._prices, longer)
        return max(self._net(figures, self._prices), 1.0)
