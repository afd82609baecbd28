"""Lots that have sizes of their own, and what is doubtful about a lot's size."""

import math
from functools import lru_cache, partial

from sprt.engine import Decision
from sprt.errors import DataError, SprtWarning, quote, warn
from sprt.lots.lot import Lot
from sprt.plan import Plan
from sprt.reading.observations.batches import UNSTATED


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
    messages = []
    if (units := max(n + (lot.unused or 0), lot.units)) > size:
        messages.append(
            f"there are readings of {units:,.0f} units, but the lot has {size:,}. The verdict "
            "assumes that size. Correct lot_size, or check that the readings are of one lot."
        )
    elif n == size and not lot.is_decided:
        messages.append(
            f"the whole lot of {size:,} is measured, and the test has no verdict. Judge each by "
            "its own reading. `sprt design` writes a plan that ends within lot_size."
        )
    return [SprtWarning(message, "lot-size") for message in messages]


def late_failure_doubts(lot: Lot) -> list[SprtWarning]:
    """Where the rows after an acceptance prove the lot to be what it was accepted for not being."""
    plan = lot.test.plan
    if lot.test.decision is not Decision.ACCEPT or not lot.failures:
        return []
    rejectable = (
        plan.hypotheses[1] * (plan.lot_size or 0) if plan.kind.whole_lot(plan) else math.inf
    )
    if plan.acceptable != 0 and lot.failures < rejectable - 0.5:
        return []
    why = "the plan accepts none" if plan.acceptable == 0 else "that many make the lot rejectable"
    message = (
        f"the failures number {lot.failures:,.0f} with those after the acceptance, and {why}. "
        "The verdict does not use later rows: look at the lot again."
    )
    return [SprtWarning(message, "late-failures")]


def with_size(plan: Plan, size: float) -> Plan:
    """Pass/fail boundaries keep their risks only for the lot that they were designed for."""
    sized = plan.kind.resized(plan, size)
    counted = (p for p in plan.parts.values() or [plan] if p.pass_fail or "trials" in p.known)
    if plan.lot_size != size and any(p.boundaries for p in counted):
        meant = f"a lot of {plan.lot_size:,}" if plan.lot_size else "an endless lot"
        warn(
            "lot-design",
            f"the plan's boundaries are for {meant}, so for another size the stated risks may not "
            "hold. Design it again for that size, or remove boundaries to use Wald's.",
        )
    return sized
