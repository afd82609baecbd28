"""The law of S on an even grid: where readings are rounded, or one outside the limits rejects.

A normal cut off at the limits has edges that spoil a Gaussian rule. Equal cells take them in their
stride, with an error in the square of the width that two widths nearly cancel.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import ndtr

from sprt.kinds.two_limits.course import Course, Drift, Effort, Stops, looks

_CELLS = 16  # to a standard deviation, on the coarser grid
_REACH = 7.5
_UNDECIDED = 1e-11
_DIRECT = 400_000  # products, past which a convolution is quicker by FFT


def _convolve(mass: np.ndarray, step: np.ndarray) -> np.ndarray:
    if len(mass) * len(step) < _DIRECT:
        return np.convolve(mass, step)
    size = len(mass) + len(step) - 1
    padded = next_fast_len(size, real=True)
    return np.asarray(irfft(rfft(mass, padded) * rfft(step, padded), padded)[:size])


def _on_cells(course: Course, drift: Drift, reach: float, cells: int, effort: Effort) -> Stops:
    mean, sd = drift.mean, drift.sd
    outside = float(ndtr((mean - reach) / sd) + ndtr((-reach - mean) / sd))
    low, high = max(-reach, mean - _REACH * sd), min(reach, mean + _REACH * sd)
    if not low < high:
        return np.array([[course.done + 1.0], [0.0], [1.0]])
    count = cells * max(math.ceil((high - low) / sd), 4)
    width = (high - low) / count
    step = np.diff(ndtr((np.linspace(low, high, count + 1) - mean) / sd))
    return _carry(course, drift.start, (step, low, width), outside, effort, _share_of_cells)


def _share_of_cells(lower: np.ndarray, width: float, limit: float) -> np.ndarray:
    """Of each cell, from its lower edge, that lies within a limit on |S|."""
    return np.maximum(np.minimum(limit - lower, width) - np.maximum(-limit - lower, 0), 0) / width


def _share_of_points(lower: np.ndarray, width: float, limit: float) -> np.ndarray:
    return (np.abs(lower + width / 2) < limit).astype(float)


def _carry(
    course: Course,
    start: float,
    law: tuple[np.ndarray, float, float],
    outside: float,
    effort: Effort,
    within: Callable[[np.ndarray, float, float], np.ndarray],
) -> Stops:
    """The `law` of a step is the chance of each cell, the edge of the first, and their width."""
    step, low, width = law
    stops, mass, n = [], np.ones(1), course.done
    edge = start - width / 2  # of the first cell
    while True:
        for look, accept, reject in looks(course, n, 256, 1).T.tolist():
            lost, mass = outside * mass.sum(), _convolve(mass, step)
            n, edge = int(look), edge + low + width / 2
            effort.spend(4e-5 + 6e-8 * len(mass))
            lower = edge + width * np.arange(len(mass))
            inner, outer = within(lower, width, accept), within(lower, width, reject)
            stops.append((n, mass @ inner, lost + mass @ (1 - outer)))
            mass = mass * (outer - inner)
            if mass.sum() < _UNDECIDED:
                return np.array(stops).T
            kept = np.flatnonzero(mass > 1e-14 * mass.max())
            mass, edge = mass[kept[0] : kept[-1] + 1], edge + width * kept[0]


def with_outright(course: Course, drift: Drift, reach: float) -> tuple[Stops, float]:
    """The stops, and a bound on the error of their sums. The limits are `reach` from the centre."""
    effort = Effort()
    coarse, fine = (_on_cells(course, drift, reach, k * _CELLS, effort) for k in (1, 2))
    error = max(abs(fine[1].sum() - coarse[1].sum()), 1e-9)
    fine[1:] *= 4 / 3
    coarse[1:] /= -3
    return np.hstack([fine, coarse]), error


def when_rounded(course: Course, drift: Drift, mark: float, width: float, reach: float) -> Stops:
    """Scores are rounded to marks `width` apart, of which one is given. Past `reach` rejects."""
    first, last = (round((drift.mean + k * _REACH * drift.sd - mark) / width) for k in (-1, 1))
    marks = mark + width * np.arange(first, last + 1)
    step = np.diff(ndtr((marks[1:] - width / 2 - drift.mean) / drift.sd), prepend=0, append=1)
    outside = np.abs(marks) > reach + 1e-6 * width
    law = np.where(outside, 0, step), marks[0] - width / 2, width
    return _carry(course, drift.start, law, step[outside].sum(), Effort(), _share_of_points)
