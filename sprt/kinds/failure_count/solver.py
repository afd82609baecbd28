"""The analysis of a finite lot, or of zero acceptance."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from sprt.analysis.after_stopping import Quality
from sprt.analysis.censoring import Censoring
from sprt.analysis.flawed_counts import (
    FiniteLots,
    as_called,
    check_unstarted,
    endless_lots,
    only_simulated,
)
from sprt.analysis.flaws import Flawed
from sprt.analysis.inspection import LotOutcome, bad_in_lot, miscalls
from sprt.analysis.outcome import Outcome
from sprt.analysis.solver import Solver
from sprt.engine import SequentialTest, Walk
from sprt.kinds.failure_count import kernels
from sprt.kinds.failure_count.model import model_of
from sprt.kinds.failure_count.ordering import quality_of
from sprt.kinds.failure_count.recursion import FIRST_HORIZON, Course
from sprt.kinds.failure_count.running import FailureCountTest

# Four rows: each lot's samples, verdict, bad units passed on, and units. Then a lot's bad units.
Batch = tuple[np.ndarray, float]


class CountSolver(Solver):
    methods = ("exact", "simulation")
    what = "a finite lot, or to zero acceptance"

    def __init__(self, test: SequentialTest, censoring: Censoring | None) -> None:
        super().__init__(test, censoring)
        own, self._model = cast(FailureCountTest, test), model_of(test.plan)
        course = replace(Course.of(test.plan), n=test.n)
        if self._model.lot:
            self._course = replace(course, failures=own.failures, units=int(own.units))
        else:
            failed = min(own.failures, 1)
            self._course = replace(course, failures=failed, units=failed, llr=min(test.llr, 0.0))
        self._solved: dict[tuple[int, bool], Outcome] = {}

    def simplified(self, truth: Any) -> Any:
        if self._model.lot is None:
            return super().simplified(truth)
        check_unstarted(truth, self._course.units)
        return truth

    def needs_simulation(self, truth: Any) -> bool:
        return only_simulated(truth, finite=bool(self._model.lot))

    def _bad(self, truth: Any) -> float:
        """As `Course.urn` takes it."""
        model, course = self._model, self._course
        if model.lot:
            return bad_in_lot(model, model.lot.size, truth, course.failures, course.units)
        if isinstance(truth, Flawed):
            (miss, false_alarm), fails = miscalls(truth), float(truth.ideal.sf(0))
            return fails * (1 - miss) + (1 - fails) * false_alarm
        return float(truth.sf(0))

    def compute(self, method: str, truth: Any, lengths: bool) -> Outcome:
        lot, bad = self._model.lot, self._bad(truth)
        if lot is None or not isinstance(truth, Flawed):
            return self._course.solve(bad, lengths=lengths)

        def solve(count: int) -> Outcome:
            if (count, lengths) not in self._solved:
                self._solved[count, lengths] = self._course.solve(count, lengths=lengths)
            return self._solved[count, lengths]

        return as_called(truth, lot.size, int(bad), solve)

    def batch_job(self, truth: Any) -> Callable[[Any, int], Any]:
        course, bad, lot = self._course, self._bad(truth), self._model.lot
        if not isinstance(truth, Flawed):
            return partial(_simulated, course, bad)
        if lot is None:
            return partial(_flawed_endless, course, truth)
        called = round(bad + (lot.size - bad) * miscalls(truth)[1] - bad * miscalls(truth)[0])
        trials = [
            _simulated(course, count, np.random.default_rng(0), 32)[0][3]
            for count in (called, lot.acceptable)
        ]
        lots = FiniteLots(self._model, truth, lot.size, int(bad), 3 * np.mean(trials, axis=1).max())
        return partial(_flawed_finite, course, lots, bad)

    def summarise(self, batches: list[Any]) -> Outcome:
        n, verdicts, passed_on, units = np.hstack([ends for ends, _ in batches])
        accepted = verdicts == kernels.ACCEPT
        outcome = super().summarise([(n, accepted)])
        if self._model.lot is None:
            return outcome
        means = float(passed_on.mean()), float(np.mean(units * accepted))
        return LotOutcome.of(outcome, batches[0][1], *means)

    def draws(self, truth: Any) -> float:
        """By a short trial."""
        ends, _ = self.batch_job(truth)(np.random.default_rng(0), 8)
        return float(ends[3].mean()) * (4 if isinstance(truth, Flawed) else 1)

    def quality(self, walk: Walk) -> Quality:
        return quality_of(walk)


def _simulated(course: Course, bad: float, generator: Any, paths: int) -> Batch:
    ends, state = np.zeros((paths, 4), np.int64), generator.bit_generator.state
    start = course.n, course.failures, course.units, course.trials
    horizon = max(FIRST_HORIZON, course.units + course.trials)
    horizon = min(horizon, course.model.lot_size or horizon)
    while not kernels.simulate(course.judge(horizon), course.urn(bad), start, generator, ends):
        generator.bit_generator.state, horizon = state, 4 * horizon  # the same draws again
    ends[:, 2] = (bad - ends[:, 2]) * (ends[:, 1] == kernels.ACCEPT)
    return ends.T, bad


def _judge(course: Course, done: int, found: np.ndarray) -> np.ndarray:
    start = course.n, course.failures, course.units, course.trials
    judge = course.judge(course.units + done + found.shape[1])
    return np.asarray(kernels.verdicts_of(judge, start, done, found))


def _flawed_endless(course: Course, truth: Flawed, generator: Any, paths: int) -> Batch:
    judge = partial(_judge, course)
    n, verdicts = endless_lots(course.model, truth, judge, np.inf, generator, paths)
    return np.array([n, verdicts, 0 * n, n]), 0.0


def _flawed_finite(
    course: Course, lots: FiniteLots, bad: float, generator: Any, paths: int
) -> Batch:
    judge, size = partial(_judge, course), course.model.lot_size or 0
    units, verdicts, missed, left = lots.simulate(judge, size, generator, paths)
    passed_on = missed + left * (verdicts == kernels.ACCEPT)
    return np.array([-(-units // course.trials), verdicts, passed_on, units]), bad
