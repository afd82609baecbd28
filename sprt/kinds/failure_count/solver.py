"""The analysis of a finite lot, or of zero acceptance."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from sprt.analysis.after_stopping import Quality
from sprt.analysis.censoring import Censoring
from sprt.analysis.inspection import LotOutcome, bad_in_lot
from sprt.analysis.outcome import Outcome
from sprt.analysis.solver import Solver
from sprt.engine import SequentialTest, Walk
from sprt.kinds.failure_count import kernels
from sprt.kinds.failure_count.model import model_of
from sprt.kinds.failure_count.ordering import quality_of
from sprt.kinds.failure_count.recursion import FIRST_HORIZON, Course
from sprt.kinds.failure_count.running import FailureCountTest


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

    def _bad(self, truth: Any) -> float:
        """As `Course.urn` takes it."""
        model, course = self._model, self._course
        if model.lot is None:
            return float(truth.sf(0))
        return bad_in_lot(model, model.lot.size, truth, course.failures, course.units)

    def compute(self, method: str, truth: Any, lengths: bool) -> Outcome:
        return self._course.solve(self._bad(truth), lengths=lengths)

    def batch_job(self, truth: Any) -> Callable[[Any, int], Any]:
        return partial(_simulated, self._course, self._bad(truth))

    def summarise(self, batches: list[Any]) -> Outcome:
        ends, bad = np.concatenate([ends for ends, _ in batches]), batches[0][1]
        n, verdicts, failures, units = ends.T
        accepted = verdicts == kernels.ACCEPT
        outcome = super().summarise([(n, accepted)])
        if self._model.lot is None:
            return outcome
        passed_on, inspected = (float(np.mean(x * accepted)) for x in (bad - failures, units))
        return LotOutcome.of(outcome, bad, passed_on, inspected)

    def draws(self, truth: Any) -> float:
        """By a short trial."""
        ends, _ = _simulated(self._course, self._bad(truth), np.random.default_rng(0), 8)
        return float(ends[:, 3].mean())

    def quality(self, walk: Walk) -> Quality:
        return quality_of(walk)


def _simulated(course: Course, bad: float, generator: Any, paths: int) -> tuple[np.ndarray, float]:
    ends, state = np.zeros((paths, 4), np.int64), generator.bit_generator.state
    start = course.n, course.failures, course.units, course.trials
    horizon = max(FIRST_HORIZON, course.units + course.trials)
    horizon = min(horizon, course.model.lot_size or horizon)
    while not kernels.simulate(course.judge(horizon), course.urn(bad), start, generator, ends):
        generator.bit_generator.state, horizon = state, 4 * horizon  # the same draws again
    return ends, bad
