"""The rows that a plan's boundaries were drawn for, whose overshoot its risks rely on."""

from sprt.errors import SprtWarning
from sprt.plan.model import Plan
from sprt.plan.rule import wald_boundaries


def designed_for(plan: Plan) -> str:
    """In words; empty where rows can only be of one sort."""
    model = plan.model
    if not model.additive:
        return ""
    if plan.censor_at is not None:
        return f"units taken off at {plan.censor_at:.12g}"
    if model.family.size:
        size = f"{model.increment.size:.12g}"
        return "rows of " + (
            f"{size} trial{'s' * (size != '1')}"
            if model.family.size == "trials"
            else f"exposure {size}"
        )
    return "complete lives" if model.lifetime else ""


def relies_on_overshoot(plan: Plan) -> bool:
    """Wald's boundaries hold for any rows, and so do wider ones that no cap cuts short."""
    given, rule = plan.boundaries, plan.rule
    if not designed_for(plan) or given is None or given.accept is given.reject is None:
        return False
    accept, reject = wald_boundaries(plan.producer_risk, plan.consumer_risk)
    return bool(rule.max_samples) or rule.accept[0] > accept or rule.reject[0] < reject


def caveats(plan: Plan) -> list[SprtWarning]:
    """Those of its inspections and characteristics, each once."""
    each = (p for on in plan.inspections.values() or [plan] for p in on.parts.values() or [on])
    found = filter(None, (own.kind.caveat(own) for own in each))
    return list({str(caveat): caveat for caveat in found}.values())
