"""The analysis of time on test: exact for exponential lives, and by simulation for any."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, cast

import numpy as np

from sprt.analysis.censoring import Censoring
from sprt.analysis.effort import about, spend
from sprt.analysis.flaws import Flawed
from sprt.analysis.outcome import Lengths, Outcome
from sprt.analysis.solver import Solver
from sprt.analysis.truths import Truth
from sprt.engine import SequentialTest, Walk
from sprt.errors import SprtError, TooLargeError
from sprt.families import Distribution
from sprt.kinds.time_on_test.model import Schedule, TimedModel
from sprt.kinds.time_on_test.running import TimedTest

MAX_FAILURES = 2_000_000  # the most that a test is followed for
MAX_WORK = 5e11  # arithmetic operations in one solution: some minutes
_EXHAUSTED = "all units can fail before a verdict, which counts here as no acceptance (add units)"


def constant_rate(truth: Any) -> float | None:
    """The failure rate, if the truth is exponential."""
    if isinstance(truth, Distribution):
        name, shape = truth.family.name, truth.parameters.get("shape", 1)
        plain = name in ("exponential", "erlang", "gamma", "weibull") and shape == 1
        return 1 / truth.mean() if plain else None
    if getattr(getattr(truth, "dist", None), "name", "") == "expon" and truth.support()[0] == 0:
        return 1 / float(truth.mean())
    return None


def _too_long(schedule: Schedule) -> TooLargeError:
    return TooLargeError(
        f"this test takes {about(schedule.usual_failures)} failures, too many to analyze. "
        "Move the hypotheses apart, or give a lower max_failures."
    )


def _work(times: np.ndarray) -> float:
    """At each of the time points, every undecided count spreads over some fifty others."""
    undecided = np.maximum(np.searchsorted(times[0], times[1]) - np.arange(times.shape[1]), 1.0)
    return 2 * float(undecided @ np.minimum(undecided, 50))


def _times(schedule: Schedule, first: int, count: float) -> np.ndarray:
    """`Schedule.at` for so many numbers of failures from `first` on, as two rows."""
    if count > MAX_FAILURES:
        raise _too_long(schedule)
    spend(2e-6 * count)
    return _listed(schedule, first, int(count))


@lru_cache(maxsize=2)  # every point of a curve has the same
def _listed(schedule: Schedule, first: int, count: int) -> np.ndarray:
    return np.array([schedule.at(first + more) for more in range(count)]).T.copy()


def solve_timed(
    schedule: Schedule, rate: float, supply: float, failures: int = 0, time: float = 0.0
) -> Outcome:
    """From this standing, when at most `supply` failures can occur in all."""
    from sprt.kinds.time_on_test.kernels import poisson_recursion

    count = min(
        40 * schedule.usual_failures + 100, min(schedule.last_failure, supply) - failures + 1
    )
    times = _times(schedule, failures, count)
    if (work := _work(times)) > MAX_WORK:
        raise _too_long(schedule)
    spend(5e-10 * work)
    stops, lost = poisson_recursion((times - time) * rate)
    by_failures = stops.sum(axis=0)
    by_failures[-1] += lost  # these reached the last count in the arrays without a verdict
    more = np.arange(len(by_failures), dtype=float)
    asn = float(by_failures @ more)
    exhausted = lost > 1e-9 and failures + len(by_failures) > supply
    error = 1e-12 + (0.0 if exhausted else lost)
    return Outcome(
        p_accept=stops[0].sum(),
        p_reject=stops[1].sum() + lost,
        asn=asn,
        p_accept_error=error,
        asn_error=error * len(by_failures),
        lengths=Lengths(more, np.minimum(np.cumsum(by_failures), 1)).thinned(),
        extras={"expected_time": _expected_time(asn, rate, schedule.at(failures)[1] - time)},
        caveat=_EXHAUSTED if exhausted else None,
    )


def _expected_time(asn: float, rate: float, first_acceptance: float) -> float:
    """Wald's identity, or its limit where a failure is too rare for floating point."""
    return asn / rate if rate * first_acceptance > 1e-12 else first_acceptance


