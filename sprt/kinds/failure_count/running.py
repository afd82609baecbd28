"""The running test, which remembers the failures found and the units drawn."""

import math
import sys
from dataclasses import dataclass, field
from math import log1p
from typing import Any

from sprt.engine import SequentialTest, weighing
from sprt.engine.state import OUTSIDE_LIMITS, Decision, State
from sprt.errors import ObservationError
from sprt.families.increment import LARGEST
from sprt.kinds.failure_count.model import last_sample, model_of
from sprt.plan.hypotheses import ends
from sprt.plan.rule import NO_CAP

WHOLE_LOT = "lot_size"  # the reason, where only the lot's last unit ended the test
AFRESH = 1024  # samples, after which the llr is worked out anew so that no rounding builds up
_CONTINUE = Decision.CONTINUE


@dataclass(frozen=True, slots=True, kw_only=True)
class CountState(State):
    failures: int = field(metadata={"shown": False})
    units: float = field(metadata={"shown": False})  # or the exposure


class FailureCountTest(SequentialTest):
    """A passing unit adds ln(1 - `_gap`/`_room`), and takes `_drain` from `_room`."""

    __slots__ = (
        "_drain",
        "_failure",
        "_failures",
        "_few",
        "_gap",
        "_least",
        "_most",
        "_room",
        "_units",
    )

    STATE = CountState

    def _start(self) -> None:
        plan, model = self._plan, model_of(self._plan)
        lot = model.lot
        self._few = model.tolerated
        self._gap = float(lot.rejectable - lot.acceptable) if lot else model.rejectable.values[0]
        self._drain = 1.0 if lot else 0.0
        # The readings that pass, and the one that fails, for `update` to take without a call.
        self._least = self._most = self._failure = math.nan
        if plan.pass_fail:
            self._least, self._most, self._failure = 0, 0, 1
        elif plan.limits:
            (lower, upper), (low, high) = ends(plan.limits), model.plausible
            self._least = max(lower, low, -sys.float_info.max)
            self._most = min(upper, high, sys.float_info.max)
        self._stand(0, 0.0, 0, 0)

    @property
    def units(self) -> float:
        """The units drawn, or the exposure."""
        return self._units if self._plan.model.family.size else self._n

    @property
    def failures(self) -> int:
        return self._failures

    @property
    def state(self) -> CountState:
        return CountState(**self._standing(), failures=self._failures, units=self.units)

    @property
    def certain(self) -> Decision | None:
        disproved = self._decision is _CONTINUE and self._llr == LARGEST
        return Decision.REJECT if disproved else None

    def update(
        self,
        x: float,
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
        ):
            try:
                if self._least <= x and x <= self._most:
                    llr = self._llr + log1p(-self._gap / self._room)
                    if self._low < llr and llr < self._high and (n := self._n + 1) < self._cap:
                        self._llr = llr
                        self._n = n
                        self._room -= self._drain
                        return _CONTINUE
                elif x == self._failure and self._failures < self._few:
                    llr = self._llr + log1p(self._gap / (self._few - self._failures))
                    if self._low < llr and llr < self._high and (n := self._n + 1) < self._cap:
                        self._llr = llr
                        self._n = n
                        self._failures += 1
                        return _CONTINUE
            except (ArithmeticError, TypeError, ValueError):
                pass
        return self._update(x, trials, exposure, suspended, quantity, start)

    def _weigh(self, x: float, size: float | None, suspended: bool, quantity: int) -> None:
        model = model_of(self._plan)
        if suspended:
            weighing.weigh_suspension(model, x)  # refuses it
        weighing.check_support(model, x, size)
        found, size = model.failures(x), size or model.increment.size
        if model.lot and self.units + size * quantity > model.lot.size:
            raise ObservationError(
                f"that makes {self.units + size * quantity:.0f} units, more than the lot's "
                f"{model.lot.size}. Correct lot_size, or give a short last sample its own trials."
            )
        if not math.isfinite(self.units + size * quantity):
            raise ObservationError(f"the {model.family.size} is too large to add up. Correct it.")
        for _ in range(quantity):
            n, failures, units = self._n + 1, self._failures + found, self.units + size
            llr = model.llr(failures, units)
            if model.family.size is None and n % AFRESH and abs(llr) < LARGEST:
                step = (
                    self._gap / (self._few - self._failures) if found else -self._gap / self._room
                )
                llr = self._llr + log1p(step)  # the same bits as `update` gives
            self._stand(n, llr, min(failures, NO_CAP), units)
            if self._decision is not _CONTINUE:
                return

    def _stand(self, n: int, llr: float, failures: int, units: float) -> None:
        lot = model_of(self._plan).lot
        self._failures, self._units = failures, int(units) if units % 1 == 0 else units
        self._room = float(lot.size - lot.acceptable - (units - failures)) if lot else 1.0
        self._move(n, llr)
        if lot and units == lot.size and self._decision is _CONTINUE:
            self._decision = Decision.REJECT if llr > 0 else Decision.ACCEPT
            self._reason, self._low, self._high = WHOLE_LOT, 0.0, 0.0
        self._cap = min(self._cap, last_sample(self._plan) or NO_CAP, n - n % AFRESH + AFRESH)
        if abs(llr) == LARGEST:
            self._cap = 0

    def _resume(self, state: Any) -> None:
        plan, model = self._plan, model_of(self._plan)
        n, failures, units = int(state.n), state.failures, state.units
        counted = "p" in model.family.names
        if (
            failures % 1
            or not 0 <= failures <= (units if counted else NO_CAP)
            or not 0 <= units <= (model.lot_size or math.inf)
            or (model.family.size is None and units != n)
            or not math.isclose(state.llr, model.llr(int(failures), units), abs_tol=1e-8)
        ):
            raise self._foreign(state)
        self._stand(n, float(state.llr), int(failures), units)
        if state.reason == OUTSIDE_LIMITS and plan.reject_outside_limits:
            self._reject_outright()
        if self._decision is not state.decision or n > (plan.max_samples or NO_CAP):
            raise self._foreign(state)
