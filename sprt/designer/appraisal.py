"""A rule's mean ASN and two risks on a trellis, and what changing any one cell would do to them."""

import numpy as np

from sprt.compiling import kernel
from sprt.designer.trellis import Cells

# A rule is, for each row, the last cell that accepts and the first that rejects. A change adds one
# of these pairs to a row: the cell at or beside an end goes on, accepts, goes on or rejects.
CHANGES = np.array([[-1, 0], [1, 0], [0, 1], [0, -1]])


def ends_of(edges: np.ndarray) -> np.ndarray:
    ends = np.floor(edges).astype(np.int64)
    ends[1] += 1
    return ends


@kernel
def _appraise(cells: Cells, ends: np.ndarray, effects: np.ndarray) -> tuple[float, float, float]:
    rows, width = len(cells.samples), cells.typical[1].shape[1]
    # From each cell on: the samples to come, and the weights of the two wrong verdicts.
    here, later = np.zeros((width, 3)), np.zeros((width, 3))
    for row in range(rows - 1, -1, -1):
        here, later = later, here
        good = cells.acceptable[1][row % len(cells.acceptable[1])]
        bad = cells.rejectable[1][row % len(cells.rejectable[1])]
        typical = cells.typical[1][row % len(cells.typical[1])]
        low, high = (ends[0, row], ends[1, row]) if row else (cells.start, cells.start)
        step = cells.last_step if row == rows - 2 else cells.step
        for cell in range(max(low, 0), min(high + 1, width) if row < rows - 1 else 0):
            samples = cells.samples[row + 1] - cells.samples[row]
            asn, producer, consumer = samples * cells.typical[0][row] * typical[cell], 0.0, 0.0
            first = cell + cells.shifts[row]
            for to in range(max(first, 0), min(first + len(step), width)):
                asn += step[to - first] * later[to, 0]
                producer += step[to - first] * later[to, 1]
                consumer += step[to - first] * later[to, 2]
            here[cell, 0], here[cell, 1], here[cell, 2] = asn, producer, consumer
        if row == 0:
            break
        for change in range(4):
            cell = (low, low + 1, high, high - 1)[change]
            if not 0 <= cell < width or (row == rows - 1 and change % 2 == 0):
                continue
            for figure in range(3):
                going = here[cell, figure]
                rejecting = cells.acceptable[0][row] * good[cell] if figure == 1 else 0.0
                accepting = cells.rejectable[0][row] * bad[cell] if figure == 2 else 0.0
                now = accepting if cell <= low else rejecting if cell >= high else going
                effects[row, change, figure] = (going, accepting, going, rejecting)[change] - now
        # Only the cells that the row before can reach are needed.
        before = (ends[0, row - 1], ends[1, row - 1]) if row > 1 else (cells.start, cells.start)
        shift, run = cells.shifts[row - 1], max(len(cells.step), len(cells.last_step))
        for cell in range(max(before[0] + shift, 0), min(before[1] + shift + run, width)):
            if not low < cell < high:
                here[cell, 0] = 0.0
                here[cell, 1] = cells.acceptable[0][row] * good[cell] if cell >= high else 0.0
                here[cell, 2] = cells.rejectable[0][row] * bad[cell] if cell <= low else 0.0
    return here[cells.start, 0], here[cells.start, 1], here[cells.start, 2]


@kernel
def _weigh_by_arrivals(cells: Cells, ends: np.ndarray, effects: np.ndarray) -> None:
    """Multiply each effect by the steps of all the paths that reach its cell undecided."""
    rows, width = len(cells.samples), cells.typical[1].shape[1]
    mass, moved = np.zeros(width), np.zeros(width)
    mass[cells.start], low, high = 1.0, cells.start - 1, cells.start + 1
    for row in range(1, rows):
        step = cells.last_step if row == rows - 1 else cells.step
        for cell in range(width):
            moved[cell] = 0.0
        for cell in range(low + 1, high):
            first = cell + cells.shifts[row - 1]
            for to in range(max(first, 0), min(first + len(step), width)):
                moved[to] += mass[cell] * step[to - first]
        mass, moved, low, high = moved, mass, ends[0, row], ends[1, row]
        for change in range(4):
            cell = (low, low + 1, high, high - 1)[change]
            for figure in range(3):
                effects[row, change, figure] *= mass[cell] if 0 <= cell < width else 0.0


def figures_of(cells: Cells, ends: np.ndarray) -> np.ndarray:
    """The mean ASN, the producer's risk and the consumer's."""
    return np.array(_appraise(cells, ends, np.empty((len(cells.samples), 4, 3))))


def with_effects(cells: Cells, ends: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The figures, and what each of the `CHANGES` to each row would add to them."""
    effects = np.zeros((len(cells.samples), 4, 3))
    figures = np.array(_appraise(cells, ends, effects))
    _weigh_by_arrivals(cells, ends, effects)
    effects[:-1][cells.samples[:-1] < cells.first_acceptance, 1] = 0.0
    return figures, effects


def changed(ends: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """A move is the place of an effect, counted through all the rows."""
    ends = ends.copy()
    for move in moves.tolist():
        row, change = divmod(move, len(CHANGES))
        ends[:, row] += CHANGES[change]
        if ends[0, row] >= ends[1, row]:  # one verdict takes a cell from the other
            ends[int(change == 1), row] += CHANGES[change].sum()
    return ends
