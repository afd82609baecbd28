"""Single, double and multiple sampling plans, written out or taken from the AQL tables."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, cast

from sprt.errors import SprtError
from sprt.kinds.stages.section import AQL, CURTAILED, POINTS, STAGES
from sprt.plan.hypotheses import Model
from sprt.plan.kind import Kind
from sprt.plan.rule import Rule
from sprt.plan.sampling import bad_units

if TYPE_CHECKING:
    from sprt.analysis.solver import Solver
    from sprt.designer.designer import Designer
    from sprt.engine import SequentialTest
    from sprt.engine.many import Many
    from sprt.kinds.stages.model import StagedModel
    from sprt.plan import Plan
    from sprt.report.view import View

_DOUBLE = [{"samples": 8, "accept": 0, "reject": 3}, {"samples": 8, "accept": 3, "reject": 4}]
_STAND_INS = dict(zip(POINTS, (1e-9, 0.5, 0.05, 0.1), strict=True))


class StagesKind(Kind):
    keys = (STAGES, AQL, CURTAILED)
    serves = ("lot_size", "acceptable: 0")
    examples = ({"family": "bernoulli", "stages": _DOUBLE, "lot_size": 40, "curtailed": True},)

    def claim(self, plan: "Plan") -> str | None:
        return STAGES.name if STAGES.of(plan) == () else super().claim(plan)

    def implied(self, entries: Mapping[str, Any]) -> dict[str, Any]:
        if entries.get("characteristics") is not None:
            return {}  # each has its own
        if all(entries.get(key.name) in (None, False) for key in self.keys):
            return {}
        from sprt.kinds.stages.model import left_out

        in_counts = str(entries.get("family")).lower() == "binomial" and not entries.get("known")
        rows = {"known": {"trials": 1}} if in_counts else {}
        try:
            return rows | left_out(entries)
        except (KeyError, TypeError, ValueError, ArithmeticError, SprtError):
            # With these in place, the check of a field or of the model comes to name the fault.
            return rows | {key: value for key, value in _STAND_INS.items() if key not in entries}

    def derived(self, plan: "Plan") -> tuple[str, ...]:
        from sprt.kinds.stages.model import derived_keys

        return derived_keys(plan)

    def rule(self, plan: "Plan") -> Rule:
        return Rule((-math.inf,), (math.inf,), plan.max_samples)  # no llr decides

    def longest(self, plan: "Plan") -> int:
        model = _model(plan)
        return max(rows for _, rows in model.schedule.row_ends(0, model.row))

    def units_in_lot(self, plan: "Plan") -> int | None:
        return _model(plan).layout.lot_size

    def for_lots_of(self, plan: "Plan", size: int) -> "Plan":
        if (aql := AQL.of(plan)) and plan.lot_size is None:
            return plan.replace(aql={**aql.model_dump(), "lot_size": size})
        return super().for_lots_of(plan, size)

    def hypotheses(self, plan: "Plan") -> tuple[float, float]:
        stated = super().hypotheses(plan)
        if (size := _model(plan).finite_size) is None:
            return stated
        good, bad = (
            value if math.isclose(value, count / size, rel_tol=1e-14) else count / size
            for value, count in zip(stated, bad_units(size, *stated), strict=True)
        )
        return good, bad

    def can_be_riskless(self, plan: "Plan") -> bool:
        return plan.acceptable == 0

    def whole_lot(self, plan: "Plan") -> tuple[int, float] | None:
        size = _model(plan).finite_size
        return (size, 1.0) if size else None

    def unit_by_unit(self, plan: "Plan") -> "Plan":
        from sprt.kinds.stages.designer import unit_by_unit

        return unit_by_unit(plan)

    def model(self, plan: "Plan") -> Model:
        from sprt.kinds.stages.model import build_staged

        return build_staged(plan)

    def test(self, plan: "Plan") -> "type[SequentialTest]":
        from sprt.kinds.stages.running import StagedTest

        return StagedTest

    def many(self, plan: "Plan") -> "Many | None":
        from sprt.kinds.stages.many import ManyStaged

        model = _model(plan)
        is_even = not any(stage.units % model.row for stage in model.schedule.stages)
        return ManyStaged(plan) if is_even else None

    def solver(self) -> "type[Solver]":
        from sprt.kinds.stages.solver import StagedSolver

        return StagedSolver

    def designer(self) -> "Designer":
        from sprt.kinds.stages.designer import StagedDesigner

        return StagedDesigner()

    def view(self) -> "type[View]":
        from sprt.kinds.stages.view import StagedView

        return StagedView

    def draw_lot(self, plan: "Plan", value: float, generator: Any, size: int) -> Any:
        from sprt.analysis.drawing import draw_counts

        return draw_counts(plan, value, generator, size)


def _model(plan: "Plan") -> "StagedModel":
    return cast("StagedModel", plan.model)


KIND = StagesKind()
