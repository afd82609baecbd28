"""Sums from which a capped test can reach only one verdict, whatever is still to come."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from sprt.plan.rule import Rule

Pair = tuple[float, float]
LONGEST_LISTS = 100_000


def sure_sums(bounds: Iterable[Pair], final: float, steps: Pair) -> Iterator[Pair]:
    """The sums at or below which acceptance is sure, and above which rejection is.

    `bounds` are the boundaries from the last sample but one backwards, and the answers come in
    that order. `steps` are the least and the most that one observation can add.
    """
    accept = reject = final
    for low, high in bounds:
        accept = max(low, min(high, accept - steps[1]))
        reject = min(high, max(low, reject - steps[0]))
        yield accept, reject


@dataclass(frozen=True, slots=True)
class Certainty:
    cap: int
    sums: tuple[Pair, ...]  # with one sample left, with two, and so on while they matter

    def verdict(self, n: int, llr: float) -> str | None:
        """The only verdict that a running test can reach, if there is just one."""
        if not 0 < self.cap - n <= len(self.sums):
            return None
        accept, reject = self.sums[self.cap - n - 1]
        return "accept" if llr <= accept else "reject" if llr > reject else None


def certainty_of(rule: Rule, steps: Pair) -> Certainty | None:
    cap = rule.max_samples
    if cap is None or steps == (-math.inf, math.inf):
        return None
    bounds = map(rule.continues, range(cap - 1, max(cap - LONGEST_LISTS, 0), -1))
    sums = []
    for pair in sure_sums(bounds, rule.continues(cap)[0], steps):
        if rule.constant and pair == rule.continues(1):
            break  # further from the cap, only the boundaries decide
        sums.append(pair)
    return Certainty(cap, tuple(sums))
