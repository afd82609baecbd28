"""Time on test, in words and as a table of total times."""

import math
import warnings
from decimal import ROUND_CEILING, Context
from typing import Any, cast

from sprt.engine import Decision, SequentialTest, Step, Walk
from sprt.errors import SprtWarning, advice
from sprt.kinds.time_on_test.model import TimedModel
from sprt.kinds.time_on_test.running import TimedTest
from sprt.kinds.time_on_test.running_aged import ASK_FOR_AGES
from sprt.report.durations import headed, total_unit, total_words
from sprt.report.levelling import Level, level
from sprt.report.text import counted, number
from sprt.report.view import USUAL_ROWS, Sheet, View, goes_on, page_span, unit_after, with_unit


def _time(value: float | None) -> str:
    return "-" if value is None or not 0 < value < math.inf else number(value)


def _enough(time: float) -> str:
    """Rounded up, so that waiting this long is enough."""
    return number(float(Context(6, ROUND_CEILING).create_decimal(f"{time:.13g}")))


class TimedView(View):
    counts = "failures"
    fixed_name = "fixed duration"

    @property
    def _model(self) -> TimedModel:
        return cast(TimedModel, self.plan.model)

    @property
    def _most_rows(self) -> float:
        """In JSON, the exponential's table serves any number of units, and is given whole."""
        return math.inf if self._model.power == 1 else self._model.most_failures

    def statistic(self) -> str:
        return "the total time on test" if self._model.power == 1 else "the exposure"

    def _axis(self) -> str:
        if (power := self._model.power) == 1:
            return with_unit(self.plan, "total time on test")
        return f"exposure: the sum of {with_unit(self.plan, 'age')} to the power {number(power)}"

    def _amount(self, value: float) -> str:
        return total_words(self.plan, value)

    @property
    def _hours(self) -> str:
        return "hours" if self.plan.unit in (None, "", "h") else unit_after(self.plan).strip()

    def notes(self) -> list[str]:
        model = self._model
        if model.power == 1:
            return []
        text = (
            "Failures are counted against the exposure: each unit's age to the power "
            f"{number(model.power)}, added up over all units, failed or running."
        )
        if model.row_size:
            text += (
                " A replacement starts at age 0, so it matters which unit failed. "
                f"{advice(ASK_FOR_AGES, 'The age of each failed unit is recorded.')}"
                " Without that a verdict can come late, or not at all."
            )
        return [text]

    def clean_exposure(self, units: int) -> float | None:
        return self._model.schedule.at(0)[1]

    def usual_units(self) -> int | None:
        return self._model.units

    def calendar(self) -> dict[str, float]:
        from sprt.analysis import analyze

        with warnings.catch_warnings():  # whoever asks has analyzed the plan, and been warned
            warnings.simplefilter("ignore", SprtWarning)
            extras = analyze(self.plan, self.plan.hypotheses).extras
        good, bad = extras["calendar_time"].tolist()
        longest = float(extras["longest_calendar_time"][0])
        return {"acceptable": good, "rejectable": bad, "longest": longest}

    def stopping(self) -> str:
        model, schedule = self._model, self._model.schedule
        renewed = "repaired or replaced" if model.power == 1 else "replaced by a new one"
        fate = f"is {renewed} at once" if model.replace else "is not replaced"
        totals = "total times on test" if model.power == 1 else "exposures"
        lines = f"The boundaries are a table of {totals}."
        if schedule.table is None:
            lines = super().stopping().partition(" There is no limit")[0]
        caps = [f" A{self._amount(schedule.max_time)[1:]} accepts."] * (
            schedule.max_time < math.inf
        )
        caps += [f" Failure {schedule.last_failure:.0f} rejects."] * (
            schedule.last_failure < math.inf
        )
        endless = "There is no limit on its length."
        if not model.replace:
            endless = "It ends with the last unit, at the latest."
        return (
            f"The test runs {counted(model.units, 'unit')}, and one that fails {fate}. {lines}"
            f"{''.join(caps) or ' ' + endless}"
        )

    def fixed_words(self, fixed: Any) -> str:
        return (
            f"The best fixed-duration plan accepts at {self._amount(fixed.constant)}, "
            f"and rejects if failure {fixed.n} comes first."
        )

    def _rows(
        self, length: int | None, most: float
    ) -> list[tuple[int, float | None, float | None]]:
        schedule = self._model.schedule
        last = min(length or schedule.usual_end(), schedule.last_failure, length or USUAL_ROWS)
        last = min(last, most)
        longest = schedule.at(int(min(last, schedule.last_failure - 1)))[1]
        rows = []
        for failures in range(int(last) + 1):
            reject_by, accept_at = schedule.at(failures)
            rejects = min(reject_by, longest) if failures and reject_by > 0 else None
            accepts = accept_at < math.inf and failures < most
            rows.append((failures, rejects, accept_at if accepts else None))
            if accept_at <= reject_by:
                break
        return rows

    def _if_all_fail(self) -> list[str]:
        """Only where the last unit can fail too late to reject, and too soon to accept."""
        model, units = self._model, self._model.units
        if model.replace or model.schedule.at(units)[0] >= model.schedule.at(units - 1)[1]:
            return []
        return [
            f"If {f'all {units:,} units fail' if units > 1 else 'the unit fails'} with no verdict, "
            "the test ends undecided: do not accept the lot. The plan's risks count that as a "
            "rejection."
        ]

    def sheet(self, length: int | None = None) -> Sheet:
        rows = self._rows(length, self._model.most_failures)
        name, power = self._model.time_name, self._model.power
        kept, limit = "total time on test: the running times of all units", "time"
        if power != 1:
            kept, limit = (
                f"exposure: the ages of all units, each to the power {number(power)}",
                "value",
            )
        instructions = (
            f"Keep the {kept}, added up. At each "
            f"failure, find the row for the failures so far, and reject if the {name} is at "
            f"most the reject {limit}. Accept as soon as the {name} reaches that row's accept "
            f"{limit}, without waiting for another failure."
        )
        more, unit = goes_on(rows[-1][0], "failure"), total_unit(self.plan)
        return Sheet(
            [instructions, *self._if_all_fail()],
            ("failures", headed("reject <=", unit), headed("accept >=", unit)),
            [(str(failures), _time(reject), _time(accept)) for failures, reject, accept in rows],
            [],
            [more] * (rows[-1][2] is not None and rows[-1][1] != rows[-1][2]),
        )

    def table_json(self, length: int | None = None) -> dict[str, Any]:
        keys = ("failures", "reject_by", "accept_at")
        lines = {} if self._model.schedule.table is None else {"boundaries": None}
        rows = self._rows(length, self._most_rows)
        return {**lines, "table": [dict(zip(keys, row, strict=True)) for row in rows]}

    def progress(self, test: SequentialTest) -> str:
        test = cast(TimedTest, test)
        most = f" to {number(test.most_time)}{total_unit(self.plan)}"
        most *= test.most_time > test.total_time
        return f"{counted(test.n, 'failure')} in {self._amount(test.total_time)}{most}"

    def _why(self, test: SequentialTest) -> str:
        test = cast(TimedTest, test)
        if test.reason == "max_time":
            return "that is the longest that the plan runs a test."
        if test.reason == "max_failures":
            return "that is the most failures that the plan allows."
        if test.decision is Decision.ACCEPT:
            return f"the acceptance time was reached, with the clock at {number(test.state.clock)}."
        if test.decision is Decision.REJECT:
            reject_by = self._model.schedule.uncapped(test.n)[0]
            return (
                f"that many failures reject up to {_time(reject_by)}."
                if reject_by < math.inf
                else "that many failures reject."
            )
        unsure = test.most_time > test.total_time and not test.perhaps
        ask = advice(f" {ASK_FOR_AGES}") * bool(unsure or test.perhaps)
        return f"{self.left(test)}.{' Which units failed is not known.' * unsure}{ask}"

    def left(self, test: SequentialTest) -> str:
        test = cast(TimedTest, test)
        if test.perhaps:
            return (
                f"the lot may already have been {test.perhaps}ed, depending on which units failed"
            )
        if test.accept_at is None:
            return "every unit has failed, so this test cannot reach a verdict"
        if self._model.power != 1:
            wait = test.wait()
            return (
                f"{_enough(wait)} more failure-free {self._hours} will accept, with the clock at "
                f"{_enough(test.state.clock + wait)} and {self._amount(test.accept_at)}"
            )
        more = test.accept_at - test.total_time
        each = f" ({_enough(more / test.running)} on each of {test.running:,} units)"
        return (
            f"{_enough(more)} more failure-free {self._hours}{each * (test.running > 1)} will "
            f"accept, at {self._amount(test.accept_at)}"
        )

    def step(self, step: Step) -> str:
        time = f"{step.value:.8g}{unit_after(self.plan)}"
        return (
            f"time {time:<10} {'running' if step.suspended else 'failed ':<8} failures "
            f"{step.n:<4} {self._model.time_name.split()[0]} {step.total_time:<10.7g} "
            f"accept at {_time(step.accept):<9} reject by {_time(step.reject):<9} {step.decision}"
        )

    def draw(self, axes: Any, walk: Walk, lot: str) -> None:
        from sprt.kinds.time_on_test.staircase import draw_staircase

        draw_staircase(axes, walk, lot, self._axis(), self._level)

    def _level(self, top: int) -> tuple[Level, str]:
        """For a chart of so many failures; and what its slope is for each of."""
        schedule, per = (
            self._model.schedule,
            ("hour" if self._hours == "hours" else "unit of time")
            if self._model.power == 1
            else "unit of exposure",
        )
        reject_by, accept_at = schedule.at(middle := top // 2)
        if not 0 < reject_by < accept_at < math.inf:
            return Level(), per
        slope = 2 * middle / (reject_by + accept_at)
        return level(slope, slope * (accept_at - reject_by), top / slope), per

    def raw_chart(self, walk: Walk) -> dict[str, Any]:
        return self.page_chart(walk, levelled=False)

    def page_chart(self, walk: Walk, levelled: bool = True) -> dict[str, Any]:
        schedule = self._model.schedule
        span = page_span(walk) if walk.steps else max(schedule.usual_end() / 2, 4)
        top = int(min(span, schedule.last_failure, most := self._model.most_failures))
        rows = [(schedule.at(r), r) for r in sorted({*range(0, top, top // 200 + 1), top})]
        longest = max(accept for (_, accept), r in rows if accept < math.inf and r < most)
        corners = [(0.0, 0)]
        for step in walk.steps:
            corners += [(step.total_time or 0.0, corners[-1][1]), (step.total_time or 0.0, step.n)]
        tilt, per = self._level(top) if levelled else (Level(), "")
        return {
            "x_label": self._axis(),
            "y_label": tilt.words("failures", per),
            "walk": tilt.of(corners),
            "accept": tilt.of((min(accept, longest), r) for (_, accept), r in rows),
            "reject": tilt.of((min(reject, longest), r) for (reject, _), r in rows if reject > 0),
        }
