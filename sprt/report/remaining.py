"""What is left of a running test, if its observations go on in one way."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from sprt.engine import Decision
from sprt.engine.state import judge
from sprt.plan import Plan, Rule
from sprt.plan.rule import NO_CAP
from sprt.plan.sampling import samples_in_lot

FAR = 500  # groups; a verdict further off is not looked for one group at a time
_MOST = 10**9  # samples, past which rounding may add up to one


class Ending(NamedTuple):
    more: int
    decision: Decision


def last_possible(plan: Plan) -> int:
    return min(plan.rule.max_samples or NO_CAP, samples_in_lot(plan) or NO_CAP)


def level_ending(
    rule: Rule, n: int, last: int, llr_at: Callable[[int], float], crossing: float
) -> Ending | None:
    """For level boundaries, and an llr that moves one way and passes one near sample `crossing`."""
    near = rule.next_look(max(math.floor(min(crossing, NO_CAP)), n + 1))
    looks = {rule.next_look(n + 1), rule.in_groups(n + 1), near, near + rule.group}
    for sample in sorted({min(look, rule.max_samples or look) for look in looks}):
        if sample > min(last, n + _MOST):
            break
        if (decision := judge(rule, sample, llr_at(sample))[0]) is not Decision.CONTINUE:
            return Ending(sample - n, decision)
    return None


class Steady:
    """For a figure that stays as it is. `limits(n)`: at or below one accepts, the other rejects."""

    def __init__(self, plan: Plan, limits: Callable[[int], tuple[float, float]]) -> None:
        self._rule, self._last, self._limits = plan.rule, last_possible(plan), cache(limits)

    def ending(self, n: int, figure: float) -> Ending | None:
        rule, limits = self._rule, self._limits
        last = min(self._last, n + FAR * rule.group) if rule.level else self._last
        for sample in range(rule.next_look(n + 1), last + rule.group, rule.group):
            if sample > last and (sample := last) != rule.max_samples:
                break
            accept, reject = limits(sample)
            if figure <= accept or figure >= reject:
                return Ending(sample - n, Decision.ACCEPT if figure <= accept else Decision.REJECT)
        return None
