"""Steps of a few sizes, on a lattice or not: carry the sums forward, each as a point.

Sums that fall in one narrow bin are merged at their mean. While none differ, the result is exact.
"""

import math
from collections.abc import Iterator

import numpy as np

from sprt.analysis.effort import spend
from sprt.analysis.exact.tally import tally
from sprt.analysis.laws import Atoms, MixedLaw
from sprt.analysis.outcome import Outcome
from sprt.compiling import kernel
from sprt.engine.batch import undecided
from sprt.plan import Rule
from sprt.plan.rule import Continuation, continuation

_SECONDS = 3e-9  # for each move of a point
_MOST_MOVES = 6e9
_ENOUGH_MOVES = 4e7  # after which the bins are not narrowed again


@kernel
def _advance(
    law: Atoms,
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


def _merged(z: np.ndarray, mass: np.ndarray, span: float, count: int) -> Atoms:
    """The steps, with the unlikely ones that lie close together taken as one."""
    width = span * np.where(mass > 1e-3, 1e-10, np.where(mass > 1e-6, 0.25 / count**0.5, 1 / 32))
    _, which = np.unique(np.rint(z / width) * width, return_inverse=True)
    total = np.bincount(which, mass)
    return np.bincount(which, mass * z) / total, total


def _spacing(z: np.ndarray, span: float) -> float | None:
    """That of the lattice on which the steps lie, but for those that leave the window."""
    near = np.unique(z[np.abs(z) <= span])
    if len(near) < 2:
        return span
    places = (near - near[0]) / (gap := float(np.diff(near).min()))
    return gap if span < 1e5 * gap and np.abs(places - np.rint(places)).max() < 1e-6 else None


def on_points(
    law: MixedLaw, rule: Rule, window: tuple[float, float], spread: float, leave: float
) -> Iterator[Outcome]:
    """Answers with ever narrower bins, for as long as they can be had."""
    window, limits = (window[0] - 1e-7, window[1] + 1e-7), continuation(rule)
    span, longest = window[1] - window[0], law.rough_longest(rule)
    z, mass = np.clip(law.atoms[0], -2 * span, 2 * span), law.atoms[1]

    def solve(steps: Atoms, count: int) -> tuple[Outcome, float]:
        bins, books = (np.zeros(count), np.zeros(count)), np.zeros(3)
        bins[0][0] = 1

        def advance(n: int, stops: np.ndarray, leave: float) -> tuple[int, float]:
            before = books[2]
            filled, left = _advance(steps, window, bins, books, limits, n, stops, leave)
            books[2] += filled * count
            spend(_SECONDS * (books[2] - before))
            return filled, left

        return tally(advance, limits[2], lengths=True, leave=leave, outright=law.outright), books[2]

    if gap := _spacing(z, span):  # no two sums share a bin, so narrower ones would change nothing
        count = 3 + int(1.5 * span / gap)
        if longest * count * min(len(z), 100) < _MOST_MOVES:
            yield from [solve((z, mass), count)[0]] * 2
        return
    count = 512 + int(100 * span / spread)
    for level in range(5 if longest * 4 * count * min(len(z), 30) < _MOST_MOVES else 0):
        outcome, moves = solve(_merged(z, mass, span, count * 4**level), count * 4**level)
        yield outcome
        if level and moves > _ENOUGH_MOVES:
            return
