"""A part with several characteristics, each under a plan of its own, of any kind."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, NoReturn

from sprt.errors import PlanError, SprtError
from sprt.kinds.characteristics.section import CHARACTERISTICS, LOT_PRODUCER_RISK
from sprt.plan.kind import Kind
from sprt.plan.sampling import within_lot

if TYPE_CHECKING:
    from sprt.engine import SequentialTest
    from sprt.plan import Plan
    from sprt.report.view import View


class CharacteristicsKind(Kind):
    keys = (CHARACTERISTICS, LOT_PRODUCER_RISK)
    examples = (
        {
            "lot_producer_risk": 0.1,
            "consumer_risk": 0.1,
            "characteristics": {
                "finish": {"family": "bernoulli", "acceptable": 0.02, "rejectable": 0.3},
                "pits": {"family": "poisson", "acceptable": 1, "rejectable": 3},
            },
        },
    )

    def plan_class(self, entries: Mapping[str, Any]) -> "type[Plan] | None":
        if entries.get(CHARACTERISTICS.name) is None:
            if entries.get(LOT_PRODUCER_RISK.name) is not None:
                raise PlanError(
                    "lot_producer_risk is shared among characteristics, and this plan has none. "
                    "Write producer_risk.",
                    (LOT_PRODUCER_RISK.name,),
                )
            return None
        from sprt.kinds.characteristics.model import PartPlan

        return PartPlan

    def resized(self, plan: "Plan", size: float) -> "Plan":
        own = CHARACTERISTICS.of(plan)
        each = {name: {**own[name], **within_lot(part, size)} for name, part in plan.parts.items()}
        return plan.replace(lot_size=size, characteristics=each)

    def gather(self, plan: "Plan", task: Callable[..., Any], arguments: dict[str, Any]) -> Any:
        from sprt.kinds.characteristics.gathering import gather

        return gather(plan, task, arguments)

    def combine(self, plan: "Plan", results: Mapping[str, Any]) -> Any:
        from sprt.kinds.characteristics.gathering import combine

        return combine(plan, results)

    def test(self, plan: "Plan") -> "type[SequentialTest]":
        from sprt.kinds.characteristics.running import PartTest

        return PartTest

    def view(self) -> "type[View]":
        from sprt.kinds.characteristics.view import PartView

        return PartView

    def model(self, plan: "Plan | None" = None) -> NoReturn:
        raise SprtError(
            "this needs the plan of one characteristic, not of a whole part. Take one from "
            "`plan.parts`, or put its keys in a file of their own."
        )

    rule = solver = designer = model

    def draw_lot(self, plan: "Plan", value: float, generator: Any, size: int) -> NoReturn:
        self.model()


KIND = CharacteristicsKind()
