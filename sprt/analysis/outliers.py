"""The worst reading that a plan would take: the one that adds the most, or the least."""

import math

import numpy as np

from sprt.analysis.censoring import Censoring
from sprt.analysis.outright import Range
from sprt.engine.weighing import valid_range, weigh, weigh_draws
from sprt.errors import ObservationError
from sprt.plan import Model

DECISIVE = 1e30  # an increment that stands for an infinite one
_POWERS = 10.0 ** np.arange(1, 300, 2)


def worst_reading(
    model: Model, side: int, within: tuple[float, float] = (-math.inf, math.inf)
) -> tuple[float, float]:
    """The reading with the largest increment (`side` 1) or the least (-1), and that increment.

    Either may be infinite. No reading outside the plan's `plausible` range counts.
    """
    increment = model.increment
    if model.family.discrete and not model.whole:  # its truths draw 1 for a unit outside
        count = float(side * increment.slope > 0 and within[1] > 0)
        return count, increment.from_statistic(count)
    low, high = valid_range(model)
    low, high = max(low, within[0]), min(high, within[1])
    if model.whole:
        low, high = float(np.ceil(low)), float(np.floor(high))
    if increment.statistic is None:
        x = high if side * increment.slope > 0 else low
        return x, increment.at(x)
    tails = 1 / (1 + np.exp(np.arange(0, 36, 0.25)))
    members = model.acceptable, model.rejectable
    bulk = np.concatenate([end(tails) for member in members for end in (member.ppf, member.isf)])
    middle = min(max(float(bulk[0]), low), high)
    with np.errstate(all="ignore"):
        far = [
            end + (middle - end) / _POWERS if math.isfinite(end) else middle + end_sign * _POWERS
            for end, end_sign in ((low, -1), (high, 1))
        ]
    grid = np.unique(np.concatenate([bulk, *far]))
    grid = grid[(low < grid) & (grid < high)] if low < high else np.array([low])
    unclear = np.isnan(increment.over(grid))  # each is a search, with the same end as the outermost
    unclear[:2] = unclear[-2:] = False
    grid = grid[~unclear]
    heights = side * weigh_draws(model, grid)
    best = int(heights.argmax())
    for index, end, inner in ((0, low, 1), (-1, high, -2)):
        if heights[index] < heights[best]:
            continue
        if math.isfinite(end):
            try:
                return end, weigh(model, end)
            except ObservationError:
                return float(grid[index]), side * math.inf
        settled = abs(heights[index]) < 1e100 and heights[index] - heights[inner] < 1e-9
        return end, side * (float(heights[index]) if settled else math.inf)
    for _ in range(8):  # a peak between two points of the grid
        grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 33)
        heights = side * weigh_draws(model, grid)
        best = int(heights.argmax())
    return float(grid[best]), side * float(heights[best])


def wild_step(model: Model, side: int, censoring: Censoring | None, kept: Range | None) -> float:
    """What an outlier adds; NaN if it rejects outright."""
    (low, high), (least, most) = kept or (-math.inf, math.inf), valid_range(model)
    if kept and side > 0 and (low > least or high < most):
        return math.nan
    step = worst_reading(model, side, (low, min(high, censoring.time) if censoring else high))[1]
    if censoring and censoring.time <= high:
        step = side * max(side * step, side * censoring.increment)
    return min(max(step, -DECISIVE), DECISIVE)
