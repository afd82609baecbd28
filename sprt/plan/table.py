"""A plan's boundaries in the data's own units: acceptance and rejection numbers."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass

from sprt.families.increment import LARGEST
from sprt.lazy import np
from sprt.plan.model import Plan


@dataclass(frozen=True, slots=True)
class Row:
    """The totals that decide at samples `first` to `last`; None where none can."""

    first: int
    last: int
    accept: float | None
    reject: float | None


class DecisionTable:
    """Limits on the running total of the plan's statistic (of the increment, if it has none)."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.increment = increment = plan.model.increment
        self.counts = plan.model.family.discrete
        self.low_accepts = increment.slope > 0
        # The total at which the sum stays level, per sample.
        self.slope = increment.total_at(0.0, 1)

    @property
    def intercepts(self) -> tuple[float, float] | None:
        """Where the accept and reject lines start; None if the boundaries vary."""
        rule = self.plan.rule
        if not rule.constant:
            return None
        return rule.accept[0] / self.increment.slope, rule.reject[0] / self.increment.slope

    @property
    def gap(self) -> float:
        """The size of the undecided band, in the units of the total; finite and above 0."""
        rule = self.plan.rule
        widths = (high - low for low, high in zip(rule.accept, rule.reject, strict=True))
        widest = max((width for width in widths if 0 < width < math.inf), default=5.0)
        return min(max(widest / abs(self.increment.slope), 1 / LARGEST), LARGEST)

    def usual_length(self) -> int:
        """A number of samples that few tests pass: the cap, or four times the usual one."""
        if self.plan.max_samples:
            return self.plan.max_samples
        model = self.plan.model
        lengths = [10.0]
        members = model.acceptable, model.rejectable
        for member, boundary in zip(members, self.plan.rule.at(1), strict=True):
            if self.counts:
                drift = self.increment.from_statistic(member.mean())
            else:
                steps = self.increment.over(member.ppf((np.arange(4000) + 0.5) / 4000))
                with np.errstate(all="ignore"):
                    drift = float(steps.mean())
            if drift and math.isfinite(drift):
                lengths.append(min(4 * abs(boundary / drift), 1e15))
        return int(float(f"{max(lengths):.2g}"))

    def numbers(self, n: int) -> tuple[float | None, float | None]:
        """The totals that accept and that reject at sample n."""
        rule, sign = self.plan.rule, 1 if self.low_accepts else -1
        bounds = rule.continues(n) if self.counts else rule.at(n)
        accept, reject = (self.increment.total_at(bound, n) for bound in bounds)
        if self.counts:
            if math.isfinite(accept):
                accept = sign * math.floor(sign * accept)
            if math.isfinite(reject):
                reject = sign * max(math.ceil(sign * reject), sign * accept + 1)
        least, most = (n * end for end in self.plan.model.statistic_range)
        below, above = (accept, reject) if self.low_accepts else (reject, accept)
        reachable = (
            below if below >= least and math.isfinite(below) else None,
            above if above <= most and math.isfinite(above) else None,
        )
        return reachable if self.low_accepts else reachable[::-1]

    def rows(self, length: int) -> Iterator[Row]:
        """Samples 1 to `length`, with neighbours that share their numbers in one row."""
        rule = self.plan.rule
        length = min(length, rule.max_samples or length)
        first = 1
        while first <= length:
            numbers, last = self.numbers(first), first
            if self.counts and rule.constant and first < length - 1:
                # Between straight lines a pair of numbers never comes back, so bisection is safe.
                later = range(first + 1, length)
                last += bisect_left(later, True, key=lambda n: self.numbers(n) != numbers)
            while self.counts and last < length and self.numbers(last + 1) == numbers:
                last += 1
            yield Row(first, last, *numbers)
            first = last + 1
