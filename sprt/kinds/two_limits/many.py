"""Many lots' tests with two limits, as columns."""

from collections.abc import Callable
from typing import Any, ClassVar, cast

import numpy as np

from sprt.engine.many import SLACK, Columns, Screened, add_up, undecided
from sprt.kinds.two_limits.model import TwoLimitsModel
from sprt.kinds.two_limits.running import FURTHEST
from sprt.plan import Plan


class ManyTwoLimits(Screened):
    OWN: ClassVar = {"score_sum": float}

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._model = cast(TwoLimitsModel, plan.model)
        self.on_logs = self._model.band.on_logs

    def scores(self, x: np.ndarray, details: dict[str, np.ndarray]) -> np.ndarray:
        model, y = self._model, self.measured(super().scores(x, details))
        with np.errstate(all="ignore"):
            return np.asarray(np.clip((y - model.band.centre) / model.sd, -FURTHEST, FURTHEST))

    def screen(
        self, columns: Columns, lots: np.ndarray, z: np.ndarray, start: np.ndarray, left: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        n, sums = columns["n"][lots], columns["score_sum"]
        taken, sums[lots], near = add_up(self._may_end, z, start, left, n, sums[lots])
        return taken, near

    def llr(self, n: int, figure: float) -> float:
        return self._model.ratio.llr(n, figure)

    def _may_end(self, samples: Callable[[], np.ndarray], totals: np.ndarray) -> Any:
        n = samples()
        least = n.min()
        each = np.arange(least, n.max() + 1)
        low, high = undecided(self.plan.rule, each)
        inner, outer = self._model.ratio.total_at(each, np.array([low + SLACK, high - SLACK]))
        size, n = np.abs(totals), n - least
        return (size <= (inner * (1 + SLACK)).take(n)) | (size >= (outer * (1 - SLACK)).take(n))
