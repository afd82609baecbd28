"""Time on test: each row is the clock time of a failure, or of a look at units still running."""

from dataclasses import dataclass
from typing import Any, ClassVar, cast

from sprt.engine import SequentialTest, weighing
from sprt.engine.state import Decision, State
from sprt.errors import ObservationError, quote
from sprt.kinds.time_on_test.model import TimedModel


@dataclass(frozen=True, slots=True, kw_only=True)
class TimedState(State):
    total_time: float  # of all units together, up to the verdict
    failures: int  # the same as n
    accept_at: float | None  # the total time that accepts if nothing else fails; None if none does
    clock: float


class TimedTest(SequentialTest):
    __slots__ = ("_clock", "_total")

    STATE: ClassVar[type[State]] = TimedState

    def _start(self) -> None:
        super()._start()
        self._clock = self._total = 0.0

    @property
    def _model(self) -> TimedModel:
        return cast(TimedModel, self._plan.model)

    @property
    def running(self) -> int:
        """The units on test."""
        return self._model.units - (0 if self._model.replace else self._n)

    @property
    def failures(self) -> int:
        return self._n

    @property
    def total_time(self) -> float:
        return self._total

    @property
    def most_time(self) -> float:
        """The most that the total time can be, where the log leaves it open."""
        return self._total

    @property
    def perhaps(self) -> str | None:
        """A verdict that a fuller log might have given by now."""
        return None

    def wait(self) -> float:
        """The clock time until `accept_at`, which must not be None."""
        return ((self.accept_at or 0.0) - self._total) / self.running

    @property
    def accept_at(self) -> float | None:
        possible = self._decision is not Decision.REJECT and self.running
        return self._model.schedule.at(self._n)[1] if possible else None

    @property
    def boundaries(self) -> tuple[float, float]:
        return self._model.schedule.at(self._n)[::-1]

    @property
    def state(self) -> TimedState:
        return TimedState(
            **self._standing(),
            total_time=self._total,
            failures=self._n,
            accept_at=self.accept_at,
            clock=self._clock,
        )

    def _resume(self, state: Any) -> None:
        self._n, self._total, self._clock = int(state.n), state.total_time, state.clock
        self._judge()
        if (
            self._decision is not state.decision
            or self.running < 0
            or abs(self._llr - state.llr) > 1e-6
        ):
            raise self._foreign(state)

    def _check_room(self, quantity: int) -> None:
        """A row takes no unit from the lot: a failed one may be repaired."""

    def _weigh(self, x: float, size: float | None, suspended: bool, quantity: int) -> None:
        weighing.check_support(self._plan.model, x)
        schedule, running = self._model.schedule, self.running
        self._check_order(x)
        total, accept_at = self._total + running * (x - self._clock), schedule.at(self._n)[1]
        if running and total >= accept_at - schedule.tolerance:  # before whatever this row reports
            self._clock = min(x, self._clock + (accept_at - self._total) / running)
            self._total = accept_at
            self._judge()
            return
        failures = 0 if suspended else quantity
        self._check_failures(failures)
        self._clock, self._total = x, total
        self._judge()
        for _ in range(failures):
            self._n += 1
            if self._judge() is not Decision.CONTINUE:
                return

    def _check_order(self, x: float) -> None:
        if x < self._clock:
            raise ObservationError(
                f"the time is {quote(x)}, but the clock was already at {quote(self._clock)}. Give "
                "each row's time since the start of the test, in order, not the time between "
                "failures."
            )

    def _check_failures(self, failures: int) -> None:
        if not self._model.replace and failures > self.running:
            raise ObservationError(
                f"this makes {self._n + failures:,} failures, but only {self._model.units:,} units "
                "were put on test and none is replaced. Check the row, or the plan's units."
            )

    def _judge(self) -> Decision:
        schedule, total = self._model.schedule, self._total
        reject_by, accept_at = schedule.at(self._n)
        own_reject_by, own_accept_at = schedule.uncapped(self._n)
        self._llr = schedule.llr(self._n, total)
        self._decision, self._reason = Decision.CONTINUE, None
        if self._n and total <= reject_by + schedule.tolerance:
            crossed = total <= own_reject_by + schedule.tolerance
            self._decision, self._reason = (
                Decision.REJECT,
                "boundary" if crossed else "max_failures",
            )
        elif total >= accept_at - schedule.tolerance:
            crossed = total >= own_accept_at - schedule.tolerance
            self._decision, self._reason = Decision.ACCEPT, "boundary" if crossed else "max_time"
        return self._decision