class TimedSolver(Solver):
    methods = ("exact", "simulation")
    what = "time on test"

    def __init__(self, test: SequentialTest, censoring: Censoring | None) -> None:
        super().__init__(test, censoring)
        self.model = cast(TimedModel, test.plan.model)
        self._failures, self._time = test.n, cast(TimedTest, test).total_time
        self._supply = math.inf if self.model.replace else self.model.units

    def default_method(self, truth: Truth | None) -> str:
        typical = truth(self.plan.acceptable) if truth else None
        return "simulation" if constant_rate(typical) is None else "exact"

    def compute(self, method: str, truth: Any, lengths: bool) -> Outcome:
        if (rate := constant_rate(truth)) is None:
            raise SprtError(
                "time on test is exact only for exponential lives. Use the simulation method."
            )
        return solve_timed(self.model.schedule, rate, self._supply, self._failures, self._time)

    def batch_job(self, truth: Any) -> Callable[[Any, int], Any]:
        if self._time or self._failures:
            raise SprtError("a simulation cannot know the units' ages. Use the exact method.")
        schedule = self.model.schedule
        count = min(400 * schedule.usual_failures, min(schedule.last_failure, self._supply) + 1)
        return partial(_timed_paths, self.model, truth, _times(schedule, 0, count))

    def summarise(self, batches: list[Any]) -> Outcome:
        times, unfinished = (np.concatenate([batch[i] for batch in batches]) for i in (2, 3))
        return replace(
            super().summarise([batch[:2] for batch in batches]),
            extras={"expected_time": float(times.mean())},
            caveat=_EXHAUSTED if unfinished.any() else None,
        )

    def draws(self, truth: Any) -> float:
        return (self.model.units + self.model.schedule.usual_failures) * 2

    def settled(self) -> dict[str, float]:
        return {"expected_time": 0.0}

    def log_likelihood(self, walk: Walk) -> Callable[[float], float]:
        last = walk.steps[-1]

        def at(value: float) -> float:
            rate = self.model.at(value).values[0]
            return last.n * math.log(rate) - rate * (last.total_time or 0)

        return at


def _timed_paths(
    model: TimedModel, truth: Any, times: np.ndarray, generator: Any, paths: int
) -> tuple[np.ndarray, ...]:
    from sprt.kinds.time_on_test.kernels import run_units

    results = (
        np.zeros(paths, np.int64),
        np.zeros(paths, bool),
        np.zeros(paths),
        np.zeros(paths, bool),
    )
    if isinstance(truth, Flawed):
        _run_flawed(model, truth, times, generator, results)
        return results
    done = 0
    while done < paths:
        size = 16_384 + 4 * (model.units + times.shape[1])
        lives = np.asarray(truth.rvs(size=size, random_state=generator), float)
        done = run_units(lives, model.units, model.replace, times, results, done)
    return results


def _run_flawed(
    model: TimedModel, truth: Flawed, times: np.ndarray, generator: Any, results: Any
) -> None:
    """Lives follow one another as units are put on test. A wild one ends at once, or never."""
    from sprt.analysis.streams import Streams
    from sprt.kinds.time_on_test.kernels import run_rows

    streams = Streams(model, truth, 0.0 if truth.side > 0 else math.inf)
    first = model.units + model.replace * int(model.schedule.usual_failures)
    every = np.arange(len(results[0]))
    for paths in np.array_split(every, min(1 + len(every) * first // 2**20, len(every))):
        scores, lives = streams.start(generator, len(paths)), np.empty((len(paths), 0))
        while len(scores):
            lives = np.hstack([lives, streams.draw(generator, scores, lives.shape[1] or first)])
            short = run_rows(lives, model.units, model.replace, times, results, paths)
            paths, scores, lives = paths[short], scores[short], lives[short]
