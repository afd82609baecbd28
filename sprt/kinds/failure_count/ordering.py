"""Exact limits on a lot's quality after its test has stopped.

Outcomes are ordered by how early they reject and then by their failures, as for a walk.
"""

from bisect import bisect_left
from collections.abc import Callable
from functools import cache

import numpy as np

from sprt.analysis.after_stopping import CONFIDENCE, Quality, crossing, rows_of
from sprt.engine import Walk
from sprt.errors import SprtError
from sprt.kinds.failure_count.model import model_of
from sprt.kinds.failure_count.recursion import Course

_TAIL = (1 - CONFIDENCE) / 2


def quality_of(walk: Walk) -> Quality:
    model = model_of(walk.plan)
    x, quantity = rows_of(walk)
    found = np.repeat(model.increment.transform(x), quantity)
    sizes = np.repeat([step.size or model.increment.size for step in walk.steps], quantity)
    return (_of_finite if model.lot else _of_endless)(walk, found, sizes)


def _of_finite(walk: Walk, found: np.ndarray, sizes: np.ndarray) -> Quality:
    model, course = model_of(walk.plan), Course.of(walk.plan)
    units, failures = sizes.cumsum().astype(int).tolist(), int(found.sum())
    # The counts of bad units that could have given this sample.
    possible = range(failures, (model.lot_size or 0) - (units[-1] - failures) + 1)

    @cache
    def tails(bad: int) -> tuple[float, float]:
        return course.as_bad(bad, units, failures)

    def first(holds: Callable[[int], bool]) -> int:
        return possible.start + bisect_left(possible, True, key=holds)

    lower = min(first(lambda bad: tails(bad)[1] > _TAIL), possible[-1])
    upper = max(first(lambda bad: tails(bad)[0] >= 1 - _TAIL) - 1, lower)
    middle = first(lambda bad: sum(tails(bad)) >= 1) if failures < units[-1] else upper
    return Quality(*map(model.value_of, (min(max(middle, lower), upper), lower, upper)))


def _of_endless(walk: Walk, found: np.ndarray, sizes: np.ndarray) -> Quality:
    """The last group is set against the chance of getting that far with no failure."""
    plan, model = walk.plan, model_of(walk.plan)
    group = 1 if plan.reject_outside_limits else plan.rule.group
    last = (len(found) - 1) // group * group
    if found[:last].any() or (found.any() and not plan.rule.level):
        raise SprtError("these boundaries can let a failure pass, so outcomes have no order.")
    failures, family = int(found.sum()), model.family
    domain = family.parameters[0].domain

    def as_bad(position: float, count: int) -> float:
        """The chance of an earlier failure, or of more than `count` in the last group."""
        sample = domain.from_line(position), 1.0
        before, within = (family.total(sample, part.sum()) for part in np.split(sizes, [last]))
        earlier = float(before.sf(0)) if last else 0.0
        return earlier + (1 - earlier) * float(within.sf(count))

    def where(chance: float, *counts: int) -> float:
        start = domain.to_line(model.rejectable.values[0])
        position = crossing(
            lambda at: sum(as_bad(at, count) for count in counts) / len(counts) - chance, start
        )
        if np.isinf(position):
            return model.scale * (domain.high if position > 0 else domain.low)
        return model.scale * domain.from_line(position)

    upper = where(1 - _TAIL, failures)
    if failures == 0:
        return Quality(0.0, 0.0, upper)
    lower = where(_TAIL, failures - 1)
    if domain.high == 1 and failures == sizes.sum():
        return Quality(model.scale, lower, model.scale)
    return Quality(where(0.5, failures - 1, failures), lower, upper)
