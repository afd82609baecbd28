"""The running test with two limits, which keeps the sum of the readings' scores."""

import math
from dataclasses import dataclass, field
from math import cosh, log
from typing import Any, cast

from sprt.engine import SequentialTest, weighing
from sprt.engine.state import Decision, State
from sprt.errors import ObservationError
from sprt.kinds.two_limits.model import TwoLimitsModel
from sprt.kinds.two_limits.ratio import COSH_RANGE

_CONTINUE = Decision.CONTINUE
FURTHEST = 1e100  # scores are held to this size, so that the llr is always finite


@dataclass(frozen=True, slots=True, kw_only=True)
class TwoLimitsState(State):
    score_sum: float = field(metadata={"shown": False})  # of (reading - centre) / sd


class TwoLimitsTest(SequentialTest):
    __slots__ = ("_centre", "_drift", "_far", "_least", "_logs", "_most", "_near", "_sd", "_sum")

    STATE = TwoLimitsState

    def _start(self) -> None:
        super()._start()
        self._sum = 0.0
        # What `update` needs to weigh the commonest observations without a call.
        plan, model = self._plan, cast(TwoLimitsModel, self._plan.model)
        self._centre, self._logs, self._sd = model.band.centre, model.band.on_logs, model.sd
        self._near, self._far, self._drift = model.ratio.near, model.ratio.far, model.ratio.drift
        self._least, self._most = weighing.valid_range(model)
        if plan.lot_size is not None or plan.reject_outside_limits:
            self._least = math.nan
        elif self._logs:
            self._least = max(self._least, math.ulp(0))

    @property
    def state(self) -> TwoLimitsState:
        return TwoLimitsState(**self._standing(), score_sum=self._sum)

    def _resume(self, state: Any) -> None:
        super()._resume(state)
        self._sum = float(state.score_sum)
        llr = cast(TwoLimitsModel, self._plan.model).ratio.llr(self._n, self._sum)
        if not math.isclose(llr, self._llr, rel_tol=1e-6, abs_tol=1e-6):
            raise self._foreign(state)

    def update(
        self,
        x: float,
        trials: float | None = None,
        exposure: float | None = None,
        suspended: bool = False,
        quantity: int = 1,
        start: float | None = None,
    ) -> Decision:
        if (  # noqa: SIM102
            trials is None
            and exposure is None
            and start is None
            and suspended is False
            and quantity == 1
        ):
            if type(x) is float and x >= self._least and x <= self._most:
                total = self._sum + ((log(x) if self._logs else x) - self._centre) / self._sd
                if (far := self._far * total) < COSH_RANGE and far > -COSH_RANGE:
                    n = self._n + 1
                    llr = log(cosh(far) / cosh(self._near * total)) - n * self._drift
                    if self._low < llr and llr < self._high and n < self._cap:
                        self._sum = total
                        self._llr = llr
                        self._n = n
                        return _CONTINUE
        return self._update(x, trials, exposure, suspended, quantity, start)

    def _weigh(self, x: float, size: float | None, suspended: bool, quantity: int) -> None:
        model = cast(TwoLimitsModel, self._plan.model)
        weighing.check_support(model, x)
        if suspended:
            raise ObservationError(
                "a test with two limits takes complete readings only. For suspended units, give "
                "the plan one limit."
            )
        if self._logs and x == 0:
            raise ObservationError(weighing.INFINITE_WEIGHT.format(0))
        score = max(-FURTHEST, min(FURTHEST, model.band.offset(x) / model.sd))
        for _ in range(quantity):
            self._sum += score
            self._move(self._n + 1, model.ratio.llr(self._n + 1, self._sum))
            if self._decision is not _CONTINUE:
                return
