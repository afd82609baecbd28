"""The distribution of the length of a long test, without taking its steps one by one.

P(N > 1 + k) is start·Aᵏ·one, where A is the step between the boundaries. The slow modes of A are
all that last, and Arnoldi's method on the inverse of (1 + shift) - A finds them in a few solves.
"""

import numpy as np

from sprt.analysis.exact.direct import system_of
from sprt.analysis.exact.panels import Step
from sprt.analysis.outcome import Lengths

_SIZES = 24, 32, 40, 52, 64  # of the subspace
_AGREED = 1e-8  # between two of them, at every sample
_BLOCK = 128


def slow_lengths(
    step: Step, bounds: tuple[float, float], asn: float, leave: float
) -> Lengths | None:
    """None if it does not settle, as where a strong drift makes all tests nearly as long."""
    shift = 20 / asn
    solve, payoff, start = system_of(step, *bounds, shift)
    basis, small = np.zeros((_SIZES[-1] + 1, len(start))), np.zeros((_SIZES[-1] + 1, _SIZES[-1]))
    norm = np.linalg.norm(payoff[:, 2])
    basis[0], before = payoff[:, 2] / norm, np.empty(0)
    for size in range(1, _SIZES[-1] + 1):
        new = solve(basis[size - 1, :, None])[:, 0]
        for _ in range(2):  # once leaves it not quite orthogonal
            along = basis[:size] @ new
            new -= along @ basis[:size]
            small[:size, size - 1] += along
        small[size, size - 1] = rest = np.linalg.norm(new)
        if not rest > 1e-10:
            return None
        basis[size] = new / rest
        if size in _SIZES:
            move = (1 + shift) * np.eye(size) - np.linalg.inv(small[:size, :size])
            going = _decay(norm * basis[:size] @ start, move, leave, asn / leave)
            if len(going) == len(before) and np.abs(going - before).max() < _AGREED:
                stopped = np.clip(np.maximum.accumulate(1 - going), 0, 1)
                return Lengths(np.arange(1.0, len(going) + 1), stopped).thinned()
            before = going
    return None


def _decay(row: np.ndarray, move: np.ndarray, leave: float, most: float) -> np.ndarray:
    """The first entry of row·moveᵏ for k = 0, 1, …, until it is below `leave`."""
    columns = np.eye(len(move), 1)
    while columns.shape[1] < _BLOCK:
        columns, move = np.hstack([columns, move @ columns]), move @ move
    rows = [row]
    while rows[-1][0] > leave and len(rows) * _BLOCK < most:
        rows.append(rows[-1] @ move)
    return np.asarray(np.array(rows) @ columns).ravel()
