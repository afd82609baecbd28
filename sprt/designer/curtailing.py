"""The design that changes no verdict: it only stops once the verdict is certain."""

from sprt.designer.finishing import curtail, with_rule
from sprt.designer.results import Draft
from sprt.errors import SprtError
from sprt.plan import Plan
from sprt.plan.rule import TOLERANCE

_DECIMALS = 12


def curtailed(plan: Plan) -> Draft:
    """Unlike other designs, this starts from the plan's own boundaries, and keeps their risks."""
    plain = plan.kind.unit_by_unit(plan)
    short = shortened(plan)
    wald = plain or plan.kind.designer().undesigned(plan)
    designer = wald.kind.designer()
    fixed = designer.fixed_plan(wald)
    summaries = (
        designer.summarise_fixed(wald, fixed),
        designer.summarise("wald", wald),
        short.kind.designer().summarise("designed", short),
    )
    return Draft(short, wald, fixed, summaries)


def shortened(plan: Plan) -> Plan:
    if plan.kind.unit_by_unit(plan):
        return plan.replace(curtailed=True)
    return _with_sure_boundaries(plan)


def _with_sure_boundaries(plan: Plan) -> Plan:
    if not plan.model.additive:
        reason = f"a plan with `{plan.kind.claim(plan)}` has no curtailed design"
    elif plan.max_samples is None:
        reason = "this plan has no last sample, so no verdict is certain before it is given"
    elif (rule := curtail(plan.rule, plan.model.steps, 2 * TOLERANCE)) != plan.rule:
        return with_rule(plan, rule, _DECIMALS)
    else:
        reason = "under this plan no verdict is certain before it is given"
    raise SprtError(
        f"{reason}. Curtailing shortens `stages`, `aql` or a count with max_samples; "
        "for this plan, use the optimal or the calibrated method."
    )
