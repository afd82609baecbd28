"""The prices of the two wrong verdicts: those that keep the risks, and those of the bound."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from sprt.designer.appraisal import ends_of, figures_of
from sprt.designer.goal import Goal
from sprt.designer.induction import best_edges
from sprt.designer.trellis import Trellis
from sprt.designer.tuning import solve_smooth, solve_steps
from sprt.plan import Rule

_LOG_PRICES = (-12.0, 45.0)
_UNIT = 0.002  # of a price's logarithm


def usual_prices(fixed_size: int, risks: np.ndarray) -> np.ndarray:
    """Their logarithms, roughly."""
    return np.asarray(np.log(0.3 * fixed_size / risks))


def rule_at(trellis: Trellis, log_prices: np.ndarray, thrift: float = 0.0) -> Rule:
    return trellis.rule(best_edges(trellis.cells, np.exp(log_prices), thrift))


def smooth_prices(
    goal: Goal, trellis: Trellis, start: np.ndarray, tolerance: float, thrift: float = 0.0
) -> np.ndarray | None:
    """The logarithms at which both risks meet their aims."""

    def excess(log_prices: np.ndarray) -> np.ndarray:
        return np.asarray(np.log(goal.risks(rule_at(trellis, log_prices, thrift)) / goal.aim))

    return solve_smooth(excess, start, max(tolerance, goal.tolerance), _LOG_PRICES)


def least_prices(
    keeps: Callable[[Rule, int], bool], trellis: Trellis, start: np.ndarray, thrift: float = 0.0
) -> np.ndarray | None:
    """The least logarithms from `start` up at which both risks hold, where these move in steps."""
    known = lru_cache(64)(keeps)  # nearby prices often give the same rule
    return solve_steps(
        lambda log_prices, side: known(rule_at(trellis, log_prices, thrift), side), start, 30, _UNIT
    )


def dual_prices(trellis: Trellis, risks: np.ndarray, tolerance: float) -> np.ndarray:
    """The prices at which the least cost, less the price of these risks, is greatest.

    That is a concave function, and each rule's own risks give its slope. So each trial cuts away
    a part of the plane, and the next is made at the centre of what is left.
    """
    cells, most = trellis.cells, 2.0 * trellis.horizon
    best, where = -np.inf, np.ones(2)
    for _ in range(4):
        corners = most * np.array([[0, 0], [1, 0], [1, 1], [0, 1]])  # each price times its risk
        for _ in range(80):
            centre = np.maximum(_centre(corners), 1e-12)
            figures = figures_of(cells, ends_of(best_edges(cells, centre / risks)))
            slope = figures[1:] / risks - 1
            if (value := figures[0] + slope @ centre) > best:
                best, where = value, centre
            room = figures[0] + corners @ slope - best
            if room.max() <= tolerance * abs(best):
                break
            corners = _clipped(corners, room)
        if where.max() < 0.8 * most or best > trellis.horizon:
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
