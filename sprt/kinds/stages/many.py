"""Many lots' tests by stages, as columns."""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import numpy as np

from sprt.engine import many
from sprt.kinds.stages.model import model_of
from sprt.plan import Plan
from sprt.plan.rule import NO_CAP

_NEVER = np.iinfo(np.int64).max


class ManyStaged(many.Many):
    """For rows that never pass the end of a stage."""

    OWN: ClassVar = {"failures": np.int64, "units": np.int64}

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._model = model_of(plan)
        self._last = self._model.schedule.length // self._model.row
        self._gates = np.zeros((4, 0), np.int64)

    def scores(self, x: np.ndarray, details: dict[str, np.ndarray]) -> np.ndarray:
        return many.counts(self._model, x, details)

    def advance(
        self,
        columns: many.Columns,
        lots: np.ndarray,
        z: np.ndarray,
        start: np.ndarray,
        left: np.ndarray,
    ) -> np.ndarray:
        model, n = self._model, columns["n"][lots]
        left = np.minimum(left, self._last - n)
        self._list_gates(int((n + left).max(initial=0)))
        with np.errstate(invalid="ignore"):  # rows after a decision may be invalid
            found = z.astype(np.int64)
        taken, counts, _ = many.add_up(self._ends, found, start, left, n, columns["failures"][lots])
        n, counts = n + taken, np.minimum(counts, NO_CAP)
        columns["verdict"][lots] = np.select(
            self._meets(n, counts), [many.ACCEPTED, many.REJECTED, many.ACCEPTED_BETWEEN]
        )
        columns["n"][lots], columns["failures"][lots] = n, counts
        columns["units"][lots] = units = n * model.row
        columns["llr"][lots] = model.llr(counts, units)
        return taken

    def _ends(self, samples: Callable[[], np.ndarray], counts: np.ndarray) -> Any:
        return np.logical_or.reduce(self._meets(samples(), counts))

    def _meets(self, n: np.ndarray, counts: np.ndarray) -> list[np.ndarray]:
        """As `Gate.verdict`: whether each count accepts, rejects, and lies between."""
        accept, reject, low, high = (partial(row.take, n, mode="clip") for row in self._gates)
        between = (low() <= counts) & (counts < high()) if self._gates[3].any() else False
        return [counts <= accept(), counts >= reject(), np.broadcast_to(between, counts.shape)]

    def _list_gates(self, last: int) -> None:
        """Only as far as some lot has come: a curtailed plan's take time."""
        row, gate = self._model.row, self._model.schedule.gate
        more = []
        for n in range(self._gates.shape[1], last + 1):
            _, accept, reject, between = gate(n * row)
            numbers = -1 if accept is None else accept, _NEVER if reject is None else reject
            more.append((*numbers, between.start, between.stop))
        if more:
            self._gates = np.hstack([self._gates, np.array(more, np.int64).T])
