"""Steps of a few sizes that share no lattice: carry the sums forward, each as a point.

Sums that fall in one narrow bin are merged at their mean. While none differ, the result is exact.
"""

import math

import numpy as np

from sprt.analysis.effort import spend
from sprt.analysis.exact.tally import tally
from sprt.analysis.laws import MixedLaw
from sprt.analysis.outcome import Outcome
from sprt.compiling import kernel
from sprt.engine.batch import undecided
from sprt.plan import Rule
from sprt.plan.rule import Continuation, continuation

_SECONDS = 3e-9  # for each move of a point


@kernel
def _advance(
    law: tuple[np.ndarray, np.ndarray],
    window: tuple[float, float],
    bins: tuple[np.ndarray, np.ndarray],
    books: np.ndarray,
    limits: Continuation,
    n: int,
    stops: np.ndarray,
    leave: float,
) -> tuple[int, float]:
    """`books` holds what is below the window and above it, and the moves made."""
    (steps, chances), (bottom, top), (mass, sums) = law, window, bins
    count, left = len(mass), 1.0
    scale, moved = (count - 1) / (top - bottom), np.zeros((count, 2))
    for index in range(stops.shape[1]):
        low, high = undecided(limits, n + index + 1)
        least, most, below, above = max(low, bottom), min(high, top), books[0], books[1]
        for i in range(count):
            if mass[i] < 1e-22:
                continue
            books[2] += len(steps)
            for j in range(len(steps)):
                llr, chance = sums[i] + steps[j], mass[i] * chances[j]
                if llr <= least:
                    below += chance
                elif llr >= most:
                    above += chance
                else:
                    place = int((llr - bottom) * scale)
                    moved[place, 0] += chance
                    moved[place, 1] += chance * llr
        stops[0, index], books[0] = (below, 0.0) if math.isfinite(low) else (0.0, below)
        stops[1, index], books[1] = (above, 0.0) if math.isfinite(high) else (0.0, above)
        left = books[0] + books[1]
        for i in range(count):
            mass[i], sums[i] = moved[i, 0], moved[i, 1] / max(moved[i, 0], 1e-300)
            moved[i, 0] = moved[i, 1] = 0.0
            left += mass[i]
        if left <= leave:
            return index + 1, left
    return stops.shape[1], left


def _merged(law: MixedLaw, span: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The steps, with the unlikely ones that lie close together taken as one."""
    z, mass = law.atoms
    z = np.clip(z, -2 * span, 2 * span)
    width = span * np.where(mass > 1e-3, 1e-10, np.where(mass > 1e-6, 0.25 / count**0.5, 1 / 32))
    _, which = np.unique(np.rint(z / width) * width, return_inverse=True)
    total = np.bincount(which, mass)
    return np.bincount(which, mass * z) / total, total


def solve_atoms(
    law: MixedLaw, rule: Rule, window: tuple[float, float], count: int, leave: float
) -> tuple[Outcome, float]:
    """With so many bins across the window: the outcome, and the moves that it took."""
    window = window[0] - 1e-7, window[1] + 1e-7
    steps, limits = _merged(law, window[1] - window[0], count), continuation(rule)
    bins, books = (np.zeros(count), np.zeros(count)), np.zeros(3)
    bins[0][0] = 1

    def advance(n: int, stops: np.ndarray, leave: float) -> tuple[int, float]:
        before = books[2]
        filled, left = _advance(steps, window, bins, books, limits, n, stops, leave)
        books[2] += filled * count
        spend(_SECONDS * (books[2] - before))
        return filled, left

    return tally(advance, limits[2], lengths=True, leave=leave, outright=law.outright), books[2]
