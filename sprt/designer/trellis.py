"""Every state that a test can pass through, as rows of cells: what backward induction works on.

Row 0 is the start, and each later row a sample at which a verdict can come. Along a row the llr
rises from cell to cell. The chance of a path under any truth is the product of its `steps`, which
are the same for all truths, and of that truth's weight in the cell where the path ends.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sprt.errors import TooLargeError
from sprt.plan import Rule

LARGEST_LOG = 600.0  # of a weight
_MOST_CELLS = 1.5e7
_MOST_ROWS = 100_000

# A factor for each row, and the weights of its cells. One row of weights may stand for all.
Weights = tuple[np.ndarray, np.ndarray]


class Cells(NamedTuple):
    samples: np.ndarray  # taken by each row
    first_acceptance: int
    start: int  # the cell of row 0 in which every test begins
    step: np.ndarray  # from a cell to a run of cells in the next row
    last_step: np.ndarray  # the same into the last row, which may end a short group
    shifts: np.ndarray  # for each row but the last: where in the next its first cell's run begins
    acceptable: Weights
    rejectable: Weights
    typical: Weights
    central: bool  # whether every typical quality lies at or between the hypotheses


@dataclass(frozen=True, slots=True)
class Trellis:
    cells: Cells
    gates: Rule
    stepped: bool  # whether the cells are the very states, and not a grid laid over them
    llr_at: Callable[[np.ndarray], np.ndarray]  # for places between cells, in each row after 0

    @property
    def horizon(self) -> int:
        return int(self.cells.samples[-1])

    @property
    def work(self) -> float:
        """The most multiplications in one induction."""
        cells = self.cells
        width = cells.typical[1].shape[1]
        return float((len(cells.samples) - 2) * width * min(len(cells.step), width))

    def rule(self, edges: np.ndarray) -> Rule:
        """`edges` holds, for each row, the places between which a test goes on."""
        places = np.floor(edges[:, 1:]) + 0.5 if self.stepped else edges[:, 1:]
        samples, bounds = self.cells.samples, self.llr_at(places)
        closed = (bounds[0] >= bounds[1]) & (samples[1:] >= self.cells.first_acceptance)
        closed[-1] = True
        length = int(samples[np.argmax(closed) + 1])
        accept, reject = bounds.repeat(np.diff(samples), axis=1)[:, :length].tolist()
        return self.gates.gate(Rule(tuple(accept), tuple(reject), length, accept[-1]))


def rows_until(gates: Rule, horizon: int) -> np.ndarray:
    if horizon > _MOST_ROWS * gates.group:
        raise too_large()
    return np.append(np.arange(0, horizon, gates.group), horizon)


def check_size(cells: float) -> None:
    if cells > _MOST_CELLS:
        raise too_large()


def too_large() -> TooLargeError:
    return TooLargeError(
        "this plan has too many states for backward induction. Use the calibrated method, which "
        "loses little where samples or counts are so large."
    )
