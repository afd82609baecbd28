"""The loops of time on test. `times[0, r]` rejects the rth failure, and `times[1, r]` accepts."""

import math

import numpy as np

from sprt.compiling import kernel

# For each scale of life and each path: its failures, whether it accepted, its total time, whether
# it had no verdict, and the clock time at its end.
Results = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]
# The units, how many of them are given a life (the others outlast the test), whether they are
# replaced, and the power of age that is added up.
Setup = tuple[int, int, bool, float]
# Weibull lives of scale 1: 1 / shape, and the shares of units that fail at once and never.
Law = tuple[float, float, float]
NO_LAW: Law = (0.0, 0.0, 0.0)
SHORT = -1  # in place of a path's failures, if its lives ran out


def new_results(scales: int, paths: int) -> Results:
    failures, flags = np.zeros((scales, paths), np.int64), np.zeros((scales, paths), bool)
    return failures, flags, np.zeros(flags.shape), flags.copy(), np.zeros(flags.shape)


@kernel
def poisson_recursion(times: np.ndarray) -> tuple[np.ndarray, float]:
    """P(accept) and P(reject) with each number of failures, for times in units of the true MTBF.

    Between two of the boundary's time points, failures are Poisson and the rejecting count stands
    still. Also returns the chance of reaching the last count without a verdict.
    """
    last = times.shape[1] - 1
    stops, mass = np.zeros((2, last + 1)), np.zeros(last + 1)
    mass[0], now, lost = 1.0, 0.0, 0.0
    low, fatal = 0, 1  # counts from `low` to before `fatal` continue
    while low < last:
        while fatal < last and times[0, fatal] <= now:
            fatal += 1
        rejects = times[0, fatal] > now
        until = min(times[1, low], times[0, fatal]) if rejects else times[1, low]
        width, mean = fatal - low, min(until - now, 1e300)
        if mean > 0:
            terms = min(width, int(min(mean + 12 * math.sqrt(mean) + 40, 1e9)))
            pmf = np.empty(terms)
            for k in range(terms):
                pmf[k] = math.exp(k * math.log(mean) - mean - math.lgamma(k + 1))
            beyond = np.zeros(width + 1)  # P(k or more), summed from its small end
            if terms == width and mean >= width:
                beyond[width] = max(1 - pmf.sum(), 0.0)
            elif terms == width:
                term, k = pmf[width - 1] * mean / width, width + 1
                while term > 1e-18 * beyond[width]:
                    beyond[width] += term
                    term, k = term * mean / k, k + 1
            for k in range(terms - 1, -1, -1):
                beyond[k] = beyond[k + 1] + pmf[k]
            for r in range(fatal - 1, low - 1, -1):
                here = mass[r]
                if rejects:
                    stops[1, fatal] += here * beyond[fatal - r]
                else:
                    lost += here * beyond[fatal - r]
                mass[r] = here * pmf[0]
                for k in range(1, min(terms, fatal - r)):
                    mass[r + k] += here * pmf[k]
            now = until
        while low < fatal and times[1, low] <= now:
            stops[0, low], mass[low], low = mass[low], 0.0, low + 1
        if mass[low:fatal].sum() < 1e-16:
            break
    return stops, lost if last else 1.0


@kernel
def _exposure(clock: float, originals: int, starts: np.ndarray, power: float) -> float:
    """Of the units that are running."""
    total = originals * clock**power if originals else 0.0
    for start in starts:
        total += (clock - start) ** power
    return total


@kernel
def _clock_at(
    exposure: float, early: float, originals: int, starts: np.ndarray, power: float
) -> float:
    """When the running units have this exposure: Newton's method, kept within a bracket.

    The newest replacement started at `early`.
    """
    newest = early
    late = clock = newest + (exposure / (originals + len(starts))) ** (1 / power)
    for _ in range(60):
        over = _exposure(clock, originals, starts, power) - exposure
        if abs(over) < 1e-7 * exposure or not clock > newest:
            break
        early, late = (early, clock) if over > 0 else (clock, late)
        clock -= over / (power * _exposure(clock, originals, starts, power - 1))
        if not early < clock < late:
            clock = (early + late) / 2
    return float(clock)


