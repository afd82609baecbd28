"""Lots that have sizes of their own, and what is doubtful about a lot's size."""

from functools import lru_cache, partial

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
    if (size := plan.lot_size) is None or plan.model.clocked:
        return []
    messages = []
    if (rows := n + (lot.unused or 0)) > size:
        messages.append(
            f"there are {rows:,} readings, but the lot has {size:,} units. The verdict assumes "
            "that size. Correct lot_size, or check that the readings are of one lot."
        )
    elif n == size and not lot.is_decided:
        messages.append(
            f"all {size:,} units are measured, and the test has no verdict. Judge each by its own "
            "reading. `sprt design` writes a plan that ends within lot_size."
        )
    return [SprtWarning(message, "lot-size") for message in messages]


def with_size(plan: Plan, size: float) -> Plan:
    """Pass/fail boundaries keep their risks only for the lot that they were designed for."""
    sized = plan.replace(lot_size=size)
    counted = (p for p in plan.parts.values() or [plan] if p.pass_fail or "trials" in p.known)
    if plan.lot_size != size and any(p.boundaries for p in counted):
        meant = f"a lot of {plan.lot_size:,}" if plan.lot_size else "an endless lot"
        warn(
            "lot-design",
            f"the plan's boundaries are for {meant}, so for another size the stated risks may not "
            "hold. Design it again for that size, or remove boundaries to use Wald's.",
        )
    return sized
