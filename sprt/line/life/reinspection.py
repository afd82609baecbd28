"""The tries that a lot has had, and the consumer's risk of them all together."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from sprt.errors import SprtError
from sprt.line.inspection import parts_of
from sprt.plan import Plan
from sprt.report.text import percent

if TYPE_CHECKING:
    from sprt.line.ledger import Ledger

Tries = dict[str, Plan]  # by lot, from the first
_SECONDS = 2.0  # of work on one plan
_STATED = (
    "The true risks could not be worked out here, and may be higher, as under a cap or boundaries "
    "set by hand: sprt analyze gives them. "
)
_ASSUMED = (
    "This assumes that the lot is unchanged between tries, and that each sample is drawn afresh "
    "from the whole of it. Sorting or rework makes another lot, to which it does not apply."
)


def tries_of(ledger: "Ledger", name: str) -> Tries:
    lot = ledger.get(name)
    while lot.life.reinspects:
        lot = ledger.get(lot.life.reinspects)
    tries = {lot.name: lot.test.plan}
    while lot.life.reinspected_by:
        lot = ledger.get(lot.life.reinspected_by)
        tries[lot.name] = lot.test.plan
    return tries


def risk_of(tries: Tries) -> dict[str, Any]:
    """The chance that some try accepts a rejectable lot. It can take seconds: use a thread."""
    plans = [parts_of(plan) for plan in tries.values()]
    figures: dict[str, Any] = dict.fromkeys(
        ("risks", "consumer_risk", "next_consumer_risk", "basis")
    )
    summary = "Each try raises the consumer's risk, by how much these plans do not show."
    for basis, chance in (("true", _true), ("stated", _stated)):
        each = [
            [chance(first, own[name]) if name in own else 1.0 for own in plans]
            for name, first in plans[0].items()
        ]
        if all(risk is not None for risks in each for risk in risks):
            known = [[risk or 0.0 for risk in risks] for risks in each]
            risks = max(known, key=_any)
            figures = {
                "risks": risks,
                "consumer_risk": _any(risks),
                "next_consumer_risk": max(_any([*own, own[-1]]) for own in known),
                "basis": basis,
            }
            summary = _summary(figures, None not in plans[0])
            break
    return {"tries": len(tries), "lots": list(tries), **figures, "summary": summary}


def _any(chances: list[float]) -> float:
    return 1 - math.prod(1 - chance for chance in chances)


def _tests_alike(first: Plan, plan: Plan) -> bool:
    ours, theirs = first.model, plan.model
    same = ours.family.name == theirs.family.name and ours.test == theirs.test
    return same and first.limits == plan.limits and first.unit == plan.unit


@lru_cache(256)
def _true(first: Plan, plan: Plan) -> float | None:
    """That `plan` accepts a lot of the quality that the `first` calls rejectable."""
    from sprt.analysis.curves import analyze
    from sprt.analysis.effort import allowance

    risk = math.nan
    with suppress(SprtError), allowance(_SECONDS):
        if _tests_alike(first, plan):
            if plan.rejectable == first.rejectable:
                risk = analyze(plan, at=[]).consumer_risk
            elif first.rejectable is not None:
                risk = analyze(plan, at=[first.rejectable]).p_accept[0]
    return float(risk) if 0 <= risk <= 1 else None


def _stated(first: Plan, plan: Plan) -> float | None:
    is_same = _tests_alike(first, plan) and plan.rejectable == first.rejectable
    return plan.consumer_risk if is_same else None


def _summary(figures: dict[str, Any], has_parts: bool) -> str:
    count, first = len(figures["risks"]), percent(figures["risks"][0], 3)
    bound = "at most " * has_parts
    so_far = f"{count} tries raise that to {bound}{percent(figures['consumer_risk'], 3)}. "
    return (
        f"One try accepts a rejectable lot with a chance of {bound}{first}, by the plan's "
        f"{figures['basis']} risk{' for its weakest characteristic' * has_parts}. "
        + so_far * (count > 1)
        + f"Another like the last would make it {percent(figures['next_consumer_risk'], 3)}. "
        + _STATED * (figures["basis"] == "stated")
        + _ASSUMED
    )
