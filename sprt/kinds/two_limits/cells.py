"""The law of S where a reading outside the limits rejects at once.

A step is then a normal cut off at the limits, whose edges spoil a Gaussian rule. Equal cells take
them in their stride, with an error in the square of the width that two widths nearly cancel.
"""

import math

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
    stops, mass, n = [], np.ones(1), course.done
    edge = drift.start - width / 2  # of the first cell
    while True:
        for look, accept, reject in looks(course, n, 256, 1).T.tolist():
            lost, mass = outside * mass.sum(), _convolve(mass, step)
            n, edge = int(look), edge + low + width / 2
            effort.spend(4e-5 + 6e-8 * len(mass))
            # The share of each cell that lies within each limit on |S|.
            lower = edge + width * np.arange(len(mass))
            inner, outer = (
                np.maximum(np.minimum(limit - lower, width) - np.maximum(-limit - lower, 0), 0)
                / width
                for limit in (accept, reject)
            )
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
