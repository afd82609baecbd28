"""The analysis of time on test: exact for lives of the assumed shape, and by simulation for any."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache, partial
from itertools import groupby, islice
from typing import Any, cast

import numpy as np

from sprt.analysis.after_stopping import Quality
from sprt.analysis.censoring import Censoring
from sprt.analysis.effort import about, spend
from sprt.analysis.outcome import Lengths, Outcome
from sprt.analysis.solver import Solver
from sprt.analysis.truths import Truth
from sprt.engine import SequentialTest, Walk
from sprt.errors import SprtError, TooLargeError
from sprt.families import Distribution
from sprt.kinds.time_on_test.duration import aged_duration, exponential_duration, longest_duration
from sprt.kinds.time_on_test.model import Schedule, TimedModel
from sprt.kinds.time_on_test.ordering import by_total_time
from sprt.kinds.time_on_test.paths import law_of, timed_paths, units_drawn
from sprt.kinds.time_on_test.running import TimedTest
from sprt.kinds.time_on_test.running_aged import ASK_FOR_AGES
from sprt.plan.ageing import power_law

MAX_FAILURES = 2_000_000  # the most that a test is followed for
MAX_WORK = 5e11  # arithmetic operations in one solution: some minutes
_SHARED = 600_000  # simulated tests in memory at once
_EXHAUSTED = "all units can fail before a verdict, which counts here as no acceptance (add units)"


def constant_rate(truth: Any, power: float) -> float | None:
    """The failures in a unit of exposure, if the truth makes that constant."""
    if power != 1:
        law = power_law(truth) if isinstance(truth, Distribution) else None
        return min(max(law[0], 1e-300), 1e300) if law and law[1] == power else None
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


def work_of(times: np.ndarray) -> float:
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
    return _solved(schedule, rate, supply, failures, time)[0]


def risks_of(schedule: Schedule, rates: tuple[float, float]) -> np.ndarray:
    """The producer's and the consumer's, if units never run out. Neither is 0."""
    good, bad = (solve_timed(schedule, rate, math.inf) for rate in rates)
    return np.asarray(np.maximum([good.p_reject, bad.p_accept], 1e-300))


def _solved(
    schedule: Schedule, rate: float, supply: float, failures: int, time: float
) -> tuple[Outcome, np.ndarray, np.ndarray]:
    """With the chance of each number of further failures, and the boundaries for each."""
    from sprt.kinds.time_on_test.kernels import poisson_recursion

    count = min(
        40 * schedule.usual_failures + 100, min(schedule.last_failure, supply) - failures + 1
    )
    times = _times(schedule, failures, count)
    if (work := work_of(times)) > MAX_WORK:
        raise _too_long(schedule)
    spend(5e-10 * work)
    stops, lost = poisson_recursion((times - time) * rate)
    by_failures = stops.sum(axis=0)
    by_failures[-1] += lost  # these reached the last count in the arrays without a verdict
    more = np.arange(len(by_failures), dtype=float)
    asn = float(by_failures @ more)
    exhausted = lost > 1e-9 and failures + len(by_failures) > supply
    error = 1e-12 + (0.0 if exhausted else lost)
    outcome = Outcome(
        p_accept=stops[0].sum(),
        p_reject=stops[1].sum() + lost,
        asn=asn,
        p_accept_error=error,
        asn_error=error * len(by_failures),
        lengths=Lengths(more, np.minimum(np.cumsum(by_failures), 1)).thinned(),
        extras={"expected_time": expected_time(asn, rate, schedule.at(failures)[1] - time)},
        caveat=_EXHAUSTED if exhausted else None,
    )
    return outcome, by_failures, times


def expected_time(asn: float, rate: float, first_acceptance: float) -> float:
    """Wald's identity, or its limit where a failure is too rare for floating point."""
    return asn / rate if rate * first_acceptance > 1e-12 else first_acceptance


def _check_known(test: TimedTest) -> None:
    if test.most_time > test.total_time:
        raise SprtError(f"the log does not say which units failed. {ASK_FOR_AGES}")


