"""Backward induction: the rule with the least mean ASN + λ0·α + λ1·β (Lorden 1980).

A path that leaves the trellis costs nothing more, which can only lower that least cost.
"""

import math

import numpy as np

from sprt.compiling import kernel
from sprt.designer.trellis import Cells

_HAIR = 1e-9  # of a cell, which keeps an edge off the cell's own place


@kernel
def _induct(
    cells: Cells, prices: np.ndarray, thrift: float, anywhere: bool, last: float, edges: np.ndarray
) -> float:
    """The least cost. `edges` gains the places between which each row goes on.

    Sampling also costs `thrift` at each hypothesis. With `anywhere`, a test may go on in any cell,
    and not just in one run of them. Verdicts in the last row cost `last` times their price.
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
        for cell in range(width):
            rejecting = to_reject * good[cell]
            cost[cell] = rejecting if held else min(rejecting, to_accept * bad[cell])
        above = width  # from this cell on, rejecting is the cheaper verdict
        while above and to_reject * good[above - 1] <= to_accept * bad[above - 1]:
            above -= 1
        even = above - 0.5
        if 0 < above < width and bad[above - 1] > 0 and good[above] > 0:
            under = math.log(to_reject * good[above - 1] / (to_accept * bad[above - 1]))
            over = math.log(to_accept * bad[above] / (to_reject * good[above]))
            even = above - 1 + min(max(under / (under + over), _HAIR), 1 - _HAIR)
        edges[0, row] = edges[1, row] = even
        if row == rows - 1:
            for cell in range(width):
                cost[cell] *= last
            continue

        step, shift = cells.last_step if row == rows - 2 else cells.step, cells.shifts[row]
        samples = cells.samples[row + 1] - cells.samples[row]
        for side in range(2):
            # Start just across `even`, and work outwards.
            direction, across = 2 * side - 1, above - side
            cell, gain = min(max(across, 0), width - 1) if row else cells.start, 0.0
            edge, found = width - 0.5 if side else -0.5, False
            while 0 <= cell < width:
                stopping = to_accept * bad[cell]
                if side or held:
                    stopping = to_reject * good[cell]
                going = cells.typical[0][row] * typical[cell]
                going = samples * (going + thrift * (of_good * good[cell] + of_bad * bad[cell]))
                if going < stopping or not (found and row):
                    first = max(-cell - shift, 0)
                    ahead, chances = later[cell + shift + first :], step[first:]
                    for k in range(min(len(ahead), len(chances))):
                        going += chances[k] * ahead[k]
                if row == 0:
                    return going
                cost[cell] = min(cost[cell], going)
                if held and not side:  # rejection may pay below `even`, since acceptance must wait
                    if stopping > going and not found:
                        past = min(gain / (gain + going - stopping), 1.0) if gain < 0 else 0.5
                        edge, found = cell + 1 - min(max(past, _HAIR), 1 - _HAIR), True
                elif stopping <= going and cell != across and not found:
                    past = gain / (gain + going - stopping) if gain > 0 else 0.0
                    edge = cell - direction * (1 - min(max(past, _HAIR), 1 - _HAIR))
                    found = True
                    if not anywhere:
                        break
                cell, gain = cell + direction, stopping - going
            if held and not side:
                edges[0, row], edges[1, row] = -0.5, edge
            elif not held:
                edges[side, row] = max(edge, even) if side else min(edge, even)
            elif edges[1, row] > above or (edges[1, row] > above - 1 and edge > above):
                edges[1, row] = edge
    return 0.0


def best_edges(cells: Cells, prices: np.ndarray, thrift: float = 0.0) -> np.ndarray:
    edges = np.empty((2, len(cells.samples)))
    _induct(cells, prices, thrift, False, 1.0, edges)
    return edges


def least_cost(cells: Cells, prices: np.ndarray, *, or_longer: bool = False) -> float:
    """Of any test that ends within the trellis; with `or_longer`, no more than that of any test."""
    edges = np.empty((2, len(cells.samples)))
    return _induct(cells, prices, 0.0, True, 0.0 if or_longer else 1.0, edges)
