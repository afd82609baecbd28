"""Simulated walks, on the kernel that `update_many` uses."""

import math
from typing import Any

import numpy as np

from sprt.analysis.censoring import Censoring
from sprt.analysis.outright import Range
from sprt.analysis.simulation import Verdicts, block_size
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
    increment, limits = model.increment, continuation(rule)
    direct = (increment.statistic is None or model.family.discrete) and not censoring
    line = increment.offset * increment.size, increment.slope, increment.centre
    line = line if direct else (0.0, 1.0, 0.0)
    verdicts = np.zeros(paths, np.int64), np.zeros(paths, bool)
    standing, drawn = (0, 0, 0.0), 0
    while (done := standing[0]) < paths:
        size = block_size(paths, done, drawn)
        x = np.asarray(truth.rvs(size=size, random_state=generator), float)
        values = x if direct else weigh_draws(model, x)
        if censoring:
            values[x >= censoring.time] = censoring.increment
        if kept is not None:  # a sum of NaN ends its path, and is not at or below any boundary
            values = np.where((x < kept[0]) | (x > kept[1]), np.nan, values)
        standing = _run_paths(values, line, limits, verdicts, standing)
        if (drawn := drawn + size) > _LONGEST_BATCH:
            raise TooLargeError(
                "under this truth tests hardly ever end. Give the plan max_samples."
            )
    return verdicts
