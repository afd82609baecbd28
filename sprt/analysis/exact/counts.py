"""Counts: carry the distribution of the total forward until none of it is undecided."""

import math

import numpy as np

from sprt.analysis.effort import about, spend
from sprt.analysis.exact.tally import tally
from sprt.analysis.laws import LARGE_COUNTS, CountLaw
from sprt.analysis.outcome import Outcome
from sprt.compiling import kernel
from sprt.engine.batch import undecided
from sprt.errors import TooLargeError
from sprt.plan import Rule
from sprt.plan.rule import Continuation, continuation

MAX_WORK = 2e10
_SECONDS = 9e-10  # for each unit of it
_FEW = 16  # counts in one observation


@kernel
def _spread(mass: np.ndarray, pmf: np.ndarray, start: int, moved: np.ndarray) -> None:
    """Add the convolution from `start` on, a count at a time: many totals then move at once."""
    for j in range(len(pmf) - 1, -1, -1):
        least, most = max(start - j, 0), min(start + len(moved) - j, len(mass))
        if least < most:
            target, source = moved[least + j - start : most + j - start], mass[least:most]
            chance = pmf[j]
            for i in range(len(source)):
                target[i] += source[i] * chance


@kernel
def _advance(
    law: tuple[float, float, np.ndarray, np.ndarray, np.ndarray],
    mass: np.ndarray,
    first: int,
    limits: Continuation,
    n: int,
    stops: np.ndarray,
    leave: float,
) -> tuple[int, float, np.ndarray, int]:
    """`mass[i]` is the chance of being undecided with llr = n·offset + slope·(first + i)."""
    offset, slope, pmf, under, over = law
    size, widest, left = len(mass), len(pmf), 1.0
    mass, moved = mass.copy(), np.empty(len(mass))
    for index in range(stops.shape[1]):
        low, high = undecided(limits, n + index + 1)
        base, reach = (n + index + 1) * offset, size + widest - 1
        # Totals from `first + start` to before `first + stop` continue.
        start = int(min(max(np.floor((low - base) / slope) + 1 - first, 0), reach))
        stop = int(min(max(np.ceil((high - base) / slope) - first, start), reach))
        if stop - start > len(moved):
            moved = np.empty(2 * (stop - start))
        for j in range(stop - start):
            moved[j] = 0
        accept = reject = 0.0
        by_counts = widest < _FEW and size > 2 * _FEW
        if by_counts:
            _spread(mass[:size], pmf, start, moved[: stop - start])
            for i in range(min(start, size)):
                accept += mass[i] * under[min(start - i, widest)]
            for i in range(max(stop - widest + 1, 0), size):
                reject += mass[i] * over[max(stop - i, 0)]
        for i in range(0 if by_counts else size):
            least, most = min(max(start - i, 0), widest), min(max(stop - i, 0), widest)
            here = mass[i]
            accept += here * under[least]
            reject += here * over[most]
            if most - least < _FEW:
                for j in range(least, most):
                    moved[i + j - start] += here * pmf[j]
            else:  # the same over slices, which cost more to set up but run several at a time
                target, source = moved[i + least - start : i + most - start], pmf[least:most]
                for j in range(len(source)):
                    target[j] += here * source[j]
        stops[0, index], stops[1, index] = accept, reject
        skip, end = 0, stop - start
        while skip < end and moved[skip] < 1e-30:
            skip += 1
        while skip < end and moved[end - 1] < 1e-30:
            end -= 1
        size, first, left = end - skip, first + start + skip, 0.0
        if size > len(mass):
            mass = np.empty(len(moved))
        kept = moved[skip:end]
        for i in range(size):
            mass[i] = kept[i]
        if size and mass[size // 2] > leave and index + 1 < stops.shape[1]:
            continue  # no need of the sum, which is slower than all the rest
        for i in range(size):
            left += mass[i]
        if left <= leave:
            return index + 1, left, mass[:size], first
    return stops.shape[1], left, mass[:size], first


def _rising(law: CountLaw) -> tuple[float, float, np.ndarray]:
    """The law as z = offset + slope·j for j = 0, 1, …, with a positive slope."""
    z, mass = law.points
    if law.slope > 0:
        return float(z[0]), law.slope, mass
    return float(z[-1]), -law.slope, mass[::-1].copy()


def solve_counts(law: CountLaw, rule: Rule, *, lengths: bool, leave: float) -> Outcome:
    surely_small = (rule.max_samples or math.inf) * len(law.mass) < 1e4
    work = 0.0 if surely_small else _work(law, rule)
    if not work <= MAX_WORK:
        if len(law.mass) > 2000:
            raise TooLargeError(LARGE_COUNTS)
        other = "simulation" if rule.gated or law.outright else "wald"
        raise TooLargeError(
            f"this plan takes {about(law.rough_length(rule))} samples, too many for the exact "
            f"method. Use `sprt analyze --method {other}`, or move the hypotheses apart."
        )
    spend(work * _SECONDS)
    offset, slope, pmf = _rising(law)
    under = np.concatenate([[0], pmf.cumsum()])
    over = np.concatenate([pmf[::-1].cumsum()[::-1], [0]])
    limits = continuation(rule)
    mass, first = np.ones(1), 0

    def advance(n: int, stops: np.ndarray, leave: float) -> tuple[int, float]:
        nonlocal mass, first
        filled, left, mass, first = _advance(
            (offset, slope, pmf, under, over), mass, first, limits, n, stops, leave
        )
        return filled, left

    return tally(advance, limits[2], lengths=lengths, leave=leave, outright=law.outright)


def _work(law: CountLaw, rule: Rule) -> float:
    """Roughly the arithmetic operations of one solution."""
    steps = law.rough_longest(rule)
    lows, highs, *_ = continuation(rule)
    stride = 25 * law.moments(1e9)[1]

    def over(samples: float, band: float) -> float:
        totals = 1 + min(band, stride * math.sqrt(samples)) / abs(law.slope)
        return samples * (60 + totals * min(totals, len(law.mass)))

    if not (rule.level and rule.gated):
        return over(steps, float(np.max(highs - lows)))
    band = rule.reject[0] - rule.accept[0] + stride * math.sqrt(rule.group - 1)
    return over(min(rule.first_acceptance, steps), math.inf) + over(steps, band)
