"""Limits on the tested quantity after a test with an unknown parameter has stopped.

Outcomes are ordered by how early and how hard they reject (Jennison and Turnbull 2000, ch. 8). The
test is invariant, so their law depends on the tested value alone, and seeded paths invert the
order. Two limits leave the split as well, and take the widest limits that any split gives.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from sprt.analysis.after_stopping import CONFIDENCE, Quality, crossing, quality_at
from sprt.analysis.grid import between
from sprt.engine import Walk
from sprt.engine.weighing import is_outside
from sprt.errors import SprtError
from sprt.families import Distribution
from sprt.kinds.unknown.model import SPLITS, SplitModel, UnknownModel, measured_limits
from sprt.kinds.unknown.paths import stepper
from sprt.lazy import special
from sprt.plan.rule import TOLERANCE

_MOST_PATHS, _FEWEST_PATHS, _LONGEST = 20_000, 400, 10_000
_DRAWS = 4_000_000, 1_000_000  # for one limit and for two: about a second
_GRID = np.linspace(-6, 6, 121)  # the normal scores at which a gamma's quantiles are worked out


def _measures(lot: Distribution, scores: np.ndarray) -> np.ndarray:
    """The lot's quantiles at these normal scores, on the scale that the kernel takes."""
    if "shape" not in lot.family.names:
        return lot.values[0] + lot.values[1] * scores
    shape = lot.values[1]
    quantiles = special.gammaincinv(shape, special.ndtr(_GRID))
    tiny = (special.log_ndtr(_GRID) + math.lgamma(shape + 1)) / shape  # where those underflow
    logs = np.where(quantiles > 1e-100, np.log(np.maximum(quantiles, 1e-100)), tiny)
    places = (scores - _GRID[0]) / (_GRID[1] - _GRID[0])  # np.interp would search for each
    cells = places.astype(np.intp).clip(0, len(_GRID) - 2)
    return logs[cells] + (places - cells) * np.diff(logs)[cells]


def _chance_as_bad(walk: Walk, scores: np.ndarray, split: float | None) -> Callable[[float], float]:
    """At a share: the paths that reject before the walk's last sample, or stand higher at it.

    At one sample, a reading that rejects outright is worse than any that does not. Each path keeps
    its scores and only gets worse as the share grows, so it is followed only where earlier shares
    leave it in doubt.
    """
    plan, last = walk.plan, walk.steps[-1]
    model, sign = cast(UnknownModel, plan.model), 1 if plan.rejectable > plan.acceptable else -1
    cut = replace(plan.rule, max_samples=last.n, final=last.llr - TOLERANCE)
    run = stepper(model.invariant, cut)
    outright = plan.reject_outside_limits and is_outside(plan.limits, last.value, False)
    lower, upper = measured_limits(plan)
    better_at, worse_at = np.full(len(scores), -np.inf), np.full(len(scores), np.inf)

    def follow(lot: Distribution, rows: np.ndarray) -> np.ndarray:
        values, standings = _measures(lot, scores[rows]), np.zeros((len(rows), 5))
        if plan.reject_outside_limits:
            outside = (values < lower) | (values > upper)
            ends_outside = outside[:, -1].copy()
            outside[:, -1] &= not outright  # the llr ranks those that end as the walk did
            values[outside] = np.nan
        lengths, accepted = np.zeros(len(rows), np.int64), np.zeros(len(rows), bool)
        standings[:, 0] = np.arange(len(rows))
        run(values, (lengths, accepted), standings, True)
        return ~accepted & ((lengths < last.n) | ends_outside) if outright else ~accepted

    def chance(share: float) -> float:
        value = between(plan, share)
        place = sign * value
        lot = model.at(value, None if split is None else {"split": split})
        rows = np.flatnonzero((better_at < place) & (place < worse_at))
        if len(rows):
            worse = follow(lot, rows)
            worse_at[rows[worse]], better_at[rows[~worse]] = place, place
        return np.count_nonzero(worse_at <= place) / len(scores)

    return chance


def by_paths(walk: Walk) -> Quality | None:
    """None for a walk too long, or so extreme that its llr has lost the summary's digits."""
    plan, n, llr = walk.plan, walk.steps[-1].n, walk.steps[-1].llr
    model, two = cast(UnknownModel, plan.model), isinstance(plan.model, SplitModel)
    if n < 2:
        raise SprtError("one reading says nothing about the tested value.")
    if len({step.value for step in walk.steps}) == 1:
        raise SprtError("the readings are all equal, which hides their spread. Use a finer gauge.")
    blur = 1e-11 * (1 + abs(llr))
    if n > _LONGEST or any(
        math.isinf(model.invariant.summary_at(n, llr + x)) for x in (-blur, blur)
    ):
        return None
    paths = min(max(_DRAWS[two] // n, _FEWEST_PATHS), _MOST_PATHS)
    scores = np.random.Generator(np.random.SFC64(0)).standard_normal((paths, n))
    tail = (1 - CONFIDENCE) / 2
    tail -= 3 * math.sqrt(tail * (1 - tail) / paths)  # the simulation's error is on the safe side

    def shares(split: float | None) -> tuple[float, float, float]:
        chance = _chance_as_bad(walk, scores, split)
        middle = crossing(lambda share: chance(share) - 0.5, 0.5)
        start = middle if math.isfinite(middle) else 0.5
        least = crossing(lambda share: chance(share) - tail, start)
        return least, middle, crossing(lambda share: chance(share) - (1 - tail), start)

    least, middle, most = zip(*map(shares, SPLITS if two else [None]), strict=True)
    return quality_at(plan, (min(middle) + max(middle)) / 2, min(least), max(most))
