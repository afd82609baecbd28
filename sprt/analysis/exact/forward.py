"""Caps, varying boundaries and the distribution of N: the step applied sample by sample."""

import math
from functools import partial

import numpy as np

from sprt.analysis.exact.panels import BELOW, ORDER, Step
from sprt.analysis.exact.point_paths import move_points
from sprt.analysis.exact.tally import NEGLIGIBLE, Advance, tally, with_geometric_tail
from sprt.analysis.laws import Atoms
from sprt.analysis.outcome import Outcome
from sprt.compiling import kernel
from sprt.engine.batch import undecided
from sprt.plan.rule import Continuation


@kernel
def _part_below(coefficients: np.ndarray, fraction: float, part: np.ndarray) -> None:
    """`panels.below(fraction) @ coefficients`, into `part`."""
    x = 2 * fraction - 1
    previous, term = x, 1.0
    part[:] = 0
    for degree in range(len(BELOW)):
        for i in range(ORDER):
            weight = term * coefficients[i]
            for j in range(ORDER):
                part[j] += weight * BELOW[degree, i * ORDER + j]
        previous, term = term, 2 * x * term - previous


@kernel
def _convolve(density: np.ndarray, moved: np.ndarray, columns: np.ndarray, shift: int) -> None:
    """Add the step of each panel that holds anything. `columns[i]` is where coefficient i goes."""
    flat, length = moved.reshape(-1), columns.shape[1]
    for panel in range(len(density)):
        d = density[panel]
        if abs(d[0]) + abs(d[1]) + abs(d[2]) < 1e-30:
            continue
        start = (panel + shift) * ORDER
        skip, stop = max(-start, 0), min(length, len(flat) - start)
        if skip >= stop:
            continue
        target = flat[start + skip : start + stop]
        for i in range(0, ORDER, 4):
            a, b = columns[i, skip:stop], columns[i + 1, skip:stop]
            c, e = columns[i + 2, skip:stop], columns[i + 3, skip:stop]
            da, db, dc, de = d[i], d[i + 1], d[i + 2], d[i + 3]
            for j in range(len(target)):
                target[j] += (da * a[j] + db * b[j]) + (dc * c[j] + de * e[j])


@kernel
def _held(density: np.ndarray, start: int, stop: int) -> float:
    """The probability on these panels."""
    total = 0.0
    for panel in range(start, stop):
        total += density[panel, 0]
    return total


@kernel
def _advance(
    step: tuple[np.ndarray, int, np.ndarray, np.ndarray],
    density: np.ndarray,
    outside: np.ndarray,
    scratch: tuple[np.ndarray, np.ndarray],
    limits: Continuation,
    n: int,
    stops: np.ndarray,
    leave: float,
) -> tuple[int, float]:
    """`outside` holds what has left the panels, below and above, until a boundary claims it."""
    columns, shift, falls, rises = step
    moved, part = scratch
    count, left = len(density), 1.0
    for index in range(stops.shape[1]):
        low, high = undecided(limits, n + index + 1)
        if n + index > 0:  # the first sample comes already weighed and cut
            for panel in range(count):
                for i in range(ORDER):
                    outside[0] += falls[panel, i] * density[panel, i]
                    outside[1] += rises[panel, i] * density[panel, i]
                    moved[panel, i] = 0
            _convolve(density, moved, columns, shift)
            bottom = min(max(low, 0.0), count)
            top = min(max(high, bottom), count)
            first, last = min(int(bottom), count - 1), min(int(top), count - 1)
            for panel in range(count):
                for i in range(ORDER):
                    density[panel, i] = moved[panel, i] if first <= panel < last else 0.0
            _part_below(moved[last], top - last, density[last])
            stops[1, index] = moved[last, 0] - density[last, 0] + _held(moved, last + 1, count)
            _part_below(moved[first], bottom - first, part)
            for i in range(ORDER):
                density[first, i] -= part[i]
            stops[0, index] = part[0] + _held(moved, 0, first)
        for side, bound in enumerate((low, high)):
            if math.isfinite(bound):
                stops[side, index] += outside[side]
                outside[side] = 0
        left = _held(density, 0, count) + (outside[0] + outside[1])
        if left <= leave:
            return index + 1, left
    return stops.shape[1], left


class _Carried:
    """A density on the panels, after the first sample, and what has left them."""

    def __init__(self, step: Step, limits: Continuation, first: Step) -> None:
        lows, highs, last, period = limits
        in_panels = step.position(lows), step.position(highs), last, period
        columns = np.ascontiguousarray(step.blocks.reshape(-1, ORDER).T)
        parts = columns, step.shift, step.falls, step.rises
        self.density = first.landed.copy()
        self.outside = np.array([first.first_below, first.first_above])
        scratch = np.empty_like(self.density), np.empty(ORDER)
        self.advance = partial(_advance, parts, self.density, self.outside, scratch, in_panels)


def _with_points(step: Step, limits: Continuation, smooth: Step, atoms: Atoms) -> Advance:
    """A path that has taken only atoms is a point, and is followed as one until such paths fade.

    No polynomial could tell on which side of a boundary it lies. `smooth` is the step less them.
    """
    whole, fresh = _Carried(step, limits, smooth), _Carried(smooth, limits, smooth)
    atoms = np.ascontiguousarray(atoms[0], float), np.ascontiguousarray(atoms[1], float)
    panels, points = (float(step.width), step.origin), np.array([[0.0, 1.0]])
    move = partial(move_points, *atoms, panels, whole.density, fresh.density, whole.outside)

    def advance(n: int, stops: np.ndarray, leave: float) -> tuple[int, float]:
        nonlocal points
        if not len(points):
            return whole.advance(n, stops, leave)
        for filled in range(1, stops.shape[1] + 1):
            own, ended = np.zeros((2, 1)), np.zeros((2, 1))
            whole.advance(n, own, 0.0)
            if n:
                fresh.advance(n, ended, 0.0)
                whole.density += fresh.density
                whole.outside += fresh.outside
            fresh.density[:] = fresh.outside[:] = 0
            n, moved = n + 1, np.empty((len(points) * len(atoms[0]), 2))
            points = moved[: move(undecided(limits, n), points, moved, ended)]
            stops[:, filled - 1 : filled] = own + ended
            if not len(points):
                break
        return filled, float(whole.density[:, 0].sum() + whole.outside.sum() + points[:, 1].sum())

    return advance


def solve_forward(
    step: Step,
    limits: Continuation,
    *,
    lengths: bool = False,
    leave: float = NEGLIGIBLE,
    parts: tuple[Step, Atoms] | None = None,
    endless: bool = False,
) -> Outcome:
    """`parts` are the step without its atoms, and those atoms. An `endless` rule never changes."""
    advance = _with_points(step, limits, *parts) if parts else _Carried(step, limits, step).advance
    advance = with_geometric_tail(advance) if endless else advance
    return tally(advance, limits[2], lengths=lengths, leave=leave, outright=step.outright)
