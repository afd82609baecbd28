"""Calendar time: how long the rig is taken up, as against the total time of its units."""

import math
from functools import lru_cache

import numpy as np

from sprt.analysis.effort import spend
from sprt.kinds.time_on_test.model import Schedule, TimedModel
from sprt.plan.ageing import raised

_MOST_FOLLOWED = 200_000  # failures; a test that can outlast them counts as having no limit
_PATHS, _FEWEST_PATHS, _WORK = 2000, 100, 1e6


def longest_duration(model: TimedModel) -> float:
    """Exact, but an upper bound for units that age and are replaced. Infinite for no limit."""
    return _longest(model.schedule, model.units, model.replace, model.power)


@lru_cache(maxsize=8)
def _longest(schedule: Schedule, units: int, replace: bool, power: float) -> float:
    if replace and math.isinf(min(schedule.last_failure, schedule.max_time)):
        return math.inf
    if replace and power <= 1 and math.isinf(schedule.last_failure):
        return raised(schedule.max_time / units, 1 / power)
    # The slowest test has as many failures as it can, each just too late to reject.
    failures, total, each, accept_at = 0, 0.0, 0.0, schedule.at(0)[1]
    while replace or failures + 1 < units:
        reject_by, later = schedule.at(failures + 1)
        if reject_by >= accept_at:
            break
        if failures > _MOST_FOLLOWED:
            return math.inf
        each += max(reject_by - total, 0.0) / (1 if replace else units - failures)
        failures, total, accept_at = failures + 1, max(total, reject_by), later
    if not replace:
        return raised(each + (accept_at - total) / (units - failures), 1 / power)
    # Wear adds least where failures are evenly spread; early failures add least where none comes.
    lives, more = divmod(units + failures * (power > 1), units)
    pace = (units - more) * lives ** (1 - power) + more * (lives + 1) ** (1 - power)
    return raised(accept_at / pace, 1 / power)


def exponential_duration(
    model: TimedModel, by_failures: np.ndarray, failures: int, rate: float, total: float
) -> float:
    """The expected time, from the chance of each number of further failures and the total time.

    The total time spent with r failures is on average the chance of one more, over the rate.
    """
    further = np.cumsum(by_failures[::-1])[::-1][1:]
    if model.replace or not further.sum() > 1e-12:
        return total / max(model.units - (0 if model.replace else failures), 1)
    return float(further @ (1 / (model.units - failures - np.arange(len(further))))) / rate


def aged_duration(
    model: TimedModel, by_failures: np.ndarray, times: np.ndarray, rate: float, total: float
) -> float:
    """The expected time by simulation, corrected by how far that misses the exact exposure."""
    from sprt.kinds.time_on_test.kernels import NO_LAW, new_results, run_tests

    power, asn = model.power, float(by_failures @ np.arange(len(by_failures)))
    if asn < 1e-9:
        return raised(total / model.units, 1 / power)
    most = 2 ** int(np.searchsorted(np.cumsum(by_failures), 1 - 1e-5) + 1).bit_length()
    work = most + model.replace * asn * min(asn, model.units)
    paths = int(np.clip(_WORK / work, _FEWEST_PATHS, _PATHS))
    spend(3e-8 * paths * work)
    first, results = min(model.units, most), new_results(1, paths)
    lives = _standard_lives(model.units, first, most * model.replace, power, paths)
    rig = model.units, first, model.replace, power
    run_tests(
        lives, NO_LAW, rig, times[:, : most + 1] * rate, np.ones(1), results, np.arange(paths)
    )
    totals, clocks = results[2][0], results[4][0]
    off = totals - totals.mean()
    slope = off @ clocks / (off @ off) if off.std() > 1e-9 * totals.mean() else 0.0
    return float(clocks.mean() + slope * (total * rate - totals.mean())) * raised(rate, -1 / power)


@lru_cache(maxsize=4)
def _standard_lives(units: int, first: int, spares: int, power: float, paths: int) -> np.ndarray:
    """For each path: the first few of all the units to fail, and then their replacements."""
    hazards = np.random.default_rng(0).standard_exponential((paths, first + spares))
    hazards[:, :first] = np.cumsum(hazards[:, :first] / (float(units) - np.arange(first)), axis=1)
    return np.asarray(hazards ** (1 / power))
