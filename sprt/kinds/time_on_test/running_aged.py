"""Time on test for lives that are not exponential, where each unit's age counts."""

from dataclasses import dataclass, field, fields
from typing import Any

from sprt.engine import weighing
from sprt.engine.state import Decision
from sprt.errors import ObservationError, quote
from sprt.families.increment import LARGEST
from sprt.kinds.time_on_test.rig import Rig
from sprt.kinds.time_on_test.running import TimedState, TimedTest

ASK_FOR_AGES = "Give each failed unit's age in a column named exposure."
_HIDDEN = {"shown": False}


@dataclass(frozen=True, slots=True, kw_only=True)
class AgeingState(TimedState):
    renewals: tuple[float, ...] = field(metadata=_HIDDEN)
    unplaced: tuple[float, ...] = field(metadata=_HIDDEN)
    spent: float = field(metadata=_HIDDEN)
    perhaps: str | None = field(metadata=_HIDDEN)


class AgeingTest(TimedTest):
    """Where the log leaves the exposure open, `total_time` is the least that it can be.

    A verdict is then given only if every way of reading the log leads to it, so it is always the
    one that a full log would give, though it may come later.
    """

    __slots__ = ("_perhaps", "_rig")

    STATE = AgeingState

    def _start(self) -> None:
        super()._start()
        self._rig = Rig(self._model.power, self._model.units)
        self._perhaps: str | None = None

    @property
    def most_time(self) -> float:
        if not self._rig.unplaced:
            return self._total
        return max(self._rig.exposure(self._clock, most=True), self._total)

    @property
    def perhaps(self) -> str | None:
        return self._perhaps

    @property
    def accept_at(self) -> float | None:
        return None if self._perhaps == Decision.REJECT else super().accept_at

    def wait(self) -> float:
        accept_at, late = self.accept_at or 0.0, self._clock or 1.0
        while self._rig.exposure(late) < accept_at:
            late *= 2
        return self._rig.reaches(accept_at, self._clock, late) - self._clock

    @property
    def state(self) -> AgeingState:
        timed, rig = super().state, self._rig
        return AgeingState(
            **{each.name: getattr(timed, each.name) for each in fields(timed)},
            renewals=rig.renewals,
            unplaced=rig.unplaced,
            spent=rig.spent,
            perhaps=self._perhaps,
        )

    def _resume(self, state: Any) -> None:
        self._n, self._clock, self._perhaps = int(state.n), state.clock, state.perhaps
        renewals, unplaced = tuple(state.renewals), tuple(state.unplaced)
        originals = self.running + len(unplaced) - len(renewals)
        self._rig = Rig(self._model.power, originals, renewals, unplaced, state.spent)
        if not self._rig.is_sound(state.clock):
            raise self._foreign(state)
        super()._resume(state)

    def _weigh(self, x: float, size: float | None, suspended: bool, quantity: int) -> None:
        weighing.check_support(self._plan.model, x)
        self._check_order(x)
        before = self._rig, self._n, self._clock, self._total, self._perhaps
        try:
            self._run_until(x)
            if self._decision is Decision.CONTINUE and not suspended:
                self._fail(quantity, size)
        except ObservationError:
            self._rig, self._n, self._clock, self._total, self._perhaps = before
            self._judge()
            raise

    def _run_until(self, x: float) -> None:
        schedule, rig = self._model.schedule, self._rig
        accept_at, least = schedule.at(self._n)[1], rig.exposure(x)
        enough = accept_at - schedule.tolerance
        if rig.unplaced and rig.exposure(x, most=True) >= enough:
            self._allow(Decision.ACCEPT, x)
        if self.running and least >= enough:
            x, least = rig.reaches(accept_at, self._clock, x), accept_at
        self._clock, self._total = x, min(least, LARGEST)
        self._judge()

    def _fail(self, count: int, age: float | None) -> None:
        model, schedule = self._model, self._model.schedule
        self._check_failures(count)
        if count > model.units:
            raise ObservationError(
                f"{count:,} units fail at once here, but only {model.units:,} are on test. Give "
                "each failure a row with its own time, or correct the plan's units."
            )
        self._rig = self._rig.after(self._clock, count, age, renewed=model.replace)
        if self._rig.unplaced:  # an age can narrow what earlier rows left open
            self._total = self._rig.exposure(self._clock)
        for _ in range(count):
            self._n += 1
            if self._rig.unplaced and self._total <= schedule.at(self._n)[0] + schedule.tolerance:
                self._allow(Decision.REJECT, self._clock)
            if self._judge() is not Decision.CONTINUE:
                return

    def _allow(self, verdict: Decision, x: float) -> None:
        """Some reading of the log has come to this verdict."""
        if self._perhaps not in (None, verdict):
            raise ObservationError(
                f"by {quote(x)} the lot may have been accepted or rejected, depending on which "
                f"units failed, and the log does not say. {ASK_FOR_AGES}"
            )
        self._perhaps = verdict.value

    def _judge(self) -> Decision:
        if super()._judge() is Decision.REJECT:
            schedule = self._model.schedule
            if self.most_time > schedule.at(self._n)[0] + schedule.tolerance:
                self._decision, self._reason = Decision.CONTINUE, None
        return self._decision
