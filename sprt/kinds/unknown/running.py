"""Tests with an unknown parameter, whose llr is a function of running sums."""

import math
from dataclasses import dataclass, field
from typing import Any, cast

from sprt.engine import SequentialTest, weighing
from sprt.engine.state import Decision, State
from sprt.errors import ObservationError
from sprt.kinds.unknown.invariants import Sums
from sprt.kinds.unknown.model import UnknownModel
from sprt.plan.hypotheses import ends
from sprt.plan.rule import NO_CAP

_CONTINUE = Decision.CONTINUE


@dataclass(frozen=True, slots=True, kw_only=True)
class UnknownState(State):
    sums: Sums = field(metadata={"shown": False})


class UnknownTest(SequentialTest):
    """A step whose verdict is sure leaves its llr to be worked out when it is read."""

    __slots__ = ("_invariant", "_known", "_least", "_most", "_room", "_sums")

    _known: float | None

    STATE = UnknownState

    def _start(self) -> None:
        plan = self._plan
        self._invariant = cast(UnknownModel, plan.model).invariant
        self._sums: Sums = (0.0, 0.0, 0.0)
        # The readings, and the number of them, that `update` can take without further checks.
        least, most = weighing.valid_range(plan.model)
        lower, upper = ends(plan.limits if plan.reject_outside_limits else None)
        self._least = max(least, lower, 0.0 if self._invariant.on_logs else lower)
        self._most, self._room = min(most, upper), plan.lot_size or NO_CAP
        super()._start()

    @property
    def _llr(self) -> float:
        if self._known is None:
            n, own = self._n, self._invariant
            summary = own.summary(n, self._sums, own.constants)
            self._known = own.ratio(n, summary, own.constants, 0.0, 0.0)
        return self._known

    @_llr.setter
    def _llr(self, llr: float) -> None:
        self._known = llr

    @property
    def state(self) -> UnknownState:
        return UnknownState(**self._standing(), sums=self._sums)

    def _resume(self, state: Any) -> None:
        super()._resume(state)
        self._sums = cast(Sums, tuple(state.sums))

    def update(
        self,
        x: Any,
        trials: float | None = None,
        exposure: float | None = None,
        suspended: bool = False,
        quantity: int = 1,
        start: float | None = None,
    ) -> Decision:
        if (
            trials is None
            and exposure is None
            and start is None
            and suspended is False
            and quantity == 1
            and isinstance(x, float)
            and self._least < x < self._most
            and self._decision is _CONTINUE
            and self._n < self._room
        ):
            return self._take(float(x))
        return self._update(x, trials, exposure, suspended, quantity, start)

    def _take(self, x: float) -> Decision:
        own, n, low, high = self._invariant, self._n + 1, self._low, self._high
        self._sums = sums = own.add(n, self._sums, math.log(x) if own.on_logs else x)
        if own.surely_between and own.surely_between(n, sums, own.constants, low, high):
            llr = None
        elif self._surely_decides(n):
            return self._decision
        else:
            llr = own.ratio(n, own.summary(n, sums, own.constants), own.constants, 0.0, 0.0)
            if not low < llr < high:
                self._move(n, llr)
                return self._decision
        self._n, self._known = n, llr
        if n + 1 >= self._cap:
            self._low, self._high = self._plan.rule.continues(n + 1)
        return _CONTINUE

    def _surely_decides(self, n: int) -> bool:
        """If so, it stands decided. At the cap, the reason hangs on the llr itself."""
        own = self._invariant
        if own.surely_between and n != self._plan.rule.max_samples:
            for far, edge in ((-math.inf, self._low), (math.inf, self._high)):
                if own.surely_between(n, self._sums, own.constants, *sorted((far, edge))):
                    self._move(n, far)
                    self._known = None
                    return True
        return False

    def _weigh(self, x: float, size: float | None, suspended: bool, quantity: int) -> None:
        weighing.check_support(self._plan.model, x)
        model = cast(UnknownModel, self._plan.model)
        if suspended:
            raise ObservationError(
                f"a test with unknown {model.unknown} takes complete observations only. "
                f"For suspended units, give {model.unknown} under known."
            )
        if model.invariant.on_logs and x == 0:
            raise ObservationError(weighing.INFINITE_WEIGHT.format(0))
        for _ in range(quantity):
            if self._take(x) is not _CONTINUE:
                return
