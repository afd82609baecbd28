"""Lots that have sizes of their own, and what is doubtful about a lot's size."""

import math
from functools import lru_cache, partial
from typing import Any

from sprt.engine import Decision
from sprt.errors import DataError, SprtWarning, quote, warn
from sprt.lots.lot import Lot
from sprt.plan import Plan
from sprt.plan.sampling import drawn_from
from sprt.plan.sections import plain_entries
from sprt.reading.observations.batches import UNSTATED

_HOLD_BOUNDARIES = {"boundaries", "switching", "characteristics"}
LATE_ADVICE = "The verdict does not use later rows: look at the lot again."


class LotSizes:
    def __init__(self, plan: Plan) -> None:
        self._sized = lru_cache(256)(partial(with_size, plan))
        self._known: dict[str, float] = {}

    def plan_for(self, lot: str, size: float) -> Plan | None:
        """The lot's plan if this is its first row, and otherwise None once the size agrees."""
        if (known := self._known.get(lot)) is None:
            if size == UNSTATED:
                raise DataError("the lot's size is empty. Give it on each lot's first row.")
            self._known[lot] = size
            return self._sized(size)
        if size not in (known, UNSTATED):
            raise DataError(
                f"the lot's size is {quote(size)}, but an earlier row has {quote(known)}. Correct "
                "one, or give --lot-column if they are different lots."
            )
        return None


def size_doubts(lot: Lot) -> list[SprtWarning]:
    plan, n = lot.test.plan, lot.test.n
    if (size := plan.kind.units_in_lot(plan)) is None or plan.model.clocked:
        return []
    if (units := max(n + (lot.unused or 0), lot.units)) > size:
        fact = (
            f"there are readings of {units:,.0f} units, but the lot has {size:,}. The verdict "
            "assumes that size."
        )
        advice = "Correct lot_size, or check that the readings are of one lot."
    elif size in (n, lot.units) and not lot.is_decided:
        fact = (
            f"the whole lot of {size:,} is measured, and the test has no verdict. Judge each by "
            "its own reading."
        )
        advice = "`sprt design` writes a plan that ends within lot_size."
    else:
        return []
    return [SprtWarning(fact, "lot-size", advice)]


def late_failure_doubts(lot: Lot) -> list[SprtWarning]:
    """Where the rows after an acceptance prove the lot to be what it was accepted for not being."""
    plan = lot.test.plan
    if lot.test.decision is not Decision.ACCEPT or not lot.failures:
        return []
    if why := lot.test.contradiction(lot.failures, lot.units):
        return [SprtWarning(f"{why}. {LATE_ADVICE}", "late-failures")]
    rejectable = (
        plan.hypotheses[1] * (plan.lot_size or 0) if plan.kind.whole_lot(plan) else math.inf
    )
    if plan.acceptable != 0 and lot.failures < rejectable - 0.5:
        return []
    why = "the plan accepts none" if plan.acceptable == 0 else "that many make the lot rejectable"
    message = (
        f"the failures number {lot.failures:,.0f} with those after the acceptance, and {why}. "
        + LATE_ADVICE
    )
    return [SprtWarning(message, "late-failures")]


def with_size(plan: Plan, size: float) -> Plan:
    """Pass/fail boundaries make their table only with the llr that they were designed for."""
    plan = with_table_kept(plan)
    sized = plan.kind.resized(plan, size)
    if plan.lot_size not in (None, size) and any(map(drawn_from, _tabled(plan))):
        warn(
            "lot-design",
            f"the plan's boundaries are for a lot of {plan.lot_size:,}, so for another size the "
            "stated risks may not hold.",
            "Design it again for that size, or remove boundaries to use Wald's.",
        )
    return sized


def with_table_kept(plan: Plan) -> Plan:
    """A plan with no lot_size, with its boundaries marked as those of an endless lot."""
    if plan.lot_size is not None or not _tabled(plan):
        return plan
    given = plan.model_dump(include=_HOLD_BOUNDARIES, exclude_defaults=True)
    return plan.replace(**_marked(given))


def _tabled(plan: Plan) -> list[Plan]:
    """Those of its inspections and parts that count failures against explicit boundaries."""
    each = (p for on in plan.inspections.values() or [plan] for p in on.parts.values() or [on])
    return [p for p in each if p.boundaries and "p" in p.model.family.names]


def _marked(entries: Any) -> Any:
    if not isinstance(entries := plain_entries(entries), dict):
        return entries
    return {
        key: {**plain_entries(value), "endless": True}
        if key == "boundaries" and value is not None
        else _marked(value)
        for key, value in entries.items()
    }
