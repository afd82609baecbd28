"""Backward induction in continuous time: the table with the least mean time + λ0·α + λ1·β.

A `Trellis` will not do, since its verdicts come only with samples, and acceptance here comes
between failures. Time is counted in failures at the rate for which the llr stays level, and each
cost is a multiple of a state's likelihood at that rate. A row has one number of failures, and its
cells the same llrs as every other row's, in order of time.
"""

import math
from collections.abc import Mapping

import numpy as np

from sprt.compiling import kernel
from sprt.designer.trellis import LARGEST_LOG, check_size

_CELL = 0.01  # of llr
_FEWEST_CELLS = 8  # for each failure


@kernel
def _induct(
    waiting: np.ndarray,
    factors: np.ndarray,
    weights: np.ndarray,
    shape: tuple[int, int, int],
    beyond: tuple[float, float],
    edges: np.ndarray,
) -> np.ndarray:
    """The least cost from each cell of row 0. `edges` gains where each row's verdicts begin.

    Rejecting (0) and accepting (1) cost a row's `factors` times a cell's `weights`. `shape` has
    the cells that a failure moves back, and row 0's cells at the start and at the limit on time.
    Leaving at the sides, and by the last row, costs `beyond` times the verdict there.
    """
    (rows, width), (stride, start, limit) = waiting.shape, shape
    stays = math.exp(-1 / stride)  # over one cell, with all else taken as linear across it
    near = 1 + stride * math.expm1(-1 / stride)
    far = 1 - stays - near
    cost, later, loss = np.zeros(width), np.zeros(width), np.zeros(width)
    for cell in range(width):
        later[cell] = beyond[1] * factors[0, rows] * weights[0, cell]
    # A failure multiplies the cost of each verdict by these.
    good = factors[0, 1] / factors[0, 0] * weights[0, 0] / weights[0, stride]
    bad = factors[1, 1] / factors[1, 0] * weights[1, 0] / weights[1, stride]
    for row in range(rows - 1, -1, -1):
        first, last = max(start - row * stride, 0), min(limit - row * stride, width - 1)
        low, high, after, over = -math.inf, last, 0.0, 0.0
        for cell in range(last, first - 1, -1):
            reject, accept = factors[0, row] * weights[0, cell], factors[1, row] * weights[1, cell]
            failed = later[cell - stride] if cell >= stride else beyond[0] * good * reject
            flow = waiting[row, cell] + failed
            loss[cell] = flow - bad * accept  # from putting off acceptance
            if cell < last:
                going = stays * cost[cell + 1] + near * flow + far * after
            else:
                going = accept if cell == limit - row * stride else beyond[0] * accept
            kept = min(going, accept)
            if low == -math.inf and reject <= kept:
                low = cell + ((kept - reject) / (kept - reject + over) if cell < last else 1.0)
            elif low == -math.inf and accept <= going:
                high = cell
            cost[cell], after, over = min(kept, reject), flow, reject - kept
        while high < last and loss[high] < 0:
            high += 1
        while high > max(first, low) and loss[high - 1] >= 0:
            high -= 1
        edges[0, row], edges[1, row] = low, high
        if high > first and loss[high - 1] < 0 <= loss[high]:
            edges[1, row] -= loss[high] / (loss[high] - loss[high - 1])
        cost, later = later, cost
    return later


class Lattice:
    """Tests that end by failure `horizon`, and at most `reach` from an llr of 0."""

    def __init__(
        self, rates: tuple[float, float], horizon: int, max_time: float, reach: float
    ) -> None:
        jump = math.log(rates[1] / rates[0])
        self._level = (rates[1] - rates[0]) / jump
        stride = max(math.ceil(jump / _CELL), _FEWEST_CELLS)
        middle = math.ceil((reach / jump + 1) * stride)
        limit = min(max_time * self._level * stride, (horizon + 1) * stride + 2 * middle)
        self._zero = middle + math.ceil(limit) - limit  # so that the limit falls on a cell
        self._shape = stride, middle, middle + math.ceil(limit)
        self._times = (np.arange(2 * middle) - self._zero) / stride
        self._rows = np.arange(min(horizon, self._shape[2] // stride + 1) + 1)
        check_size(len(self._rows) * len(self._times))
        logs = np.array(rates)[:, None] / self._level
        self._factors = np.exp((np.log(logs) + 1 - logs) * self._rows)
        self._weights = np.exp((1 - logs) * self._times)

    def waiting(self, shares: Mapping[float, float]) -> np.ndarray:
        """What a unit of time costs in each cell, if these shares of lots fail at these rates."""
        total = np.zeros((len(self._rows) - 1, len(self._times)))
        for rate, share in shares.items():
            times = max(rate / self._level, 1e-300)
            logs = np.add.outer(
                (math.log(times) + 1 - times) * self._rows[:-1], (1 - times) * self._times
            )
            total += share * np.exp(logs.clip(-LARGEST_LOG, LARGEST_LOG, out=logs), out=logs)
        return total / self._level

    def error(self, rate: float) -> float:
        """The share by which the grid overstates the time to each failure, at this rate."""
        return ((rate / self._level - 1) / self._shape[0]) ** 2 / 12

    def _solved(
        self, waiting: np.ndarray, prices: np.ndarray, beyond: tuple[float, float]
    ) -> tuple[float, np.ndarray]:
        edges, factors = np.empty((2, len(waiting))), prices[:, None] * self._factors
        costs = _induct(waiting, factors, self._weights, self._shape, beyond, edges)
        return float(np.interp(0.0, self._times, costs)), edges

    def best_times(self, waiting: np.ndarray, prices: np.ndarray) -> np.ndarray:
        """For each number of failures: the times by which it rejects, and at which it accepts."""
        edges = self._solved(waiting, prices, (1.0, 1.0))[1]
        return np.asarray((self._rows[:-1] + (edges - self._zero) / self._shape[0]) / self._level)

    def least_cost(self, waiting: np.ndarray, prices: np.ndarray, *, or_longer: bool) -> float:
        """Of any test that ends by the horizon; with `or_longer`, no more than that of any test."""
        return self._solved(waiting, prices, (0.0, 0.0 if or_longer else 1.0))[0]
