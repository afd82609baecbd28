"""Tests in which a count of failures can disprove a hypothesis: finite lots and zero acceptance."""

import math
from collections.abc import Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any, cast

from sprt.errors import PlanError, SprtError
from sprt.families import get_family
from sprt.families.increment import LARGEST
from sprt.plan.hypotheses import Model
from sprt.plan.kind import Kind
from sprt.plan.rule import Rule, build_rule, wald_boundaries
from sprt.plan.sampling import drawn_from
from sprt.plan.scalars import to_finite
from sprt.plan.sections import Boundaries

if TYPE_CHECKING:
    from sprt.analysis.solver import Solver
    from sprt.designer.designer import Designer
    from sprt.engine import SequentialTest
    from sprt.engine.many import Many
    from sprt.kinds.failure_count.model import CountModel
    from sprt.plan import Plan
    from sprt.report.view import View

_RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}


class FailureCountKind(Kind):
    examples = (
        {"family": "bernoulli", "acceptable": 0.05, "rejectable": 0.25, "lot_size": 40, **_RISKS},
        {"family": "poisson", "acceptable": 0, "rejectable": 0.3, "consumer_risk": 0.1},
    )

    def claim(self, plan: "Plan") -> str | None:
        family = get_family(plan.family)
        if not family.discrete:
            if plan.acceptable == 0 and plan.test == "nonconforming":
                raise PlanError(
                    f"acceptable is 0, but some of every {family.name} lot is outside its limits. "
                    "Give a fraction above 0, or count the units outside them with "
                    "`family: bernoulli`.",
                    ("acceptable",),
                )
            return None
        if drawn_from(plan) is not None and "p" in family.names:
            return "lot_size"
        return "acceptable: 0" if plan.acceptable == 0 else None

    def implied(self, entries: Mapping[str, Any]) -> dict[str, Any]:
        with suppress(KeyError, TypeError, ValueError, SprtError):  # each field names its own fault
            if "producer_risk" not in entries and to_finite(entries["acceptable"]) == 0:
                fraction = str(entries.get("test")).lower() == "nonconforming"
                if fraction or get_family(str(entries["family"])).discrete:
                    return {"producer_risk": 0.0}
        return {}

    def rule(self, plan: "Plan") -> Rule:
        # Where no acceptable lot can be rejected, a producer's risk buys no earlier acceptance.
        wald = (
            wald_boundaries(plan.producer_risk, plan.consumer_risk)
            if plan.acceptable
            else (math.log(plan.consumer_risk), LARGEST)
        )
        given = plan.boundaries or Boundaries.model_construct()
        return build_rule(given, wald, plan.max_samples, ends=_model(plan).lot is not None)

    def hypotheses(self, plan: "Plan") -> tuple[float, float]:
        model = _model(plan)
        if model.lot is None:
            return super().hypotheses(plan)
        good, bad = (
            model.value_of(count, plan.acceptable, plan.rejectable)
            for count in (model.lot.acceptable, model.lot.rejectable)
        )
        return good, bad

    def can_be_riskless(self, plan: "Plan") -> bool:
        return plan.acceptable == 0

    def ends_by(self, plan: "Plan") -> int | None:
        from sprt.kinds.failure_count.table import longest

        return longest(plan)

    def whole_lot(self, plan: "Plan") -> tuple[int, float] | None:
        model = _model(plan)
        return (model.lot.size, model.scale) if model.lot else None

    def model(self, plan: "Plan") -> Model:
        from sprt.kinds.failure_count.model import build_counting

        return build_counting(plan)

    def test(self, plan: "Plan") -> "type[SequentialTest]":
        from sprt.kinds.failure_count.running import FailureCountTest

        return FailureCountTest

    def many(self, plan: "Plan") -> "Many | None":
        from sprt.kinds.failure_count.many import ManyCounts

        return None if plan.model.family.size else ManyCounts(plan)

    def solver(self) -> "type[Solver]":
        from sprt.kinds.failure_count.solver import CountSolver

        return CountSolver

    def designer(self) -> "Designer":
        from sprt.kinds.failure_count.designer import CountDesigner

        return CountDesigner()

    def view(self) -> "type[View]":
        from sprt.kinds.failure_count.view import CountView

        return CountView

    def draw_lot(self, plan: "Plan", value: float, generator: Any, size: int) -> Any:
        from sprt.analysis.drawing import draw_counts

        return draw_counts(plan, value, generator, size)


def _model(plan: "Plan") -> "CountModel":
    return cast("CountModel", plan.model)


KIND = FailureCountKind()
