"""The loops of time on test. `times[0, r]` rejects the rth failure, and `times[1, r]` accepts."""

import heapq
import math

import numpy as np

from sprt.compiling import kernel

# For each path: its failures, whether it accepted, its total time, whether it had no verdict, and
# the clock time at its end.
Results = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]
# The units, how many of them are given a life (the others outlast the test), whether they are
# replaced, and the power of age that is added up.
Setup = tuple[int, int, bool, float]


def new_results(paths: int) -> Results:
    failures, flags = np.zeros(paths, np.int64), np.zeros(paths, bool)
    return failures, flags, np.zeros(paths), flags.copy(), np.zeros(paths)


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
def _exposure(clock: float, originals: int, renewals: list[float], power: float) -> float:
    """Of the units that are running."""
    total = originals * clock**power if originals else 0.0
    for start in renewals:
        total += (clock - start) ** power
    return total


@kernel
def _clock_at(
    exposure: float, early: float, originals: int, renewals: list[float], power: float
) -> float:
    """When the running units have this exposure: Newton's method, kept within a bracket."""
    alike = (exposure / (originals + len(renewals))) ** (1 / power)
    if len(renewals) == 0:
        return float(alike)
    late = clock = renewals[-1] + alike
    for _ in range(60):
        over = _exposure(clock, originals, renewals, power) - exposure
        if abs(over) < 1e-7 * exposure or not clock > renewals[-1]:
            break
        early, late = (early, clock) if over > 0 else (clock, late)
        clock -= over / (power * _exposure(clock, originals, renewals, power - 1))
        if not early < clock < late:
            clock = (early + late) / 2
    return float(clock)


@kernel
def _one_test(
    lives: np.ndarray, setup: Setup, times: np.ndarray, results: Results, path: int
) -> int:
    """Put units on test in this order. Returns the lives used, or 0 if they were too few."""
    failures, accepted, totals, unfinished, clocks = results
    originals, used, replace, power = setup
    # No comprehension here: numba would then drop the writes to `results` as dead code.
    due = list(zip(lives[:used], np.zeros(used)))  # noqa: B905  # when each fails, and started
    heapq.heapify(due)
    renewals = [0.0][:0]  # the starts of the running replacements, where their ages matter
    clock, total, spent, r = 0.0, 0.0, 0.0, 0
    while True:
        before, (end, start) = total, heapq.heappop(due)
        if power == 1:
            total += originals * (end - clock)
        else:
            total = spent + _exposure(end, originals, renewals, power)
        if total >= times[1, r]:
            accepted[path], total = True, times[1, r]
            if power == 1:
                clock += (total - before) / originals
            else:
                clock = _clock_at(total - spent, clock, originals, renewals, power)
            break
        clock, r = end, r + 1
        if total <= times[0, r] or r == times.shape[1] - 1 or not (replace or len(due)):
            unfinished[path] = total > times[0, r]
            break
        if power != 1:
            spent += (end - start) ** power
            if start > 0:
                renewals.remove(start)
            elif end > 0 or not replace:
                originals -= 1
            if replace and end > 0:
                renewals.append(end)
        elif not replace:
            originals -= 1
        if replace:
            if used == len(lives):
                return 0
            heapq.heappush(due, (clock + lives[used], clock))
            used += 1
    failures[path], totals[path], clocks[path] = r, total, clock
    return used


@kernel
def run_units(
    lives: np.ndarray, setup: Setup, times: np.ndarray, results: Results, path: int
) -> int:
    """Run whole tests while there are surely lives enough for one, and return the next path."""
    used = 0
    while path < len(results[0]) and used + setup[1] + times.shape[1] - 1 <= len(lives):
        used += _one_test(lives[used:], setup, times, results, path)
        path += 1
    return path


@kernel
def run_rows(
    rows: np.ndarray, setup: Setup, times: np.ndarray, results: Results, paths: np.ndarray
) -> np.ndarray:
    """Give each of these paths its own row of lives. Returns which of them need more."""
    short = np.zeros(len(rows), np.bool_)
    for row in range(len(rows)):
        short[row] = _one_test(rows[row], setup, times, results, paths[row]) == 0
    return short
