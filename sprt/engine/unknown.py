"""Tests with an unknown parameter, whose llr is a function of running sums."""

import math
from dataclasses import dataclass
from typing import Any, cast

from sprt.engine import weighing
from sprt.engine.sequential import RowByRowTest
from sprt.engine.state import Decision, State
from sprt.errors import ObservationError
from sprt.families.invariant import Sums
from sprt.plan.unknown import UnknownModel


@dataclass(frozen=True, slots=True, kw_only=True)
class UnknownState(State):
    sums: Sums


class UnknownTest(RowByRowTest):
    __slots__ = ("_sums",)

    _STATE = UnknownState

    def _start(self) -> None:
        super()._start()
        self._sums: Sums = (0.0, 0.0, 0.0)

    @property
    def state(self) -> UnknownState:
        return UnknownState(**self._standing(), sums=self._sums)

    def _resume(self, state: Any) -> None:
        super()._resume(state)
        self._sums = cast(Sums, tuple(state.sums))

    def _weigh(self, x: float, suspended: bool, quantity: int) -> None:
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
