"""Simulated walks, on the kernel that `update_many` uses."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from sprt.analysis.censoring import Censoring
from sprt.analysis.flaws import Flawed
from sprt.analysis.outliers import wild_step
from sprt.analysis.outright import Range
from sprt.analysis.simulation import ENDLESS, Verdicts, block_size
from sprt.analysis.streams import Streams, next_length
from sprt.compiling import kernel
from sprt.engine.batch import undecided, walk
from sprt.engine.weighing import weigh_draws
from sprt.errors import TooLargeError
from sprt.plan import Model, Rule
from sprt.plan.rule import Continuation, continuation

_LONGEST_BATCH = 2e10  # draws; a backstop for a truth whose length could not be foreseen


@kernel
def _run_paths(
    values: np.ndarray,
    line: tuple[float, float, float],
    limits: Continuation,
    verdicts: Verdicts,
    standing: tuple[int, int, float],
) -> tuple[int, int, float]:
    """Spend the values on one path after another. `standing` is the path, its n and its llr."""
    lengths, accepted = verdicts
    offset, slope, centre = line
    path, n, llr = standing
    used = 0
    while path < len(lengths):
        added, llr = walk(values[used:], line, (-math.inf, math.inf), limits, n, llr)
        used, n = used + added, n + added
        if used == len(values):
            break
        llr += offset + slope * (values[used] - centre)
        lengths[path], accepted[path] = n + 1, llr <= undecided(limits, n + 1)[0]
        path, used, n, llr = path + 1, used + 1, 0, 0.0
    return path, n, llr


@kernel
def _run_rows(
    values: np.ndarray,
    line: tuple[float, float, float],
    limits: Continuation,
    verdicts: Verdicts,
    standing: tuple[np.ndarray, np.ndarray, np.ndarray],
    n: int,
) -> int:
    """Spend a row on each path. Count those that go on, and move them up in `standing`."""
    (lengths, accepted), (paths, sums, scores) = verdicts, standing
    offset, slope, centre = line
    going = 0
    for row in range(len(values)):
        used, llr = walk(values[row], line, (-math.inf, math.inf), limits, n, sums[row])
        if used == values.shape[1]:
            paths[going], sums[going], scores[going] = paths[row], llr, scores[row]
            going += 1
        else:
            llr += offset + slope * (values[row, used] - centre)
            lengths[paths[row]] = n + used + 1
            accepted[paths[row]] = llr <= undecided(limits, n + used + 1)[0]
    return going


class _Weigher:
    """Draws into values, which `line` turns into increments."""

    def __init__(self, model: Model, censoring: Censoring | None, kept: Range | None) -> None:
        self._model, self._censoring, self._kept = model, censoring, kept
        increment = model.increment
        straight = increment.statistic is None or model.family.discrete
        self._direct = straight and not (censoring or increment.clip)
        line = increment.offset * increment.size, increment.slope, increment.centre
        self.line = line if self._direct else (0.0, 1.0, 0.0)

    def __call__(self, x: np.ndarray) -> np.ndarray:
        values = x if self._direct else weigh_draws(self._model, x)
        if censoring := self._censoring:
            values[x >= censoring.time] = censoring.increment
        if kept := self._kept:  # a sum of NaN ends its path, and is not at or below any boundary
            values = np.where((x < kept[0]) | (x > kept[1]), np.nan, values)
        return values

    def value_of(self, step: float) -> float:
        offset, slope, centre = self.line
        return (step - offset) / slope + centre


def walk_paths(
    model: Model,
    truth: Any,
    rule: Rule,
    censoring: Censoring | None,
    generator: Any,
    paths: int,
    *,
    kept: Range | None = None,
) -> Verdicts:
    """Independent readings: one stream serves one path after another."""
    weigher, limits = _Weigher(model, censoring, kept), continuation(rule)
    verdicts = np.zeros(paths, np.int64), np.zeros(paths, bool)
    standing, drawn = (0, 0, 0.0), 0
    while (done := standing[0]) < paths:
        size = block_size(paths, done, drawn)
        x = np.asarray(truth.rvs(size=size, random_state=generator), float)
        standing = _run_paths(weigher(x), weigher.line, limits, verdicts, standing)
        if (drawn := drawn + size) > _LONGEST_BATCH:
            raise TooLargeError(ENDLESS)
    return verdicts


def flawed_paths(
    model: Model, truth: Flawed, rule: Rule, censoring: Censoring | None, kept: Range | None
) -> Callable[..., Verdicts]:
    """The job of a batch in which each path has a stream of its own."""
    weigher, limits = _Weigher(model, censoring, kept), continuation(rule)
    streams = Streams(model, replace(truth, outliers=0.0))
    wild = weigher.value_of(wild_step(model, truth.side, censoring, kept)) if truth.outliers else 0

    def job(generator: Any, paths: int, most: float = _LONGEST_BATCH) -> Verdicts:
        verdicts = np.zeros(paths, np.int64), np.zeros(paths, bool)
        standing = np.arange(paths), np.zeros(paths), streams.start(generator, paths)
        n = drawn = 0
        while paths:
            length = next_length(paths, n)
            values = weigher(streams.draw(generator, standing[2][:paths], length))
            if truth.outliers:
                values[generator.random(values.shape) < truth.outliers] = wild
            paths, n = _run_rows(values, weigher.line, limits, verdicts, standing, n), n + length
            if (drawn := drawn + values.size) > most:
                raise TooLargeError(ENDLESS)
        return verdicts

    return job
