"""The running walk: `SequentialTest`'s own sum, with short cuts that give the same bits."""

import math
import sys
from typing import Any

from sprt.engine import Decision, SequentialTest
from sprt.engine.weighing import valid_range

_CONTINUE = Decision.CONTINUE
_BLOCK = 65_536


class WalkTest(SequentialTest):
    __slots__ = ("_centre", "_least", "_offset", "_slope")

    def _start(self) -> None:
        # What `update` needs to weigh the commonest observations without a call.
        model, increment = self._plan.model, self._plan.model.increment
        self._offset = increment.offset * increment.size
        self._slope, self._centre = increment.slope, increment.centre
        is_straight = increment.statistic is None and not (model.whole or increment.clip)
        self._least = valid_range(model)[0] if is_straight else math.nan
        super()._start()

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
            if type(x) is float and x >= self._least:
                llr = self._llr + (self._offset + self._slope * (x - self._centre))
                if self._low < llr and llr < self._high and (n := self._n + 1) < self._cap:
                    self._llr = llr
                    self._n = n
                    return _CONTINUE
        return self._update(x, trials, exposure, suspended, quantity, start)

    def _update_batch(self, values: Any, columns: dict[str, Any]) -> None:
        # Both routes give the same bits, so a short batch need not wait for numba to load.
        shortest = 64 if "sprt.engine.batch" in sys.modules else 4096
        if hasattr(values, "__len__") and len(values) >= shortest and "start" not in columns:
            self._update_blocks(values, columns)
        else:
            super()._update_batch(values, columns)

    def _update_blocks(self, values: Any, columns: dict[str, Any]) -> None:
        from sprt.engine.batch import Batch, as_numbers

        for start in range(0, len(values), _BLOCK):
            if self._decision is not _CONTINUE:
                return
            block = values[start : start + _BLOCK]
            details = {name: column[start : start + _BLOCK] for name, column in columns.items()}
            numbers = as_numbers(block, details)
            if numbers is None:
                super()._update_batch(block, details)
                continue
            batch, row = Batch(self._plan, *numbers), 0
            while row < len(block) and self._decision is _CONTINUE:
                # The kernel stops short of a row that decides or needs care; `update` takes it.
                stop, llr = batch.advance(row, self._n, self._llr)
                if stop > row:
                    self._move(self._n + stop - row, llr)
                self._consumed, row = start + stop, stop + 1
                if stop < len(block):
                    self.update(block[stop], **{k: column[stop] for k, column in details.items()})
                    self._consumed += 1


class CeilingTest(WalkTest):
    """For a plan whose readings have a plausible upper end, so that no other pays for the check."""

    __slots__ = ("_most",)

    def _start(self) -> None:
        super()._start()
        self._most = self._plan.model.plausible[1]

    def update(
        self,
        x: float,
        trials: float | None = None,
        exposure: float | None = None,
        suspended: bool = False,
        quantity: int = 1,
        start: float | None = None,
    ) -> Decision:
        if type(x) is float and x <= self._most:
            return WalkTest.update(self, x, trials, exposure, suspended, quantity, start)
        return self._update(x, trials, exposure, suspended, quantity, start)


class CountTest(WalkTest):
    """Looks up the commonest counts. A branch for them in `update` would slow both kinds."""

    __slots__ = ("_weights",)

    def _start(self) -> None:
        super()._start()
        low, high = self._plan.model.plausible
        weigh = self._plan.model.increment.at
        self._weights: dict[float, float] = {x: weigh(x) for x in (0, 1) if low <= x <= high}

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
                llr = self._llr + self._weights[x]
            except (KeyError, TypeError):
                llr = math.nan
            if self._low < llr and llr < self._high and (n := self._n + 1) < self._cap:
                self._llr = llr
                self._n = n
                return _CONTINUE
        return self._update(x, trials, exposure, suspended, quantity, start)
