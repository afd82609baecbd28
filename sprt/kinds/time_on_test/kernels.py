"""The loops of time on test. `times[0, r]` rejects the rth failure, and `times[1, r]` accepts."""

import heapq
import math

import numpy as np

from sprt.compiling import kernel

# For each path: its failures, whether it accepted, its total time, and whether it had no verdict.
Results = tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]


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
def _one_test(
    lives: np.ndarray, units: int, replace: bool, times: np.ndarray, results: Results, path: int
) -> int:
    """Put units on test in this order. Returns the lives used, or 0 if they were too few."""
    failures, accepted, totals, unfinished = results
    # No comprehension here: numba would then drop the writes to `results` as dead code.
    due = list(lives[:units])  # each unit's clock time of failure
    heapq.heapify(due)
    used, clock, total, r = units, 0.0, 0.0, 0
    while True:
        total += len(due) * (due[0] - clock)
        if total >= times[1, r]:
            accepted[path], total = True, times[1, r]
            break
        clock, r = heapq.heappop(due), r + 1
        if total <= times[0, r] or r == times.shape[1] - 1:
            unfinished[path] = total > times[0, r]
            break
        if replace:
            if used == len(lives):
                return 0
            heapq.heappush(due, clock + lives[used])
            used += 1
    failures[path], totals[path] = r, total
    return used


@kernel
def run_units(
    lives: np.ndarray, units: int, replace: bool, times: np.ndarray, results: Results, path: int
) -> int:
    """Run whole tests while there are surely lives enough for one, and return the next path."""
    used = 0
    while path < len(results[0]) and used + units + times.shape[1] - 1 <= len(lives):
        used += _one_test(lives[used:], units, replace, times, results, path)
        path += 1
    return path


@kernel
def run_rows(
    rows: np.ndarray,
    units: int,
    replace: bool,
    times: np.ndarray,
    results: Results,
    paths: np.ndarray,
) -> np.ndarray:
    """Give each of these paths its own row of lives. Returns which of them need more."""
    short = np.zeros(len(rows), np.bool_)
    for row in range(len(rows)):
        short[row] = _one_test(rows[row], units, replace, times, results, paths[row]) == 0
    return short
