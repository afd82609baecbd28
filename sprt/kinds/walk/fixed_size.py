"""The smallest fixed-size plan that keeps the risks: the yardstick, and the least possible cap."""

import math
from functools import cache

import numpy as np

from sprt.analysis.laws import ContinuousLaw
from sprt.designer.results import FixedPlan
from sprt.designer.tuning import least
from sprt.errors import TooLargeError
from sprt.kinds.walk.problem import Problem
from sprt.plan import Plan

MAX_SIZE = 10_000_000
_FAR = 60.0  # an increment this large settles the verdict by itself


def smallest_fixed(problem: Problem, fewest: int = 1) -> FixedPlan:
    """It decides by the total alone, whatever the plan's groups and limits."""
    increment = problem.plan.model.increment
    n, llr, risks = (_for_counts if problem.counts else _for_measurements)(problem.by_sum, fewest)
    return FixedPlan(
        n=n,
        constant=stated_limit(problem.plan, n, llr),
        accept_when="<=" if increment.slope > 0 else ">=",
        llr=llr,
        producer_risk=risks[0],
        consumer_risk=risks[1],
    )


def stated_limit(plan: Plan, n: int, llr: float) -> float:
    """The total at which n samples have this llr; for counts, the acceptance number."""
    increment = plan.model.increment
    total: float = increment.total_at(llr, n)
    if not plan.model.whole_totals:
        return total
    return math.floor(total) if increment.slope > 0 else math.ceil(total)


def held_fixed(problem: Problem, fixed: FixedPlan, cap: int | None) -> FixedPlan | None:
    """The smallest that `min_samples` allows, in whole groups if the cap leaves room for that."""
    gates, most = problem.plan.rule, cap or math.inf
    if fixed.n < gates.min_samples:
        fixed = smallest_fixed(problem, gates.min_samples)
    whole = fixed
    while whole.n < (n := min(gates.next_look(whole.n), cap or MAX_SIZE)):
        whole = smallest_fixed(problem, n)
    return next((each for each in (whole, fixed) if each.n <= most), None)


def _too_large(most: float) -> TooLargeError:
    return TooLargeError(
        f"these risks need more than {most:,.0f} samples. Move the hypotheses apart, or allow "
        "higher risks."
    )


def _for_counts(problem: Problem, fewest: int) -> tuple[int, float, list[float]]:
    """Guenther's search: raise the acceptance number and the size in turn until both suffice."""
    increment = problem.plan.model.increment
    few, many = (0, 1) if increment.slope > 0 else (1, 0)  # the sides with low and high counts

    def risk(side: int, n: int, c: int) -> float:
        totals = (truth.family.total(truth.values, n) for truth in problem.truths[side])
        return max(float(total.sf(c) if side == few else total.cdf(c)) for total in totals)

    n, c = fewest, 0
    for _ in range(5000):
        c = least(lambda c: risk(few, n, c) <= problem.stated[few], c, 10**15) or 0  # noqa: B023
        size = least(lambda n: risk(many, n, c) <= problem.stated[many], n, 10**15)  # noqa: B023
        if size is None:
            break
        if size == n:
            llr = increment.from_statistic(c + 0.5, n * increment.size)
            return n, llr, [risk(0, n, c), risk(1, n, c)]
        n = size
    raise _too_large(n)


class Lattice:
    """A continuous law of z, shared out between multiples of `spacing` so as to keep its mean."""

    def __init__(self, law: ContinuousLaw, spacing: float) -> None:
        low, high = (min(max(z, -_FAR), _FAR) / spacing for z in law.extent)
        self.spacing, self.first = spacing, math.floor(low)
        size = math.floor(high) + 2 - self.first
        z, weight = law.nodes((self.first + np.arange(size)) * spacing, 16, 3)  # in short rows
        place = np.clip(z.ravel() / spacing, low, high) - self.first
        cell = np.minimum(place.astype(int), size - 2)
        upper = weight.ravel() * (place - cell)
        self.mass = np.bincount(cell, weight.ravel() - upper, size) + np.bincount(
            cell + 1, upper, size
        )
        self.z = (self.first + np.arange(size)) * spacing

    def total(self, n: int) -> tuple[np.ndarray, np.ndarray]:
        """The distribution function of the sum of n increments, by the Fourier transform."""
        from scipy import fft

        mean = self.mass @ self.z
        spread = math.sqrt(n * (self.mass @ (self.z - mean) ** 2))
        size = fft.next_fast_len(int(24 * spread / self.spacing) + 4 * len(self.mass))
        spectrum = fft.rfft(self.mass, size)
        if n > 1:  # sharing out blurs each term; leave that blur in only once
            blur = np.sinc(np.arange(len(spectrum)) / size) ** 2
            sharp = spectrum / np.maximum(blur, np.abs(spectrum))
            spectrum = spectrum * sharp ** (n - 1)
        start = round(n * mean / self.spacing) - size // 2
        mass = np.roll(fft.irfft(spectrum, size), (n * self.first - start) % size)
        sums = (start + np.arange(size) + 0.5) * self.spacing
        return sums, np.maximum.accumulate(np.cumsum(mass))


def spread_of(law: ContinuousLaw) -> float:
    drift, size = law.moments(_FAR / 4)
    return math.sqrt(max(size * size - drift * drift, 1e-6 * size * size))


def _for_measurements(problem: Problem, fewest: int) -> tuple[int, float, list[float]]:
    from scipy.optimize import brentq
    from scipy.special import ndtri

    laws = [[law for law in side if isinstance(law, ContinuousLaw)] for side in problem.laws]
    gap = min(law.moments(_FAR)[0] for law in laws[1]) - max(
        law.moments(_FAR)[0] for law in laws[0]
    )
    noise = -ndtri(problem.stated) @ [max(map(spread_of, side)) for side in laws]
    guess = (noise / gap) ** 2 if gap > 0 else math.inf
    if guess > MAX_SIZE:
        raise _too_large(MAX_SIZE)
    fineness = 100 if guess < 300 else 25
    lattices = [
        [
            Lattice(
                law, max(spread_of(law) / fineness, np.ptp(np.clip(law.extent, -_FAR, _FAR)) / 2e4)
            )
            for law in side
        ]
        for side in laws
    ]

    @cache
    def balanced(n: int) -> tuple[float, list[float]]:
        """The limit that leaves both risks the same share of the stated ones."""
        good, bad = ([lattice.total(n) for lattice in side] for side in lattices)

        def risks(llr: float) -> list[float]:
            producer = max(1 - float(np.interp(llr, *total)) for total in good)
            consumer = max(float(np.interp(llr, *total)) for total in bad)
            return [max(producer, 1e-14), max(consumer, 1e-14)]

        def lean(llr: float) -> float:  # the last term picks 0 where both risks are negligible
            return float(np.diff(np.log(risks(llr) / problem.stated))[0]) + 1e-12 * llr

        ends = [end for sums, _ in good + bad for end in (sums[0], sums[-1])]
        llr = brentq(lean, min(ends), max(ends), xtol=1e-10)
        return llr, risks(llr)

    def enough(n: int) -> bool:
        return bool(np.all(balanced(n)[1] <= problem.stated))

    start = max(int(guess * 0.9), fewest)
    while start > fewest and enough(start):
        start = max(start // 2, fewest)
    if (n := least(enough, start, 2 * MAX_SIZE, start // 8 + 1)) is None:
        raise _too_large(MAX_SIZE)
    return n, *balanced(n)
