"""The prices of the two wrong verdicts: those that keep the risks, and those of the bound."""

import math
from bisect import bisect_left
from collections.abc import Callable
from functools import cache, lru_cache

import numpy as np

from sprt.designer.appraisal import ends_of, figures_of
from sprt.designer.goal import Goal
from sprt.designer.induction import best_edges, least_cost
from sprt.designer.trellis import Trellis
from sprt.designer.tuning import solve_smooth, solve_steps
from sprt.plan import Rule

_LOG_PRICES = (-8.0, 45.0)
_NUDGE = 1e-7  # of a price
# Shares of lots taken to lie at each hypothesis, besides the typical ones. Samples would otherwise
# be free where no typical lot goes, and a plainly bad lot would be inspected to the end. Beyond the
# hypotheses a larger share can lower the mean ASN, by putting a risk to use that would go unspent.
THRIFTS = (1e-4, 0.03, 0.07, 0.15)


def thrifts_for(trellis: Trellis) -> tuple[float, ...]:
    return THRIFTS[:1] if trellis.cells.central else THRIFTS


def usual_prices(fixed_size: int, risks: np.ndarray) -> np.ndarray:
    """Their logarithms, roughly."""
    return np.asarray(np.log(0.3 * fixed_size / risks))


def rule_at(trellis: Trellis, log_prices: np.ndarray, thrift: float = 0.0) -> Rule:
    return trellis.rule(best_edges(trellis.cells, np.exp(log_prices), thrift))


def smooth_prices(
    goal: Goal, trellis: Trellis, start: np.ndarray, tolerance: float, thrift: float = 0.0
) -> np.ndarray | None:
    """The logarithms at which each risk meets its aim, or is below it at the lowest price."""

    def excess(log_prices: np.ndarray) -> np.ndarray:
        over = np.log(goal.risks(rule_at(trellis, log_prices, thrift)) / goal.aim)
        return np.asarray(np.maximum(over, _LOG_PRICES[0] - log_prices))

    return solve_smooth(excess, start, max(tolerance, goal.tolerance), _LOG_PRICES)


def sound_prices(trellis: Trellis, aim: np.ndarray, thrift: float) -> np.ndarray | None:
    """Low logarithms at which the trellis's own figures keep both risks, from no first guess."""
    cells, unit = trellis.cells, 0.03
    steps = int((math.log(1e4 * trellis.horizon / aim.min()) - _LOG_PRICES[0]) / unit)

    def keeps(turns: tuple[int, int], side: int) -> bool:
        edges = best_edges(cells, np.exp(_LOG_PRICES[0] + unit * np.array(turns)), thrift)
        return bool(figures_of(cells, ends_of(edges))[1 + side] <= aim[side])

    @cache
    def with_consumer(first: int) -> tuple[int, int]:
        return first, bisect_left(range(2 * steps), True, key=lambda turn: keeps((first, turn), 1))

    first = bisect_left(range(steps), True, key=lambda turn: keeps(with_consumer(turn), 0))
    return None if first == steps else _LOG_PRICES[0] + unit * np.array(with_consumer(first))


def least_prices(
    keeps: Callable[[Rule, int], bool],
    trellis: Trellis,
    start: np.ndarray,
    thrift: float = 0.0,
    unit: float = 0.002,
) -> np.ndarray | None:
    """The least logarithms from `start` up at which both risks hold, where these move in steps."""
    known = lru_cache(64)(keeps)  # nearby prices often give the same rule
    return solve_steps(
        lambda log_prices, side: known(rule_at(trellis, log_prices, thrift), side), start, 30, unit
    )


def dual_prices(trellis: Trellis, risks: np.ndarray, tolerance: float) -> np.ndarray:
    """The prices at which the least cost, less the price of these risks, is greatest."""
    cells = trellis.cells

    def of_boundaries(prices: np.ndarray) -> np.ndarray:
        return figures_of(cells, ends_of(best_edges(cells, prices)))

    def of_any_rule(prices: np.ndarray) -> np.ndarray:
        """The least cost is made of planes, whose slopes are the best rules' risks."""
        cost, nudges = least_cost(cells, prices), _NUDGE * (prices + trellis.horizon)
        slopes = np.array([least_cost(cells, prices + n) - cost for n in np.diag(nudges)]) / nudges
        return np.array([cost - slopes @ prices, *slopes])

    prices = highest_prices(of_boundaries, risks, trellis.horizon, tolerance)
    if of_boundaries(prices) @ [1, *prices] <= least_cost(cells, prices) * (1 + tolerance):
        return prices
    # Where samples are all but free, the best rule may go on in cells beyond those that stop.
    return highest_prices(of_any_rule, risks, trellis.horizon, tolerance)


def highest_prices(
    best_at: Callable[[np.ndarray], np.ndarray], risks: np.ndarray, horizon: int, tolerance: float
) -> np.ndarray:
    """`best_at` gives the mean ASN and the risks of the best rule at some prices.

    Each rule's cost is a plane above the concave function whose peak is sought. So each trial cuts
    away some of the prices, and the next is made at the centre of those that are left.
    """
    best, where, most = -np.inf, np.ones(2), 2.0 * horizon
    for _ in range(4):
        corners = most * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])  # each price times its risk
        for _ in range(80):
            centre = np.maximum(_centre(corners), 1e-12)
            figures = best_at(centre / risks)
            slope = figures[1:] / risks - 1
            if (value := figures[0] + slope @ centre) > best:
                best, where = value, centre
            room = figures[0] + corners @ slope - best
            if room.max() <= tolerance * abs(best):
                break
            corners = _clipped(corners, room)
        if where.max() < 0.8 * most or best > horizon:
            break
        most *= 30
    return np.asarray(where / risks)


def _centre(corners: np.ndarray) -> np.ndarray:
    """A convex polygon's centre of gravity."""
    a, b = corners[1:-1] - corners[0], corners[2:] - corners[0]
    areas = np.abs(a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0])
    if not areas.sum() > 0:
        return np.asarray(corners.mean(axis=0))
    return np.asarray(corners[0] + areas @ (a + b) / (3 * areas.sum()))


def _clipped(corners: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """The part of a polygon on which a plane with these heights at its corners is above 0."""
    kept = []
    for i in range(len(corners)):
        if (heights[i - 1] > 0) != (heights[i] > 0):
            share = heights[i - 1] / (heights[i - 1] - heights[i])
            kept.append(corners[i - 1] + share * (corners[i] - corners[i - 1]))
        if heights[i] > 0:
            kept.append(corners[i])
    return np.array(kept)
