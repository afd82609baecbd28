"""A plan's boundaries in the data's own units: acceptance and rejection numbers."""

import math
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass

from sprt.families.increment import LARGEST
from sprt.lazy import np
from sprt.plan.model import Plan
from sprt.plan.rule import NO_CAP, TOLERANCE
from sprt.plan.sampling import samples_in_lot

FEW_GROUPS = 120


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
        self.counts = plan.model.whole_totals
        self.low_accepts = increment.slope > 0
        self.any_failure_rejects = self.counts and plan.reject_outside_limits
        # The total at which the sum stays level, per sample.
        self.slope = increment.total_at(0.0, 1)

    @property
    def intercepts(self) -> tuple[float, float] | None:
        """Where the accept and reject lines start; None if the boundaries vary."""
        rule = self.plan.rule
        if not rule.level or self.any_failure_rejects:
            return None
        return rule.accept[0] / self.increment.slope, rule.reject[0] / self.increment.slope

    @property
    def gap(self) -> float:
        """The size of the undecided band, in the units of the total; finite and above 0."""
        rule = self.plan.rule
        widths = (high - low for low, high in zip(rule.accept, rule.reject, strict=True))
        widest = max((width for width in widths if 0 < width < math.inf), default=5.0)
        return min(max(widest / abs(self.increment.slope), 1 / LARGEST), LARGEST)

    @property
    def end(self) -> int:
        """The last sample at which a verdict can come."""
        rule, in_lot = self.plan.rule, samples_in_lot(self.plan) or NO_CAP
        end = rule.max_samples or NO_CAP
        if end > in_lot:
            end = in_lot - in_lot % rule.group
        good = self.increment.from_statistic(0.0) if self.any_failure_rejects else 0.0
        if rule.level and good < 0:  # only a run of good units goes on
            run = min((rule.accept[0] + TOLERANCE) / good, NO_CAP)
            end = min(end, rule.in_groups(math.ceil(run)))
        return end

    def usual_length(self) -> int:
        """A number of samples that few tests pass: the cap, or four times the usual one."""
        model, rule, in_lot = self.plan.model, self.plan.rule, samples_in_lot(self.plan)
        cap = rule.max_samples
        if cap and not (cap == in_lot and rule.level and cap > FEW_GROUPS):
            return cap  # but the end of a large lot says nothing of how long tests are
        lengths = [10.0]
        members = model.acceptable, model.rejectable
        for member, boundary in zip(members, rule.stated(1), strict=True):
            if model.family.discrete:
                drift = self.increment.held(self.increment.from_statistic(member.mean()))
            else:
                steps = self.increment.over(member.ppf((np.arange(4000) + 0.5) / 4000))
                with np.errstate(all="ignore"):
                    drift = float(steps.mean())
            if drift and math.isfinite(drift):
                lengths.append(min(4 * abs(boundary / drift), 1e15))
        usual = int(float(f"{max(lengths):.2g}"))
        if rule.gated:
            usual = rule.next_look(max(usual, rule.first_acceptance * 5 // 4, 4 * rule.group))
        return max(min(usual, self.end), 1)

    def numbers(self, n: int, size: float | None = None) -> tuple[float | None, float | None]:
        """The totals that accept and that reject at sample n, or with this `size` in all."""
        rule, sign = self.plan.rule, 1 if self.low_accepts else -1
        bounds = rule.continues(n) if self.counts else rule.at(n)
        accept, reject = (self.increment.total_at(bound, n, size) for bound in bounds)
        if self.counts:
            if math.isfinite(accept):
                accept = sign * math.floor(sign * accept)
            if math.isfinite(reject):
                reject = sign * max(math.ceil(sign * reject), sign * accept + 1)
        if self.any_failure_rejects and self.low_accepts:
            accept, reject = min(accept, 0), min(reject, 1)
        rows = n if size is None else size / self.increment.size
        least, most = (rows * end for end in self.plan.model.statistic_range)
        if self.increment.clip:  # a total of clipped values can lie just on its end
            least, most = least - TOLERANCE * self.gap, most + TOLERANCE * self.gap
        below, above = (accept, reject) if self.low_accepts else (reject, accept)
        reachable = (
            below if below >= least and math.isfinite(below) else None,
            above if above <= most and math.isfinite(above) else None,
        )
        return reachable if self.low_accepts else reachable[::-1]

    def rows(self, length: int) -> Iterator[Row]:
        """The samples up to `length` that can decide. Neighbours with the same counts share a row.

        A few groups keep a row each, since a range would take in samples that decide nothing.
        """
        rule = self.plan.rule
        samples = rule.looks(length)
        merged = self.counts and (rule.group == 1 or len(samples) > FEW_GROUPS)
        first, end = 0, len(samples) - 1
        while first <= end:
            numbers, last = self.numbers(samples[first]), first
            if merged and rule.level and first < end - 1:
                # Between straight lines a pair of numbers never comes back, so bisection is safe.
                later = bisect_left(
                    samples, True, first + 1, end, key=lambda n: self.numbers(n) != numbers
                )
                last = later - 1
            while merged and last < end and self.numbers(samples[last + 1]) == numbers:
                last += 1
            yield Row(samples[first], samples[last], *numbers)
            first = last + 1
