"""Tests that assume no value for one parameter. Their llr is a function of running sums."""

from typing import TYPE_CHECKING

from sprt.kinds.unknown.section import UNKNOWN
from sprt.plan.hypotheses import Model
from sprt.plan.kind import Kind

if TYPE_CHECKING:
    from sprt.analysis.solver import Solver
    from sprt.designer.designer import Designer
    from sprt.engine import SequentialTest
    from sprt.engine.many import Many
    from sprt.plan import Plan
    from sprt.report.view import View

_RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}


class UnknownKind(Kind):
    keys = (UNKNOWN,)
    examples = (
        {"family": "normal", "unknown": ["mean"], "acceptable": 1, "rejectable": 2, **_RISKS},
    )

    def model(self, plan: "Plan") -> Model:
        from sprt.kinds.unknown.model import build_unknown

        return build_unknown(plan)

    def test(self, plan: "Plan") -> "type[SequentialTest]":
        from sprt.kinds.unknown.running import UnknownTest

        return UnknownTest

    def many(self, plan: "Plan") -> "Many | None":
        from sprt.kinds.unknown.many import ManyUnknown

        return ManyUnknown(plan)

    def solver(self) -> "type[Solver]":
        from sprt.kinds.unknown.solver import UnknownSolver

        return UnknownSolver

    def designer(self) -> "Designer":
        from sprt.kinds.unknown.designer import UnknownDesigner

        return UnknownDesigner()

    def view(self) -> "type[View]":
        from sprt.kinds.unknown.view import UnknownView

        return UnknownView

    def doing_without(self, plan: "Plan", name: str) -> str | None:
        from sprt.kinds.unknown.model import can_be_unknown

        possible = can_be_unknown(plan.model.family, plan.model.test, name)
        return f"write `unknown: [{name}]` in place of its known value" if possible else None


KIND = UnknownKind()
