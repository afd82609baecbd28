"""Tests with an unknown parameter, whose llr is a function of running sums."""

import math
from dataclasses import dataclass, field
from typing import Any, cast

from sprt.engine import SequentialTest, weighing
from sprt.engine.state import Decision, State
from sprt.errors import ObservationError
from sprt.kinds.unknown.invariants import Sums
from sprt.kinds.unknown.model import UnknownModel


@dataclass(frozen=True, slots=True, kw_only=True)
class UnknownState(State):
    sums: Sums = field(metadata={"shown": False})


class UnknownTest(SequentialTest):
    __slots__ = ("_sums",)

    STATE = UnknownState

    def _start(self) -> None:
        super()._start()
        self._sums: Sums = (0.0, 0.0, 0.0)

    @property
    def state(self) -> UnknownState:
        return UnknownState(**self._standing(), sums=self._sums)

    def _resume(self, state: Any) -> None:
        super()._resume(state)
        self._sums = cast(Sums, tuple(state.sums))

    def _weigh(self, x: float, size: float | None, suspended: bool, quantity: int) -> None:
        weighing.check_support(self._plan.model, x)
        model = cast(UnknownModel, self._plan.model)
        invariant = model.invariant
        if suspended:
            raise ObservationError(
                f"a test with unknown {model.unknown} takes complete observations only. "
                f"For suspended units, give {model.unknown} under known."
            )
        if invariant.on_logs and x == 0:
            raise ObservationError(weighing.INFINITE_WEIGHT.format(0))
        y = math.log(x) if invariant.on_logs else x
        for _ in range(quantity):
            n = self._n + 1
            self._sums = invariant.add(n, self._sums, y)
            summary = invariant.summary(n, self._sums, invariant.constants)
            self._move(n, invariant.ratio(n, summary, invariant.constants, 0.0, 0.0))
            if self._decision is not Decision.CONTINUE:
                return
