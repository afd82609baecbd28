"""Many lots' tests with an unknown parameter, as columns, moved by the simulation's own loop."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any, ClassVar, cast

import numpy as np

from sprt.compiling import make_callable
from sprt.engine.many import SLACK, Columns, Screened
from sprt.kinds.unknown.model import UnknownModel
from sprt.kinds.unknown.paths import compiled, stepper
from sprt.plan import Plan

_FIRST_ROWS = 16  # of each lot at a time, and then more: those after a decision need no logarithm


@cache
def _kernel(summary: Any, ratio: Any) -> Callable[..., None]:
    make_callable(summary)
    make_callable(ratio)

    def complete(constants: Any, lots: Any, n: Any, sums: Any, figures: Any, llr: Any) -> None:
        for lot in lots:
            figures[lot] = summary(n[lot], (sums[lot, 0], sums[lot, 1], sums[lot, 2]), constants)
            llr[lot] = ratio(n[lot], figures[lot], constants, 0.0, 0.0)

    return compiled(complete, summary, ratio)


class ManyUnknown(Screened):
    OWN: ClassVar = {"sums": (float, 3)}

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._invariant, rule = cast(UnknownModel, plan.model).invariant, plan.rule
        self.on_logs = self._invariant.on_logs
        accept = tuple(each + SLACK for each in rule.accept)
        reject = tuple(each - SLACK for each in rule.reject)
        self._step = stepper(self._invariant, replace(rule, accept=accept, reject=reject))

    def screen(
        self, columns: Columns, lots: np.ndarray, z: np.ndarray, start: np.ndarray, left: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        n, sums = columns["n"][lots], columns["sums"]
        taken, ends = np.minimum(left, _FIRST_ROWS + n // 2), np.zeros(len(lots), np.int64)
        verdicts, order = (ends, np.zeros(len(lots), bool)), np.argsort(taken)
        for alike in np.split(order, np.flatnonzero(np.diff(taken[order])) + 1):
            rows = self.measured(z.take(start[alike, None] + np.arange(taken[alike[0]])))
            standings = np.column_stack([alike, n[alike], sums[lots[alike]]])
            self._step(rows, verdicts, standings, True)
            sums[lots[alike]] = standings[:, 2:]
        return np.where(ends > 0, ends - n, taken), ends > 0

    def complete(self, columns: Columns, lots: np.ndarray) -> None:
        """A dear llr is compiled. It calls only what Python too takes from the C library."""
        if not (own := self._invariant).surely_between:
            return super().complete(columns, lots)
        arrays = (columns[name] for name in ("n", "sums", "figure", "llr"))
        _kernel(own.summary, own.ratio)(own.constants, lots[columns["n"][lots] > 0], *arrays)

    def figure(self, n: int, sums: Any) -> float:
        return self._invariant.summary(n, sums, self._invariant.constants)

    def llr(self, n: int, figure: float) -> float:
        return self._invariant.ratio(n, figure, self._invariant.constants, 0.0, 0.0)
