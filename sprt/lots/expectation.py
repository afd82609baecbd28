"""What a plan expects of its readings, in a form that costs each of them little."""

import math
from bisect import bisect_left
from functools import cached_property, lru_cache
from itertools import product
from typing import Any

from sprt.families import Distribution
from sprt.families.yardstick import ORDINARY, Yardstick
from sprt.plan import Plan
from sprt.plan.conditions import relies_on_overshoot
from sprt.plan.hypotheses import ends, quantities, underlying

WILD = 1e-9  # a tail probability
ALIKE = 0.01  # a size, or a time of removal, within this share of the plan's is the plan's
_ROUGH = 0.15  # the error allowed to a closed form of a tail
_SPREAD_SCORE = 3.719  # the normal score that 1 sound lot in 10,000 passes
_HARMLESS_VARIANCE = 1.1  # times the known one; rounding by a coarse gauge adds nearly this


class Expectation:
    """One for each plan, shared by its lots."""

    def __init__(self, plan: Plan) -> None:
        self.plan, self.model = plan, (model := plan.model)
        self.size = model.increment.size
        self.clocked = model.clocked
        self.capped = plan.max_samples is not None
        self.strict_rows = relies_on_overshoot(plan)
        self.longest = math.inf if plan.censor_at is None else plan.censor_at * (1 + ALIKE)
        measured = not (plan.pass_fail or model.clocked)
        self.anchored = measured and model.anchored  # judged by the hypotheses
        self.relative = measured and not model.anchored  # judged by the lot's other readings
        values = (plan.acceptable, plan.rejectable) if self.anchored else ()
        self.members = [model.at(value) for value in values]
        self.yardsticks = [member.family.yardstick(member.values) for member in self.members]
        self.yardstick = self._widest() if self.anchored else None
        self.knows_spread = bool(
            self.yardstick
            and model.assumptions
            and not model.family.discrete
            and self.members[0].values[1:] == self.members[1].values[1:]
        )
        # A hypothesis's ordinary readings are an interval, so any between two that passed will do.
        self.passed = [[math.inf, -math.inf] for _ in self.members]
        limits = [end for end in ends(plan.limits) if math.isfinite(end)]
        # What a complete reading adds to its lot's `total` and `deviance`.
        self.terms = self.yardstick.terms if self.yardstick else self._moments
        self.centre = model.measure(limits[0]) if self.relative and limits else 0.0
        # With no distribution to judge by, a zeroed gauge would pass. Some plans expect zeros.
        spanned = len(limits) == 2 and limits[0] <= 0 <= limits[1]
        self.doubts_zero = self.relative and not spanned and model.plausible[0] == -math.inf

    def __reduce__(self) -> tuple[Any, ...]:
        return Expectation, (self.plan,)

    def _moments(self, x: Any, size: Any = None, m: Any = math) -> tuple[Any, Any]:
        offset = self.model.measure(x, m) - self.centre
        return offset, offset * offset

    def scatter(self, weight: Any, total: Any, deviance: Any, m: Any = math) -> Any:
        """The deviance of readings from their own mean, wherever that lies."""
        assert self.yardstick is not None
        return deviance - weight * self.yardstick.deviance(total / weight, self.yardstick.mean, m)

    def usual_scatter(self, count: Any) -> Any:
        assert self.yardstick is not None
        return (count - 1) * (1 + self.yardstick.excess * (1 + 1 / count))

    def most_scatter(self, count: Any) -> Any:
        """For two readings or more: a quantile of chi-squared, after Wilson and Hilferty."""
        variance = 2 / (9 * (count - 1))
        ratio = (1 - variance + _SPREAD_SCORE * variance**0.5) ** 3
        floor = (ratio < _HARMLESS_VARIANCE) * (_HARMLESS_VARIANCE - ratio)
        return self.usual_scatter(count) * (ratio + floor)

    def is_other_size(self, size: Any) -> Any:
        return abs(size - self.size) > ALIKE * self.size

    def is_other_removal(self, time: Any) -> Any:
        planned = self.plan.censor_at
        return time > -math.inf if planned is None else abs(time - planned) > ALIKE * abs(planned)

    def is_wild(self, x: float, size: float | None, suspended: bool) -> bool:
        """Whether its tail is under `WILD` at both hypotheses. Only a close call needs scipy."""
        usual = size is None or size == self.size
        if usual and any(low <= x <= high for low, high in self.passed):
            return False
        for yardstick, passed in zip(self.yardsticks, self.passed, strict=True):
            if _is_ordinary(yardstick, x, size or self.size):
                if usual:
                    passed[:] = min(passed[0], x), max(passed[1], x)
                return False
        pairs = zip(self.members, self.yardsticks, strict=True)
        return all(
            (_rough_tail(yardstick, x, suspended) or _tail(member, x, size, suspended)) < WILD
            for member, yardstick in pairs
        )

    @cached_property
    def usual(self) -> list[tuple[float, float]]:
        """For each hypothesis, the readings of the plan's own size that `is_wild` lets pass."""
        return [_usual_range(each) for each in self.members]

    def is_wild_between(self, start: float, x: float) -> bool:
        """Whether so early an end, or so late a start, is wild at both hypotheses."""
        return self.anchored and all(_tail_between(each, start, x) < WILD for each in self.members)

    def _widest(self) -> Yardstick | None:
        """A robust plan allows the most scatter that any values within its ranges give."""
        model, plan, member = self.model, self.plan, self.members[0]
        if not plan.robust or self.yardsticks[0] is None:
            return self.yardsticks[0]
        family = model.family
        ranges = {k: v for k, v in plan.robust.items() if k in quantities(family)}
        gauge, step = (max(plan.robust.get(name, [0])) for name in ("gauge_sd", "resolution"))
        ranged = {underlying(family, name) for name in ranges}
        rest = {k: v for k, v in model.known.items() if underlying(model.family, k) not in ranged}
        found = [(math.inf, self.yardsticks[0])]
        for corner in product(*ranges.values()):
            try:
                known = rest | dict(zip(ranges, corner, strict=True))
                values = model.at(plan.acceptable, known).values
                if family.name == "normal":
                    values = values[0], math.hypot(values[1], gauge, step / math.sqrt(12))
                stick = family.yardstick(values)
                assert stick is not None
                pair = [stick.value(float(member.ppf(share)), math) for share in (0.25, 0.75)]
                found.append((sum(stick.deviance(v, sum(pair) / 2, math) for v in pair), stick))
            except (ArithmeticError, TypeError, ValueError):  # no verdict depends on `robust`
                continue
        return min(found, key=lambda each: each[0])[1]


