"""The figures of a plan of stages. What is designed is the plain plan through the same points."""

import math

from sprt.analysis import analyze
from sprt.designer.designer import Designer
from sprt.designer.ranges import Ranges
from sprt.designer.results import Draft, FixedPlan, Summary
from sprt.kinds.stages.model import model_of
from sprt.kinds.stages.points import SIDES, risk_at
from sprt.plan import Plan

LONGER = 1.5  # times the stages' length, for a plan that goes unit by unit


def unit_by_unit(plan: Plan) -> Plan:
    model = model_of(plan)
    most = min(LONGER * model.schedule.length, model.layout.lot_size or math.inf)
    cap = plan.max_samples or max(int(most // model.row), plan.kind.longest(plan) or 1)
    points = {key: getattr(plan, key) for key in plan.kind.derived(plan)}
    if (curve := model.layout.curve).lot_size:
        # Whole counts pass over 5% and 10%, so the stages' true risks can be far below those.
        for side, (quality, risk, _) in enumerate(SIDES):
            if risk in points:
                points[risk] = risk_at(curve, side, getattr(plan, quality))
    return plan.replace(**points, stages=None, aql=None, curtailed=False, max_samples=cap)


class StagedDesigner(Designer):
    def lot_cap(self, plan: Plan) -> int | None:
        return None

    def draft(self, plan: Plan, method: str, ranges: Ranges) -> Draft:
        plain = unit_by_unit(plan)
        return plain.kind.designer().draft(plain, method, ranges)

    def fixed_plan(self, plan: Plan) -> FixedPlan:
        plain = unit_by_unit(plan)
        return plain.kind.designer().fixed_plan(plain)

    def summarise(self, name: str, plan: Plan) -> Summary:
        return Summary.of(name, analyze(plan, quantiles=True))
