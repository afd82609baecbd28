"""Acceptance and rejection numbers: the boundaries as counts of failures."""

from bisect import bisect_left
from collections import deque
from collections.abc import Iterator

from sprt.kinds.failure_count.model import last_sample, model_of
from sprt.plan import Plan
from sprt.plan.rule import NO_CAP
from sprt.plan.table import Row

Numbers = tuple[int | None, int | None]
_MOST_SCANNED = 300  # pairs of numbers, in search of an earlier meeting


def numbers(plan: Plan, n: int, units: float | None = None) -> Numbers:
    """The most failures that accept at sample n, and the fewest that reject; None if none can."""
    model = model_of(plan)
    drawn = model.units_in(n) if units is None else units
    low, high = (0.0, 0.0) if drawn == model.lot_size else plan.rule.continues(n)
    most = int(drawn) if "p" in model.family.names else NO_CAP
    counts = range(min(most, model.tolerated + 1) + 1)
    accepted = bisect_left(counts, True, key=lambda d: model.llr(d, drawn) > low)
    reject = bisect_left(counts, True, accepted, key=lambda d: model.llr(d, drawn) >= high)
    if plan.reject_outside_limits:
        accepted, reject = min(accepted, 1), min(reject, 1)
    return accepted - 1 if accepted else None, reject if reject in counts else None


def _is_final(pair: Numbers) -> bool:
    return (0 if pair[0] is None else pair[0] + 1) == pair[1]


def rows(plan: Plan, length: int | None = None) -> Iterator[Row]:
    """The samples at which a verdict can come, until one must. Like neighbours share a row."""
    rule, last = plan.rule, last_sample(plan) or NO_CAP
    end, first = min(length or last, last), 1
    while (first := min(rule.next_look(first), last)) <= end:
        pair, until = numbers(plan, first), first
        if _is_final(pair):
            yield Row(first, first, *pair)
            return
        if rule.level and rule.group == 1:
            # A pair of numbers never comes back once it has changed, so bisection is safe.
            stride = 1
            while first + stride < end and numbers(plan, first + stride) == pair:
                stride *= 2
            later = range(first + 1, min(first + stride, end) + 1)
            until += bisect_left(later, True, key=lambda n: numbers(plan, n) != pair)
        yield Row(first, until, *pair)
        if until == last:
            return
        first = until + 1


def longest(plan: Plan) -> int | None:
    """The sample by which every test has ended."""
    model, rule, last = model_of(plan), plan.rule, last_sample(plan)
    if not rule.level:
        return last
    # Once the two numbers meet for good, at the most that an acceptable lot holds, none is left.
    most = 0 if plan.reject_outside_limits else model.tolerated
    looks = range(rule.group, (last or NO_CAP) + 1, rule.group)
    place = bisect_left(looks, True, key=lambda n: numbers(plan, n) == (most, most + 1))
    bound = looks[place] if place < len(looks) else last
    if bound is None or (most if rule.group == 1 else bound // rule.group) > _MOST_SCANNED:
        return bound
    return deque(rows(plan, bound), 1)[0].last if most else bound
