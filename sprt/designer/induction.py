"""Backward induction: the rule with the least mean ASN + λ0·α + λ1·β (Lorden 1980).

A path that leaves the trellis costs nothing more, which can only lower that least cost.
"""

# ruff: noqa: B023  (`going` is used only within its own row, and numba writes it out in place)

import math

import numpy as np

from sprt.compiling import kernel
from sprt.designer.trellis import Cells

_HAIR = 1e-9  # of a cell, which keeps an edge off the cell's own place

# Where a test goes on: in the run of cells about the one in which both verdicts cost the same, in
# the shortest run that holds every cell in which it pays, or in just those cells.
_MIDDLE, _RUN, _ANYWHERE = range(3)


@kernel
def _crossing(inside: float, outside: float) -> float:
    """How far from one cell to the next a gain passes 0, if it has these values in them."""
    share = inside / (inside - outside) if inside > 0 >= outside else 0.0
    return min(max(share, _HAIR), 1 - _HAIR) if share < math.inf else 0.5


@kernel
def _induct(
    cells: Cells, prices: np.ndarray, thrift: float, where: int, last: float, edges: np.ndarray
) -> float:
    """The least cost. `edges` gains the places between which each row goes on.

    Sampling also costs `thrift` at each hypothesis. Verdicts in the last row cost `last` times
    their price.
    """
    rows, width = len(cells.samples), cells.typical[1].shape[1]
    cost, later = np.zeros(width), np.zeros(width)
    for row in range(rows - 1, -1, -1):
        cost, later = later, cost
        good = cells.acceptable[1][row % len(cells.acceptable[1])]
        bad = cells.rejectable[1][row % len(cells.rejectable[1])]
        typical = cells.typical[1][row % len(cells.typical[1])]
        of_good, of_bad = cells.acceptable[0][row], cells.rejectable[0][row]
        to_reject, to_accept = prices[0] * of_good, prices[1] * of_bad
        held = row < rows - 1 and cells.samples[row] < cells.first_acceptance
        barred = math.inf if held else 0.0  # a further price of acceptance
        for cell in range(width):
            cost[cell] = min(to_reject * good[cell], to_accept * bad[cell] + barred)
        above = 0 if held else width  # from this cell on, rejecting is the cheaper verdict
        while above and to_reject * good[above - 1] <= to_accept * bad[above - 1]:
            above -= 1
        even = above - 0.5
        if 0 < above < width:
            under = np.log(to_reject * good[above - 1] / (to_accept * bad[above - 1]))
            over = np.log(to_reject * good[above] / (to_accept * bad[above]))
            even = above - 1 + _crossing(under, over)
        edges[0, row] = edges[1, row] = even
        if row == rows - 1:
            for cell in range(width):
                cost[cell] *= last
            continue

        step, shift = cells.last_step if row == rows - 2 else cells.step, cells.shifts[row]
        samples, of_typical = cells.samples[row + 1] - cells.samples[row], cells.typical[0][row]

        def going(cell: int, limit: float) -> float:
            """The cost of going on; anything from `limit` up may stand for one that is as high."""
            total = thrift * (of_good * good[cell] + of_bad * bad[cell])
            total, other = samples * (total + of_typical * typical[cell]), 0.0
            first = cell + shift
            start, stop = max(-first, 0), min(len(step), width - first) if total < limit else 0
            for k in range(start, stop - 1, 2):  # two sums, so that neither waits for the other
                total += step[np.uint64(k)] * later[np.uint64(first + k)]
                other += step[np.uint64(k + 1)] * later[np.uint64(first + k + 1)]
            if stop > start and (stop - start) % 2:
                total += step[stop - 1] * later[first + stop - 1]
            return total + other

        if row == 0:
            return going(cells.start, math.inf)
        if where == _ANYWHERE:
            for cell in range(width):
                cost[cell] = min(cost[cell], going(cell, cost[cell]))
            continue
        low, high = 0, width - 1  # the run
        if where == _RUN or held:
            while high >= 0 and going(high, cost[high]) >= cost[high]:
                high -= 1
            while not held and low < high and going(low, cost[low]) >= cost[low]:
                low += 1
        closed = high < 0 or (where == _MIDDLE and not held)
        if closed:
            low, high = above, above - 1
        for cell in range(low, high + 1):
            cost[cell] = going(cell, math.inf)
        for side in range(2):  # it then grows for as long as going on beats that side's verdict
            direction, price, weights = (1, to_reject, good) if side else (-1, to_accept, bad)
            end, gain = high if side else low, 0.0
            if 0 <= end < width:
                gain = price * weights[end] - going(end, math.inf)
            past = 0.5
            while 0 <= end + direction < width:
                onward = going(end + direction, math.inf)
                further = price * weights[end + direction] - onward
                if further <= 0:
                    past = _crossing(gain, further)
                    break
                end, gain = end + direction, further
                cost[end] = onward
            edge = end + direction * past
            edges[side, row] = edge if not closed else max(edge, even) if side else min(edge, even)
    return 0.0


def best_edges(cells: Cells, prices: np.ndarray, thrift: float = 0.0) -> np.ndarray:
    edges = np.empty((2, len(cells.samples)))
    _induct(cells, prices, thrift, _MIDDLE if cells.central else _RUN, 1.0, edges)
    return edges


def least_cost(cells: Cells, prices: np.ndarray, *, or_longer: bool = False) -> float:
    """Of any test that ends within the trellis; with `or_longer`, no more than that of any test."""
    edges = np.empty((2, len(cells.samples)))
    return _induct(cells, prices, 0.0, _ANYWHERE, 0.0 if or_longer else 1.0, edges)
