"""The fraction outside two limits, with a known spread: a test of the mean's shift either way."""

from typing import TYPE_CHECKING, Any

from sprt.families import get_family
from sprt.plan.hypotheses import Model, has_two_limits
from sprt.plan.kind import Kind, kind_keys

if TYPE_CHECKING:
    from sprt.analysis.solver import Solver
    from sprt.designer.designer import Designer
    from sprt.engine import SequentialTest
    from sprt.engine.many import Many
    from sprt.plan import Plan
    from sprt.report.view import View


class TwoLimitsKind(Kind):
    examples = (
        {
            "family": "normal",
            "test": "nonconforming",
            "known": {"sd": 0.01},
            "limits": {"lower": 73.97, "upper": 74.03},
            "acceptable": 0.005,
            "rejectable": 0.08,
            "producer_risk": 0.05,
            "consumer_risk": 0.1,
        },
    )

    def claim(self, plan: "Plan") -> str | None:
        """It has no key of its own, and gives way to any kind that has."""
        if plan.test != "nonconforming" or not has_two_limits(plan.limits):
            return None
        if any(key.of(plan) for key in kind_keys()) or get_family(plan.family).discrete:
            return None
        return "limits"

    def model(self, plan: "Plan") -> Model:
        from sprt.kinds.two_limits.model import build_two_limits

        return build_two_limits(plan)

    def test(self, plan: "Plan") -> "type[SequentialTest]":
        from sprt.kinds.two_limits.running import TwoLimitsTest

        return TwoLimitsTest

    def many(self, plan: "Plan") -> "Many | None":
        from sprt.kinds.two_limits.many import ManyTwoLimits

        return ManyTwoLimits(plan)

    def solver(self) -> "type[Solver]":
        from sprt.kinds.two_limits.solver import TwoLimitsSolver

        return TwoLimitsSolver

    def designer(self) -> "Designer":
        from sprt.kinds.two_limits.designer import TwoLimitsDesigner

        return TwoLimitsDesigner()

    def view(self) -> "type[View]":
        from sprt.kinds.two_limits.view import TwoLimitsView

        return TwoLimitsView

    def draw_lot(self, plan: "Plan", value: float, generator: Any, size: int) -> Any:
        """Off centre to either side."""
        sides = plan.model.alike(plan.model.at(value))
        return sides[generator.integers(len(sides))].rvs(size, generator)


KIND = TwoLimitsKind()