class TimedSolver(Solver):
    methods = ("exact", "simulation")
    what = "time on test"

    def __init__(self, test: SequentialTest, censoring: Censoring | None) -> None:
        super().__init__(test, censoring)
        self.model = cast(TimedModel, test.plan.model)
        _check_known(timed := cast(TimedTest, test))
        self._failures, self._time = test.n, timed.total_time
        self._supply = self.model.most_failures

    def default_method(self, truth: Truth | None) -> str:
        typical = truth(self.plan.acceptable) if truth else None
        return "simulation" if constant_rate(typical, self.model.power) is None else "exact"

    def compute(self, method: str, truth: Any, lengths: bool) -> Outcome:
        model, failures = self.model, self._failures
        if (rate := constant_rate(truth, model.power)) is None:
            lives = "exponential lives" if model.power == 1 else "Weibull lives of the plan's shape"
            raise SprtError(f"time on test is exact only for {lives}. Use the simulation method.")
        outcome, ends, times = _solved(model.schedule, rate, self._supply, failures, self._time)
        total, clock = outcome.extras["expected_time"], math.nan
        if model.power == 1:
            clock = exponential_duration(model, ends, failures, rate, total)
        elif not (self._time or failures):
            clock = aged_duration(model, ends, times, rate, total)
        return replace(outcome, extras=self._extras(total, clock))

    def _extras(self, total: float, clock: float) -> dict[str, float]:
        longest = math.nan if self._time or self._failures else longest_duration(self.model)
        return {"expected_time": total, "calendar_time": clock, "longest_calendar_time": longest}

    def batch_job(self, truth: Any) -> Callable[[Any, int], Any]:
        job = self._job([truth])
        return lambda generator, paths: job(generator, paths)[0]

    def simulate(self, truths: Sequence[Any], paths: int, seed: int) -> Iterator[Outcome]:
        """Lives that differ only in scale share their paths."""
        from sprt.analysis.simulation import in_batches

        for law, same in groupby(truths, law_of):
            while some := list(islice(same, _SHARED // paths + 1 if law else 1)):
                batches = in_batches(self._job(some), paths, seed)
                yield from (self.summarise(list(own)) for own in zip(*batches, strict=True))

    def _job(self, truths: Sequence[Any]) -> Callable[[Any, int], Any]:
        if self._time or self._failures:
            raise SprtError("a simulation cannot know the units' ages. Use the exact method.")
        schedule = self.model.schedule
        count = min(400 * schedule.usual_failures, min(schedule.last_failure, self._supply) + 1)
        return partial(timed_paths, self.model, truths, _times(schedule, 0, count))

    def summarise(self, batches: list[Any]) -> Outcome:
        times, unfinished, clocks = (np.concatenate([b[i] for b in batches]) for i in (2, 3, 4))
        return replace(
            super().summarise([batch[:2] for batch in batches]),
            extras=self._extras(float(times.mean()), float(clocks.mean())),
            caveat=_EXHAUSTED if unfinished.any() else None,
        )

    def draws(self, truth: Any) -> float:
        model, failures = self.model, self.model.schedule.usual_failures
        ages = min(model.units, failures) / 2 if model.row_size else 0  # to add up at each failure
        return units_drawn(model, truth) + 2 * failures * (1 + ages)

    def settled(self) -> dict[str, float]:
        return self._extras(0.0, 0.0)

    def _settled(self, walk: Walk) -> None:
        """Refuse a log that only bounds the exposure."""
        if self.model.row_size:
            test = SequentialTest(self.plan)
            for step in walk.steps:
                test.update(step.value, None, step.size, step.suspended, max(step.n - test.n, 1))
            _check_known(cast(TimedTest, test))

    def quality(self, walk: Walk) -> Quality:
        self._settled(walk)
        return by_total_time(walk, lambda cut, rate: solve_timed(cut, rate, math.inf).p_reject)
