"""Drawing units one at a time: the law of the failures found, and simulated lots."""

from typing import Any

import numpy as np

from sprt.compiling import kernel
from sprt.engine.batch import undecided
from sprt.families.increment import LARGEST
from sprt.plan.rule import Continuation

# The llr of each number of failures, that of each number of passes, and what the two start from.
Weights = tuple[np.ndarray, np.ndarray, float]
# The bad units, all units, and how many of them a draw takes away: 1, or 0 from an endless lot.
Urn = tuple[float, float, float]
# The weights, the rule, whether any failure rejects at once, and the units that end the lot.
Judge = tuple[Weights, Continuation, bool, int]

ACCEPT, REJECT, NEITHER = 0, 1, 2
_FAINT = 1e-30


@kernel
def _verdict(judge: Judge, bounds: tuple[float, float], failures: int, units: int) -> int:
    (of_failures, of_passes, start), _, outright, size = judge
    llr = of_failures[min(failures, len(of_failures) - 1)]
    if llr < LARGEST:
        llr = max(start + llr + of_passes[units - failures], -LARGEST)
    if outright and failures:
        return REJECT
    if units == size:
        return REJECT if llr > 0 else ACCEPT
    return ACCEPT if llr <= bounds[0] else REJECT if llr >= bounds[1] else NEITHER


@kernel
def advance(
    judge: Judge,
    urn: Urn,
    units: np.ndarray,
    n: int,
    mass: np.ndarray,
    band: np.ndarray,
    stops: np.ndarray,
    totals: np.ndarray,
    leave: float,
) -> tuple[int, float]:
    """Take the samples after n, which end at these `units`, as `tally` asks.

    `mass[d]` is the chance of being undecided with d failures, for d within `band`. Its last entry
    stands for any more as well. `totals` gains E[failures; accept], E[units; accept] and the work.
    """
    bad, size, drain = urn
    low, high, top = band[0], band[1], len(mass) - 1
    filled, left = 0, 1.0
    while filled < len(units) - 1 and left > leave:
        for drawn in range(units[filled], units[filled + 1]):
            rest = size - drain * drawn
            for d in range(min(high, top - 1), low - 1, -1):
                failing = bad - drain * d
                mass[d + 1] += mass[d] * (failing / rest)
                mass[d] *= (rest - failing) / rest
            high = min(high + 1, top)
            while high > low and mass[high] < _FAINT:
                mass[high], high = 0.0, high - 1
            while low < high and mass[low] < _FAINT:
                mass[low], low = 0.0, low + 1
            totals[2] += high - low + 4
        filled += 1
        bounds, drawn = undecided(judge[1], n + filled), units[filled]
        while low <= high and _verdict(judge, bounds, high, drawn) == REJECT:
            stops[REJECT, filled - 1] += mass[high]
            mass[high], high = 0.0, high - 1
        while low <= high and _verdict(judge, bounds, low, drawn) == ACCEPT:
            stops[ACCEPT, filled - 1] += mass[low]
            totals[0] += mass[low] * low
            totals[1] += mass[low] * drawn
            mass[low], low = 0.0, low + 1
        left = 0.0
        for d in range(low, high + 1):
            left += mass[d]
    band[0], band[1] = low, high
    return filled, left


@kernel
def simulate(
    judge: Judge,
    urn: Urn,
    start: tuple[int, int, int, int],
    generator: Any,
    ends: np.ndarray,
) -> bool:
    """Fill each row of `ends` with a lot's samples, verdict, failures and units.

    `start` holds the samples, failures and units so far, and the units in a sample. False if a lot
    outran the weights.
    """
    bad, size, drain = urn
    horizon = len(judge[0][1]) - 1
    for path in range(len(ends)):
        n, failures, units, trials = start
        verdict = NEITHER
        while verdict == NEITHER:
            for _ in range(min(trials, judge[3] - units)):
                failures += generator.random() * (size - drain * units) < bad - drain * failures
                units += 1
            if units > horizon:
                return False
            n += 1
            verdict = _verdict(judge, undecided(judge[1], n), failures, units)
        ends[path, 0], ends[path, 1] = n - start[0], verdict
        ends[path, 2], ends[path, 3] = failures, units
    return True


@kernel
def verdicts_of(
    judge: Judge, start: tuple[int, int, int, int], done: int, found: np.ndarray
) -> np.ndarray:
    """Each row's first verdict, in its place, and otherwise -1.

    `found` are running totals of failures, unit by unit from `done` units after the `start`.
    """
    n, failures, units, trials = start
    verdicts = np.full(found.shape, -1, np.int8)
    for row in range(len(found)):
        for column in range(found.shape[1]):
            more = done + column + 1
            if more % trials == 0 or units + more == judge[3]:
                bounds = undecided(judge[1], n + (more + trials - 1) // trials)
                count = min(failures + int(found[row, column]), units + more)
                verdict = _verdict(judge, bounds, count, units + more)
                if verdict != NEITHER:
                    verdicts[row, column] = verdict
                    break
    return verdicts
