"""Wald's own test: each observation adds an increment to a sum, until that meets a boundary."""

from typing import TYPE_CHECKING

from sprt.errors import SprtWarning
from sprt.kinds.walk.section import INCREMENT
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


class WalkKind(Kind):
    keys = (INCREMENT,)
    takes_the_rest = True
    examples = (
        {"family": "bernoulli", "acceptable": 0.02, "rejectable": 0.15, **_RISKS},
        {"family": "erlang", "known": {"shape": 2}, "acceptable": 1, "rejectable": 2, **_RISKS},
    )

    def model(self, plan: "Plan") -> Model:
        from sprt.kinds.walk.model import build_walk

        return build_walk(plan)

    def caveat(self, plan: "Plan") -> SprtWarning | None:
        given, ends = INCREMENT.of(plan), plan.boundaries
        if not (given and given.clip) or (ends and None not in (ends.accept, ends.reject)):
            return None
        return SprtWarning(
            "Wald's boundaries are for an increment with no clip, so with this clip the stated "
            "risks may not hold.",
            "clip",
            "`sprt check` gives the true ones, and `sprt design` boundaries that keep them.",
        )

    def test(self, plan: "Plan") -> "type[SequentialTest]":
        from sprt.engine import SequentialTest
        from sprt.kinds.walk.running import CeilingTest, CountTest, WalkTest

        if not plan.summed:
            return SequentialTest
        if plan.model.whole:
            return CountTest
        return WalkTest if plan.plausible is None or plan.plausible.upper is None else CeilingTest

    def many(self, plan: "Plan") -> "Many | None":
        from sprt.engine.many import Many

        return Many(plan)

    def solver(self) -> "type[Solver]":
        from sprt.kinds.walk.solver import WalkSolver

        return WalkSolver

    def designer(self) -> "Designer":
        from sprt.kinds.walk.designer import WalkDesigner

        return WalkDesigner()

    def view(self) -> "type[View]":
        from sprt.kinds.walk.view import WalkView

        return WalkView


KIND = WalkKind()
