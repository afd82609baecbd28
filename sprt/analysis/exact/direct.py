"""Constant boundaries with no cap: the integral equations, as one banded linear system."""

from collections.abc import Callable

import numpy as np
from scipy.linalg.lapack import dgbtrf, dgbtrs

from sprt.analysis.exact.panels import ORDER, Step, below
from sprt.analysis.outcome import Outcome

_LEAK = 1e-3  # of probability; rounding loses far less, even in the longest tests


def _band(step: Step) -> tuple[int, int]:
    """The least and the greatest move, in panels, that the matrix holds."""
    last = step.shift + len(step.blocks) - 1
    return max(min(step.shift, 0), 1 - step.count), min(max(last, 0), step.count - 1)


def direct_work(step: Step) -> float:
    """Arithmetic operations, or as many as stand for the memory if that is the tighter limit."""
    down, up = _band(step)
    return step.count * (up - down + 2) * ORDER**3 * max(min(up, -down) + 1, 100)


def system_of(
    step: Step, low: float, high: float, shift: float = 0.0
) -> tuple[Callable[[np.ndarray], np.ndarray], np.ndarray, np.ndarray]:
    """What solves (1 + shift) V = payoff + Kᵀ C V; the payoffs; and the density after one sample.

    K is the step, and C keeps what lies between the boundaries. The payoffs are acceptance,
    rejection and one sample, so one factorisation serves OC and ASN.
    """
    count = step.count
    bottom, top = step.position(np.array([low, high]))
    accepted, kept = below(bottom), below(top - (count - 1))
    rejected = np.eye(ORDER) - kept
    down, up = _band(step)

    # moves[d - down] steps d panels up. Reversed and transposed, it is a block column of Kᵀ.
    padded = np.concatenate([np.zeros((1, ORDER, ORDER)), step.blocks, np.zeros((1, ORDER, ORDER))])
    moves = padded.take(np.arange(down, up + 1) - step.shift + 1, axis=0, mode="clip")
    column = moves[::-1].transpose(0, 2, 1).reshape(-1, ORDER)

    payoff = np.zeros((count, ORDER, 3))
    payoff[:, :, 0], payoff[:, :, 1], payoff[:, 0, 2] = step.falls, step.rises, 1
    payoff[: 1 - down, :, 0] += accepted[0] @ moves[: 1 - down][::-1]
    payoff[count - 1 - up :, :, 1] += rejected[0] @ moves[-down:][::-1]

    # The work grows with the square of the band below the diagonal, so the narrow side goes there.
    flipped = up < -down
    upper, lower = (up + 1) * ORDER - 1, (1 - down) * ORDER - 1
    kinds = np.array([column, column - column @ accepted, column @ kept])
    if flipped:
        kinds, upper, lower = kinds[[0, 2, 1], ::-1, ::-1], lower, upper
    shapes = np.zeros((3, ORDER, 2 * lower + upper + 1))
    for i in range(ORDER):
        start = lower + ORDER - 1 - i
        shapes[:, i, start : start + len(column)] = -kinds[:, :, i]
    shapes[:, :, lower + upper] += 1 + shift
    which = np.zeros(count, int)
    which[0], which[-1] = 1, 2
    matrix = shapes[which].reshape(count * ORDER, -1).T
    factors, pivots, _ = dgbtrf(matrix, lower, upper, overwrite_ab=True)

    def solve(columns: np.ndarray) -> np.ndarray:
        return np.asarray(dgbtrs(factors, lower, upper, columns, pivots)[0])

    order = slice(None, None, -1 if flipped else 1)
    return solve, payoff.reshape(-1, 3)[order], step.landed.ravel()[order]


def solve_direct(step: Step, low: float, high: float) -> Outcome | None:
    """None if the system is singular, as when a step is lost in the rounding of a vast panel."""
    solve, payoff, start_at = system_of(step, low, high)
    values = solve(payoff)
    waiting = solve(values[:, :1])
    if not (np.isfinite(values).all() and np.isfinite(waiting).all()):
        return None
    later_accept, later_reject, later_samples = start_at @ values
    p_accept = step.first_below + later_accept
    p_reject = step.first_above + later_reject
    if not abs(p_accept + p_reject - 1) < _LEAK:  # finite noise: every walk must end somewhere
        return None
    return Outcome(
        p_accept=p_accept,
        p_reject=p_reject,
        asn=1 + later_samples,
        accepted_samples=p_accept + start_at @ waiting[:, 0],
    )
