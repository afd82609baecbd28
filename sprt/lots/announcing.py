"""Lots' own warnings, raised in a number that does not grow with the lots."""

import math
from collections import Counter

from sprt.errors import quote, warn
from sprt.lots.lot import Lot

# Each lot has these in its `warnings`; what is raised is only a summary of them.
LOT_CODES = frozenset(
    {
        "wild",
        "spread",
        "conditions",
        "order",
        "plan-changed",
        "outside",
        "lot-size",
        "late-failures",
        *("disposition", "reinspection", "reinspected", "inspection", "pending"),  # in a ledger
    }
)
_IN_FULL = 3  # lots, for each code
_ORDER_BY_CHANCE = 0.005  # of sound lots, at worst, in `benchmarks/bench_order.py`


class Announcer:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()

    def announce(self, lot: Lot) -> None:
        """Once for each lot."""
        for warning in lot.warnings:
            self._counts[warning.code] += 1
            if self._counts[warning.code] <= _IN_FULL:
                whose = f"lot {quote(lot.name)}: " * bool(lot.name)
                warn(warning.code, whose + warning.fact, warning.advice)

    def finish(self, lots: int) -> None:
        for code, count in self._counts.items():
            if count > _IN_FULL:
                text = f"{count:,} lots in all have the warning {code}."
                if code == "order":
                    most = math.ceil(_ORDER_BY_CHANCE * lots)
                    text += f" Among {lots:,} sound lots, chance gives it to up to about {most:,}."
                warn(code, text, "--json names each.")
