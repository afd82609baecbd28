"""Time on test: units run together, and failures are counted against their total running time."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sprt.kinds.time_on_test.section import TIME_ON_TEST
from sprt.lazy import np
from sprt.plan.hypotheses import Model
from sprt.plan.kind import Kind, stated_rule
from sprt.plan.rule import Rule
from sprt.plan.scalars import to_finite

if TYPE_CHECKING:
    from sprt.analysis.solver import Solver
    from sprt.designer.designer import Designer
    from sprt.engine import SequentialTest
    from sprt.plan import Plan
    from sprt.report.view import View

_RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
_MTBF = {"family": "exponential", "test": "mean", "acceptable": 3000, "rejectable": 1000, **_RISKS}
_WEAR = {"family": "weibull", "known": {"shape": 2}}


class TimeOnTestKind(Kind):
    keys = (TIME_ON_TEST,)
    examples = (
        {**_MTBF, "time_on_test": {"units": 4}},
        {**_MTBF, **_WEAR, "time_on_test": {"units": 5, "replace": False, "max_failures": 4}},
    )

    def implied(self, entries: Mapping[str, Any]) -> dict[str, Any]:
        """What a discrimination ratio makes of `rejectable`, if the plan has one."""
        try:
            ratio = to_finite(dict(entries.get(TIME_ON_TEST.name) or {})["discrimination_ratio"])
            rejectable = to_finite(entries["rejectable"])
            usual = "scale" if str(entries.get("family")).lower() == "weibull" else "rate"
            of_life = str(entries.get("test") or usual).lower() in ("mean", "scale")
            return {"acceptable": rejectable * ratio if of_life else rejectable / ratio}
        except (KeyError, TypeError, ValueError, ZeroDivisionError):
            return {}  # each field's own check will name any fault

    def rule(self, plan: "Plan") -> Rule:
        section = TIME_ON_TEST.of(plan)
        return stated_rule(plan, ends=bool(section.max_time and section.max_failures))

    def model(self, plan: "Plan") -> Model:
        from sprt.kinds.time_on_test.model import build_timed

        return build_timed(plan)

    def test(self, plan: "Plan") -> "type[SequentialTest]":
        from sprt.kinds.time_on_test.running import TimedTest
        from sprt.kinds.time_on_test.running_aged import AgeingTest

        return TimedTest if plan.model.known["shape"] == 1 else AgeingTest

    def solver(self) -> "type[Solver]":
        from sprt.kinds.time_on_test.solver import TimedSolver

        return TimedSolver

    def designer(self) -> "Designer":
        from sprt.kinds.time_on_test.designer import TimedDesigner

        return TimedDesigner()

    def view(self) -> "type[View]":
        from sprt.kinds.time_on_test.view import TimedView

        return TimedView

    def draw_lot(self, plan: "Plan", value: float, generator: Any, size: int) -> Any:
        section, lives = TIME_ON_TEST.of(plan), plan.model.at(value)
        if section.replace and plan.model.known["shape"] != 1:
            ends = np.cumsum(lives.rvs(size * section.units, generator).reshape(size, -1), axis=0)
            return np.sort(ends, axis=None)[:size]
        if section.replace:
            return np.cumsum(lives.rvs(size, generator)) / section.units
        return np.sort(lives.rvs(section.units, generator))[:size]


KIND = TimeOnTestKind()
