"""Time on test, in words and as a table of total times."""

import math
from typing import Any, cast

from sprt.engine import Decision, SequentialTest, Step, Walk
from sprt.kinds.time_on_test.model import TimedModel
from sprt.kinds.time_on_test.running import TimedTest
from sprt.report.text import counted, number
from sprt.report.view import USUAL_ROWS, Sheet, View, page_span, unit_after, with_unit


def _time(value: float | None) -> str:
    return "-" if value is None or not 0 < value < math.inf else number(value)


class TimedView(View):
    counts = "failures"
    fixed_name = "fixed duration"

    @property
    def _model(self) -> TimedModel:
        return cast(TimedModel, self.plan.model)

    def statistic(self) -> str:
        return "the total time on test"

    def stopping(self) -> str:
        model, schedule = self._model, self._model.schedule
        fate = "is repaired or replaced at once" if model.replace else "is not replaced"
        lines = "The boundaries are a table of total times on test."
        if schedule.table is None:
            lines = super().stopping().partition(" There is no limit")[0]
        caps = [f" A total time of {number(schedule.max_time)} accepts."] * (
            schedule.max_time < math.inf
        )
        caps += [f" Failure {schedule.last_failure:.0f} rejects."] * (
            schedule.last_failure < math.inf
        )
        return (
            f"The test runs {counted(model.units, 'unit')}, and one that fails {fate}. {lines}"
            f"{''.join(caps) or ' There is no limit on its length.'}"
        )

    def fixed_words(self, fixed: Any) -> str:
        return (
            f"The best fixed-duration plan accepts at a total time of {number(fixed.constant)}, "
            f"and rejects if failure {fixed.n} comes first."
        )

    def _rows(self, length: int | None) -> list[tuple[int, float | None, float | None]]:
        schedule = self._model.schedule
        last = min(length or schedule.usual_end(), schedule.last_failure, length or USUAL_ROWS)
        longest = schedule.at(int(min(last, schedule.last_failure - 1)))[1]
        rows = []
        for failures in range(int(last) + 1):
            reject_by, accept_at = schedule.at(failures)
            rejects = min(reject_by, longest) if failures and reject_by > 0 else None
            rows.append((failures, rejects, accept_at if accept_at < math.inf else None))
            if accept_at <= reject_by:
                break
        return rows

    def sheet(self, length: int | None = None) -> Sheet:
        rows = self._rows(length)
        instructions = (
            "Keep the total time on test: the running times of all units, added up. At each "
            "failure, find the row for the failures so far, and reject if the total time is at "
            "most the reject time. Accept as soon as the total time reaches that row's accept "
            "time, without waiting for another failure."
        )
        more = f"The test may go on past {rows[-1][0]:,} failures; --rows N prints N of them."
        return Sheet(
            [instructions],
            ("failures", "reject <=", "accept >="),
            [(str(failures), _time(reject), _time(accept)) for failures, reject, accept in rows],
            [],
            [more] * (rows[-1][2] is not None and rows[-1][1] != rows[-1][2]),
        )

    def table_json(self, length: int | None = None) -> dict[str, Any]:
        keys = ("failures", "reject_by", "accept_at")
        lines = {} if self._model.schedule.table is None else {"boundaries": None}
        return {**lines, "table": [dict(zip(keys, row, strict=True)) for row in self._rows(length)]}

    def progress(self, test: SequentialTest) -> str:
        total = number(cast(TimedTest, test).total_time)
        return f"{counted(test.n, 'failure')} in a total time of {total}"

    def why(self, test: SequentialTest) -> str:
        test = cast(TimedTest, test)
        if test.reason in ("max_time", "max_failures"):
            return f"the plan's {test.reason} was reached."
        if test.decision is Decision.ACCEPT:
            return f"the acceptance time was reached, with the clock at {number(test.state.clock)}."
        if test.decision is Decision.REJECT:
            reject_by = self._model.schedule.uncapped(test.n)[0]
            return (
                f"that many failures reject up to {_time(reject_by)}."
                if reject_by < math.inf
                else "that many failures reject."
            )
        if test.accept_at is None:
            return "every unit has failed, so this test cannot reach a verdict."
        more = test.accept_at - test.total_time
        each = f" ({number(more / test.running)} on each of {test.running:,} units)" * (
            test.running > 1
        )
        return (
            f"{number(more)} more failure-free hours{each} will accept, at a total time of "
            f"{number(test.accept_at)}."
        )

    def step(self, step: Step) -> str:
        time = f"{step.value:.8g}{unit_after(self.plan)}"
        return (
            f"time {time:<10} {'running' if step.suspended else 'failed ':<8} failures "
            f"{step.n:<4} total {step.total_time:<10.7g} accept at {_time(step.accept):<9} "
            f"reject by {_time(step.reject):<9} {step.decision}"
        )

    def draw(self, axes: Any, walk: Walk, lot: str) -> None:
        from sprt.kinds.time_on_test.staircase import draw_staircase

        draw_staircase(axes, walk, lot)

    def page_chart(self, walk: Walk) -> dict[str, Any]:
        schedule = self._model.schedule
        top = int(min(page_span(walk), schedule.last_failure))
        rows = [(schedule.at(r), r) for r in sorted({*range(0, top, top // 200 + 1), top})]
        longest = max(accept for (_, accept), _ in rows if accept < math.inf)
        corners = [(0.0, 0)]
        for step in walk.steps:
            corners += [(step.total_time or 0.0, corners[-1][1]), (step.total_time or 0.0, step.n)]
        return {
            "x_label": with_unit(self.plan, "total time on test"),
            "y_label": "failures",
            "walk": corners,
            "accept": [(min(accept, longest), r) for (_, accept), r in rows],
            "reject": [(min(reject, longest), r) for (reject, _), r in rows if reject > 0],
        }
