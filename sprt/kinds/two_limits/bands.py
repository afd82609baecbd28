"""A plan's boundaries as bands for the mean of the readings so far."""

import math
from typing import Any, cast

from sprt.engine import Walk
from sprt.kinds.two_limits.model import TwoLimitsModel
from sprt.lazy import np
from sprt.plan import Plan
from sprt.plan.table import DecisionTable


class Bands:
    """Distances from the centre, on the scale on which readings are normal."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.model = plan, cast(TwoLimitsModel, plan.model)

    def usual_length(self) -> int:
        return DecisionTable(self.plan).usual_length()

    def at(self, samples: Any) -> Any:
        """Two rows: a mean this near the centre accepts, and one this far from it rejects.

        The first is below 0 where no mean accepts, and the second infinite where none rejects.
        """
        n = np.array(samples, float)
        llr = np.array([self.plan.rule.at(sample) for sample in samples]).reshape(-1, 2).T
        accept, reject = self.model.ratio.total_at(n, llr) * self.model.sd / n
        return np.array([accept, np.maximum(reject, 0)])

    def ends(self, distance: float) -> tuple[float, float] | None:
        """The two means at this distance, in the data's own units; None if there are none."""
        band = self.model.band
        if not 0 <= distance < (600 if band.on_logs else math.inf):
            return None
        return band.reading(-distance), band.reading(distance)

    def course(self, walk: Walk) -> tuple[Any, Any, Any]:
        """At each step: n, and the distances of the reading and of the mean so far."""
        band = self.model.band
        n, x = (np.array([getattr(step, key) for step in walk.steps]) for key in ("n", "value"))
        with np.errstate(all="ignore"):
            offsets = np.clip(band.offset(x, np), -1e6 * band.half, 1e6 * band.half)
        return n, offsets, np.cumsum(offsets * np.diff(n, prepend=0)) / n