expectation_of = lru_cache(256)(Expectation)


def _is_ordinary(yardstick: Yardstick | None, x: float, size: float) -> bool:
    try:
        return yardstick is not None and bool(yardstick.terms(x, size)[1] < ORDINARY)
    except (ArithmeticError, ValueError):
        return False


def _usual_range(member: Distribution) -> tuple[float, float]:
    if not member.family.discrete:
        return float(member.ppf(WILD)), float(member.isf(WILD))
    counts = range(int(min(2 * member.mean() + 100, member.support()[1], 2**62)) + 1)
    low = bisect_left(counts, True, key=lambda k: member.tails(k)[0] >= WILD)
    return low, bisect_left(counts, True, key=lambda k: member.tails(k)[1] < WILD) - 1


def _rough_tail(yardstick: Yardstick | None, x: float, suspended: bool) -> float | None:
    """From a closed form, where that is clearly on one side of `WILD`."""
    if yardstick is None or yardstick.far_tail is None or suspended:
        return None
    try:
        tail = yardstick.far_tail(yardstick.value(x, math))
    except (ArithmeticError, ValueError):
        return None
    return max(tail, math.ulp(0)) if abs(tail / WILD - 1) > _ROUGH else None


@lru_cache(4096)
def _tail_between(member: Distribution, start: float, x: float) -> float:
    return float(min(member.cdf(x), member.sf(start)))


@lru_cache(4096)
def _tail(member: Distribution, x: float, size: float | None, suspended: bool) -> float:
    """A unit may be taken off as early as anyone likes, so only a long survival surprises."""
    family = member.family
    if size is not None and family.size:
        member = Distribution(family, tuple({**member.parameters, family.size: size}.values()))
    below, above = member.tails(x)
    return above if suspended else min(below, above)
