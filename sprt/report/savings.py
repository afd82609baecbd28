"""What a new plan would have saved on past lots, with undecided ones counted against it."""

import math
import re
from dataclasses import dataclass
from functools import cached_property

from sprt.analysis import Analysis
from sprt.analysis.comparison import most_units, units_of
from sprt.engine import Decision
from sprt.errors import ArgumentError, quote
from sprt.lots.replaying import PastLot, Replay

_CURRENCY = r"[^\d\s.,+%\-−]{0,4}"
_PRICE = re.compile(rf"({_CURRENCY} ?)(\d+\.?\d*(?:e-?\d{{1,2}})?|\.\d+)( ?{_CURRENCY})")
_HIGHEST_PRICE = 1e12


@dataclass(frozen=True, slots=True)
class Price:
    """Of inspecting one unit, with the currency as it was typed."""

    amount: float
    before: str = ""
    after: str = ""

    @classmethod
    def typed(cls, text: str) -> "Price":
        match = _PRICE.fullmatch(text.strip())
        if not match or float(match[2]) > _HIGHEST_PRICE or match[3].strip() in ("k", "K", "M"):
            raise ArgumentError(
                "cost_per_sample",
                f"is {quote(text)}, but it must be an amount such as 1.5, €1.50 or '1.50 EUR'.",
            )
        return cls(float(match[2]), match[1], match[3])

    def of(self, units: float) -> str:
        total = units * self.amount
        digits = f"{total:,.2f}" if total >= 0.1 or not total else f"{total:.3g}"
        return f"{self.before}{digits}{self.after}"

    def __str__(self) -> str:
        is_round = round(self.amount, 2) == self.amount
        return self.of(1) if is_round else f"{self.before}{self.amount:.10g}{self.after}"


@dataclass(frozen=True)
class Savings:
    past: Replay
    new: Analysis  # on a grid that holds the slowest quality

    def charge(self, lot: PastLot) -> float:
        """The units of a lot under the new plan.

        An undecided one is given the longest test, or with no limit a whole further test at the
        slowest quality; and never less than the current plan took.
        """
        if lot.new.decision is not Decision.CONTINUE:
            return lot.new.used
        plan = lot.new.plan
        finished = most_units(plan) if plan.kind.longest(plan) else lot.new.used + self.further
        whole = (
            plan.lot_size if plan.lot_size and plan.model.family.size != "exposure" else math.inf
        )
        return max(min(finished or 0, whole), lot.new.used, lot.current.used)

    @cached_property
    def further(self) -> int:
        return math.ceil(units_of(self.new).max())

    @cached_property
    def totals(self) -> tuple[float, float]:
        """Under the current plan and the new."""
        lots = self.past.lots
        return math.fsum(lot.current.used for lot in lots), math.fsum(map(self.charge, lots))

    def having(self, current: Decision | None, new: Decision) -> list[PastLot]:
        """The lots with these verdicts; None is either."""
        lots = (lot for lot in self.past.lots if lot.new.decision is new)
        return [lot for lot in lots if current in (None, lot.current.decision)]
