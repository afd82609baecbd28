"""The running test, which remembers the failures found and the units inspected."""

import math
from dataclasses import dataclass
from typing import Any

from sprt.engine import SequentialTest, weighing
from sprt.engine.state import BETWEEN, Decision, State
from sprt.errors import ObservationError
from sprt.kinds.stages.model import model_of
from sprt.kinds.stages.schedule import Verdict
from sprt.plan.rule import NO_CAP

AT_STAGE, CURTAILED = "stage", "curtailed"  # the reasons, beside BETWEEN
_WHOLE = 1e-9  # exposures that add up to within this of a whole number have reached it


@dataclass(frozen=True, slots=True, kw_only=True)
class StagedState(State):
    failures: int
    units: float


def decision_of(verdict: Verdict | None) -> Decision:
    if verdict is None:
        return Decision.CONTINUE
    return Decision.REJECT if verdict is Verdict.REJECT else Decision.ACCEPT


class StagedTest(SequentialTest):
    """Before `_quiet` units in all, one that passes can decide nothing."""

    __slots__ = ("_failures", "_model", "_quiet", "_units")

    STATE = StagedState
    BY_UNITS = True

    def _start(self) -> None:
        self._model = model_of(self._plan)
        self._stand(0, 0, 0, None)

    @property
    def units(self) -> float:
        return self._units

    @property
    def failures(self) -> int:
        return self._failures

    @property
    def state(self) -> StagedState:
        return StagedState(**self._standing(), failures=self._failures, units=self._units)

    @property
    def certain(self) -> Decision | None:
        if self._decision is not Decision.CONTINUE:
            return None
        schedule, place = self._model.schedule, (self._units, self._failures)
        best = decision_of(schedule.at_best(*place))
        return best if best is decision_of(schedule.at_worst(*place)) else None

    @property
    def boundaries(self) -> tuple[float, float]:
        """The acceptance and rejection numbers here."""
        _, accept, reject, _ = self._model.schedule.gate(self._units)
        return -math.inf if accept is None else accept, math.inf if reject is None else reject

    def update(
        self,
        x: Any,
        trials: float | None = None,
        exposure: float | None = None,
        suspended: bool = False,
        quantity: int = 1,
        start: float | None = None,
    ) -> Decision:
        is_unit = (
            trials is None
            and exposure is None
            and start is None
            and suspended is False
            and quantity == 1
        )
        if is_unit and type(x) in (int, float) and x == 0 and self._units + 1 < self._quiet:
            self._n += 1
            self._units += 1
            self._llr = self._model.llr(self._failures, self._units)
            return self._decision
        return self._update(x, trials, exposure, suspended, quantity, start)

    def contradiction(self, failures: float, units: float) -> str | None:
        """Past the length of the stages, the rejection number grows in proportion."""
        failures, units = failures - self._failures, units - self._units
        schedule = self._model.schedule
        reject = schedule.stages[schedule.stage_at(units)].reject or schedule.top
        if failures < reject * max(units / schedule.length, 1):
            return None
        return (
            f"the rows after the acceptance have {failures:,.0f} {self._model.family.counted} in "
            f"{units:,.10g} units, a rate at which the stages reject"
        )

    def _check_room(self, quantity: int) -> None:
        """`_weigh` does, by units."""

    def _weigh(self, x: float, size: float | None, suspended: bool, quantity: int) -> None:
        model = self._model
        if suspended:
            weighing.weigh_suspension(model, x)  # refuses it
        weighing.check_support(model, x, size)
        found, size = int(model.increment.transform(x)), size or model.row
        lot_size = model.layout.lot_size
        if (total := self._units + size * quantity) > (lot_size or NO_CAP) + _WHOLE:
            raise ObservationError(
                f"that makes {total:.12g} units, more than "
                + (
                    f"the lot's {lot_size}. Correct the lot's size, or the row."
                    if lot_size
                    else "any lot has. Correct the row."
                )
            )
        n, failures, units, verdict = self._n, self._failures, self._units, None
        while n < self._n + quantity and verdict is None:
            end = units + size
            end = round(end) if abs(end - round(end)) < _WHOLE else end
            verdict = self._judge(units, end, failures, found)
            n, failures, units = n + 1, min(failures + found, NO_CAP), end
        if quantity:
            self._stand(n, failures, units, verdict)

    def _judge(self, start: float, end: float, before: int, found: int) -> Verdict | None:
        """A row that passes a stage's end is taken only if the order within it cannot matter."""
        schedule = self._model.schedule
        stage = schedule.stages[schedule.stage_at(math.nextafter(start, math.inf))]
        verdict = None
        if end >= stage.units:

            def latest(units: float) -> float:
                return before + max(found - schedule.most_in(end - units), 0)

            def earliest(units: float) -> float:
                return before + min(found, schedule.most_in(units - start))

            verdict, other = (schedule.first_verdict(start, end, f) for f in (latest, earliest))
            if verdict is not other:
                raise ObservationError(
                    f"these {end - start:.12g} units pass the end of a stage, at unit "
                    f"{stage.units:,}, and what follows depends on how many of their {found:,} "
                    f"{self._model.family.counted} came before it. Give the first "
                    f"{stage.units - start:.12g} a row of their own, with its own "
                    f"{self._model.row_size}."
                )
        if verdict is None and schedule.curtailed:
            return schedule.early(end, before + found)
        return verdict

    def _stand(self, n: int, failures: int, units: float, verdict: Verdict | None) -> None:
        model, schedule = self._model, self._model.schedule
        self._n, self._failures, self._units = n, failures, units
        self._llr, self._quiet = model.llr(failures, units), 0.0
        if verdict is None and model.whole and model.row == 1 and model.plausible[0] <= 0:
            self._quiet = schedule.quiet_until(units, failures)
        self._decision, self._reason = decision_of(verdict), None
        if verdict is Verdict.BETWEEN:
            self._reason = BETWEEN
        elif verdict is not None:
            stage = schedule.stages[schedule.stage_at(units)]
            is_early = units < stage.units or stage.verdict(failures) is None
            self._reason = CURTAILED if schedule.curtailed and is_early else AT_STAGE

    def _resume(self, state: Any) -> None:
        schedule, (failures, units) = self._model.schedule, (state.failures, state.units)
        if failures % 1 or units < 0 or not 0 <= failures <= schedule.most_in(units):
            raise self._foreign(state)
        decided = {Decision.ACCEPT: Verdict.ACCEPT, Decision.REJECT: Verdict.REJECT}
        verdict = Verdict.BETWEEN if state.reason == BETWEEN else decided.get(state.decision)
        # A row that passed a stage's end leaves no trace of the count there.
        may_have_passed = units > state.n and units > schedule.stages[0].units
        expected = schedule.gate(units).verdict(failures) if units else None
        if verdict is not expected and (verdict is None or not may_have_passed):
            raise self._foreign(state)
        self._stand(int(state.n), int(failures), units, verdict)
        if self._decision is not state.decision or abs(self._llr - state.llr) > 1e-6:
            raise self._foreign(state)
