"""Limits on the tested quantity after time on test.

Outcomes are ordered by how early they reject and how late they accept, in total time. Before a
boundary can have been met, the limits are the usual chi-square ones.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import cast

from sprt.analysis.after_stopping import CONFIDENCE, Quality, crossing, quality_at
from sprt.analysis.grid import between
from sprt.engine import Walk
from sprt.errors import SprtError
from sprt.kinds.time_on_test.model import Schedule, TimedModel


def by_total_time(walk: Walk, p_reject: Callable[[Schedule, float], float]) -> Quality:
    """The estimate is the observed one. `p_reject` takes a schedule and a failure rate."""
    plan, last = walk.plan, walk.steps[-1]
    model, time = cast(TimedModel, plan.model), last.total_time
    if not time:
        raise SprtError("no time has passed, so the data say nothing about the tested value.")

    def rate(share: float) -> float:
        return model.rate_at(between(plan, share))

    def limit(failures: int, chance: float) -> float:
        """Where a test has this chance of rejecting, or of so many failures, within the time."""
        cut = replace(model.schedule, max_time=time, max_failures=failures)
        return crossing(lambda share: p_reject(cut, rate(share)) - chance, 0.5)

    # A test that ends between failures ties with all others that have as many.
    tied = last.n == (walk.steps[-2].n if len(walk.steps) > 1 else 0)
    tail = (1 - CONFIDENCE) / 2
    most = limit(last.n + tied, 1 - tail)
    if not last.n:
        return quality_at(plan, -math.inf, -math.inf, most)
    observed = crossing(lambda share: rate(share) * time - last.n, 0.5)
    return quality_at(plan, observed, limit(last.n, tail), most)