@kernel
def _life(hazard: float, law: Law) -> float:
    """The age at which the cumulative hazard is this."""
    root, at_once, never = law
    if at_once:
        hazard = max(hazard + math.log1p(-at_once), 0.0)
    elif never:
        hazard = -math.log1p(max(math.expm1(-hazard) / (1 - never), -1.0))
    return float(hazard if root == 1 else hazard**root)


@kernel
def _exponential(stream: int, place: int) -> float:
    """Any draw of a stream, by SplitMix64: a path's lives do not depend on how long others ran."""
    z = np.uint64(stream) + np.uint64(place) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return -math.log((np.int64((z ^ (z >> np.uint64(31))) >> np.uint64(12)) + 0.5) / 2.0**52)


@kernel
def run_tests(
    lives: np.ndarray,
    law: Law,
    setup: Setup,
    times: np.ndarray,
    scales: np.ndarray,
    results: Results,
    paths: np.ndarray,
) -> None:
    """Each path has a row of lives: those of the first units in order, then their replacements'.

    With a `law` there are no lives, and `paths` names a random stream for each. Of the first units,
    only the next to fail is then drawn. One path serves every one of the `scales` of life.
    """
    failures, accepted, totals, unfinished, clocks = results
    units, first, replace, power = setup
    last, lazy, width = times.shape[1] - 1, law[0] > 0, lives.shape[1]
    # The running replacements, as a heap by when they fail.
    due, starts = np.empty(min(units, last) + 1), np.empty(min(units, last) + 1)
    going, factors = np.empty(len(scales), np.int64), np.empty(len(scales))
    for k in range(len(scales)):
        factors[k] = min(max(scales[k] ** power, 1e-300), 1e300)
    for row in range(len(paths)):
        path, used, left = row if lazy else paths[row], first, len(scales)
        for k in range(left):
            going[k] = k
        originals, held, r = units, 0, 0
        clock, total, spent, hazard, coming = 0.0, 0.0, 0.0, 0.0, 0.0
        original = True  # whether the last failure was of one of the first units
        while left:
            if replace and r:
                if not lazy and used == width:
                    failures[0, path] = SHORT
                    break
                life = _life(_exponential(paths[row], 2 * r + 1), law) if lazy else lives[row, used]
                end, used, at = clock + life, used + 1, 0
                if original:
                    at, held = held, held + 1
                    while at and due[(at - 1) // 2] > end:
                        parent = (at - 1) // 2
                        due[at], starts[at], at = due[parent], starts[parent], parent
                else:  # in place of the one that failed
                    while 2 * at + 1 < held:
                        child = 2 * at + 1
                        child += child + 1 < held and due[child + 1] < due[child]
                        if due[child] >= end:
                            break
                        due[at], starts[at], at = due[child], starts[child], child
                due[at], starts[at] = end, clock
            if original and lazy and originals:
                hazard += _exponential(paths[row], 2 * r) / originals
                coming = _life(hazard, law)
            elif original:
                coming = lives[row, units - originals] if units - originals < first else math.inf

            original = held == 0 or coming < due[0]
            before, end, aged = total, coming if original else due[0], 0.0
            if power == 1:
                total += (originals + held) * (end - clock)
            else:
                aged = end**power if originals else 0.0
                total = spent + originals * aged
                for each in range(held):
                    own = (end - starts[each]) ** power
                    total, aged = total + own, aged if original or each else own

            final = r + 1 == last or (originals == 1 and not replace)
            accept_at, reject_by = times[1, r], times[0, r + 1]
            for turn in range(left - 1, -1, -1):
                k = going[turn]
                scaled = total * factors[k]
                if scaled >= accept_at:
                    needed = accept_at / factors[k]
                    if power == 1:
                        when = clock + (needed - before) / (originals + held)
                    elif held:
                        when = _clock_at(needed - spent, clock, originals, starts[:held], power)
                    else:
                        when = ((needed - spent) / originals) ** (1 / power)
                    failures[k, path], totals[k, path], accepted[k, path] = r, accept_at, True
                elif scaled <= reject_by or final:
                    failures[k, path], totals[k, path], when = r + 1, scaled, end
                    unfinished[k, path] = scaled > reject_by
                else:
                    continue
                left -= 1
                clocks[k, path], going[turn] = when * scales[k], going[left]
            clock, r, spent, originals = end, r + 1, spent + aged, originals - original
