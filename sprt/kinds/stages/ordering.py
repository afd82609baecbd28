"""Exact limits on a lot's quality after its stages, which for one stage are the usual ones.

Outcomes are ordered by how early they reject and then by their failures.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from itertools import accumulate

from sprt.analysis.after_stopping import CONFIDENCE, Quality, crossing, rows_of
from sprt.engine import Walk
from sprt.kinds.stages.carrying import carry
from sprt.kinds.stages.model import model_of
from sprt.kinds.stages.points import Curve
from sprt.kinds.stages.schedule import Gate

_TAIL = (1 - CONFIDENCE) / 2


def path_of(walk: Walk) -> tuple[list[float], list[int]]:
    """The units and the failures before the first step and after each."""
    model = model_of(walk.plan)
    rows = list(zip(walk.steps, rows_of(walk)[1].tolist(), strict=True))
    units = accumulate(((step.size or model.row) * times for step, times in rows), initial=0.0)
    found = (int(model.increment.transform(step.value)) * times for step, times in rows)
    return [round(each, 9) for each in units], list(accumulate(found, initial=0))


def quality_of(walk: Walk) -> Quality:
    model = model_of(walk.plan)
    schedule, size, domain = model.schedule, model.finite_size, model.domain
    ends, (*_, failures) = path_of(walk)
    units, last_row = ends[-1], walk.steps[-1].size or model.row
    places = {stage.units for stage in schedule.stages} | {*ends[1:] * schedule.curtailed}
    earlier = [schedule.gate(place) for place in sorted(places) if place <= units - last_row]
    curve = Curve(schedule, size)

    def as_bad(value: float, count: int) -> float:
        """The chance of an earlier rejection, or of more than `count` here."""
        stops = carry([*earlier, Gate(units, count, count + 1)], curve.draw(value))
        return math.fsum(stop.reject for stop in stops)

    def where(chance: float, *counts: int) -> float:
        def excess(value: float) -> float:
            return sum(as_bad(value, count) for count in counts) / len(counts) - chance

        if size:
            return _count_where(excess, size, failures, int(units), chance > 0.5) / size
        start = domain.to_line(model.rejectable.values[0])
        position = crossing(lambda at: excess(domain.from_line(at)), start)
        if math.isinf(position):
            return domain.high if position > 0 else domain.low
        return domain.from_line(position)

    all_bad = schedule.bounded and failures == units
    upper = 1.0 if all_bad else where(1 - _TAIL, failures)
    if failures == 0:
        return Quality(0.0, 0.0, upper)
    lower = min(where(_TAIL, failures - 1), upper)
    middle = upper if all_bad else where(0.5, failures - 1, failures)
    return Quality(min(max(middle, lower), upper), lower, upper)


def _count_where(
    excess: Callable[[float], float], size: int, failures: int, units: int, below: bool
) -> int:
    """Of the lots that could have given this sample, the one next to where `excess` passes 0."""
    possible = range(failures, size - (units - failures) + 1)
    place = bisect_left(possible, True, key=lambda bad: excess(bad / size) > 0)
    return possible[min(max(place - below, 0), len(possible) - 1)]
