"""The rows of a simulated lot whose failures are counted."""

from typing import Any

import numpy as np

from sprt.plan import Plan
from sprt.plan.hypotheses import ends


def draw_counts(plan: Plan, value: float, generator: Any, size: int) -> np.ndarray:
    """At most `size` whole rows. Under limits, each reading is on a limit or just beyond it."""
    model, lot = plan.model, plan.kind.whole_lot(plan)
    if lot is None:
        counts = np.asarray(model.at(value).rvs(size, generator), int)
    else:
        trials, (left, scale) = int(model.increment.size), lot
        bad = round(value / scale * left)
        failed = []
        for chance in generator.random(min(size, left // trials) * trials).tolist():
            failed.append(chance * left < bad)
            left, bad = left - 1, bad - failed[-1]
        counts = np.array(failed, int).reshape(-1, trials).sum(axis=1)
    if plan.limits is None:
        return counts
    lower, upper = ends(plan.limits)
    edge, beyond = (upper, np.inf) if upper < np.inf else (lower, -np.inf)
    return np.where(counts, np.nextafter(edge, beyond), edge)
