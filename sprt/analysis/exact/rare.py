"""Rare defects: the forward recursion, in leaps over the long stretches where nothing changes.

Between two changes of the acceptance and rejection numbers every sample is the same small matrix,
so a stretch of a billion samples is some thirty of its repeated squares.
"""

import math
from functools import cache

import numpy as np

from sprt.analysis.effort import spend
from sprt.analysis.laws import CountLaw
from sprt.analysis.outcome import QUANTILES, Lengths, Outcome
from sprt.plan import Rule

MAX_STRETCHES = 20_000
_LONGEST = 1e300  # samples
_DIGITS = 53  # of a float: in a longer count of samples, the last bits change nothing
_UNSEEN = 1e-15  # a gain in probability that smaller leaps would lose in rounding
# After the undecided totals, a state holds: the chance of having left above, the sum over samples
# of the undecided chance, and the same sum of the first.
_ABOVE, _SAMPLES, _WAITED = -3, -2, -1


def suits(law: CountLaw, rule: Rule) -> bool:
    """Whether nearly every observation is the same, and moves the sum only a little."""
    z, mass = law.points
    usual = int(mass.argmax())
    low, high = rule.before_cap(1)
    return (
        rule.plain
        and not law.outright
        and usual in (0, len(mass) - 1)
        and len(mass) > 1
        and np.sign(z[usual]) * np.sign(z[1 if usual == 0 else -2]) < 0
        and abs(z[usual]) < abs(law.slope) / 500
        and high - low < 60 * abs(law.slope)
        and (length := law.rough_length(rule)) < _LONGEST
        and 50 * length * abs(z[usual] / law.slope) < MAX_STRETCHES
    )


def solve_rare(law: CountLaw, rule: Rule, leave: float) -> Outcome:
    z, pmf = law.points if law.mass.argmax() == 0 else (part[::-1] for part in law.points)
    sign = 1 if z[0] < 0 else -1  # turned, if need be, so that a defect moves the sum up
    fall, jump, last = abs(float(z[0])), abs(law.slope), rule.max_samples or math.inf

    def totals(n: int) -> tuple[int, int]:
        """Those from the first to before the second continue at sample n."""
        low, high = rule.continues(n)
        low, high = (low, max(low, high)) if sign > 0 else (-max(low, high), -low)
        start = max(math.floor((low + n * fall) / jump) + 1, 0)
        return start, max(math.ceil((high + n * fall) / jump), start)

    longest = int(min(jump / fall, last, _LONGEST)).bit_length()

    @cache
    def changes(width: int) -> list[np.ndarray]:
        """The matrices of 1, 2, 4, … samples, less the identity, which would cost their digits."""
        matrix = np.zeros((width + 3, width + 3))
        for i in range(width):
            moves = pmf[1 : width - i]
            matrix[i, i], matrix[i + 1 : i + 1 + len(moves), i] = -pmf[1:].sum(), moves
            matrix[_ABOVE, i] = pmf[width - i :].sum()
        matrix[_SAMPLES, :width] = matrix[_WAITED, _ABOVE] = 1
        matrices = [matrix]
        while len(matrices) <= longest:
            matrices.append(2 * matrices[-1] + matrices[-1] @ matrices[-1])
        return matrices

    n, first, state = 0, 0, np.array([1.0, 0, 0, 0])
    below = below_samples = 0.0
    marks, curve = [level - 1e-12 for level in QUANTILES.values()], []
    while n < last and state[:-3].sum() > leave:
        n += 1
        start, stop = now = totals(n)
        moved = np.convolve(state[:-3], pmf[: stop - first + 1])
        lost = state[:-3].sum() * pmf[stop - first + 1 :].sum() + moved[stop - first :].sum()
        gone = moved[: start - first].sum()
        kept = np.append(moved, np.zeros(stop - first))[start - first : stop - first]
        books = state[-3:] + np.array([lost, state[:-3].sum(), state[_ABOVE]])
        first, state = start, np.concatenate([kept, books])
        below, below_samples = below + gone, below_samples + gone * n
        curve.append((n, below + state[_ABOVE]))
        spend(1e-4 + 4e-6 * min(longest, _DIGITS))
        for doublings in range(longest, -1, -1):
            if 2**doublings < n >> _DIGITS:
                n = int(min(n + (n >> _DIGITS), max(last - 1, n)))
                break
            if (later := n + 2**doublings) < last and totals(later) == now and stop > start:
                leapt = state + changes(stop - start)[doublings] @ state
                before, after = curve[-1][1], below + leapt[_ABOVE]
                crosses = after - before > _UNSEEN and any(before < m <= after for m in marks)
                if doublings and crosses:
                    continue  # approach a quantile in smaller leaps
                n, state = later, leapt
                curve.append((n, below + state[_ABOVE]))
    above, undecided = float(state[_ABOVE]), abs(float(state[:-3].sum()))
    at, stopped = np.array(curve, float).T
    return Outcome(
        p_accept=below if sign > 0 else above,
        p_reject=above if sign > 0 else below,
        asn=state[_SAMPLES],
        p_accept_error=undecided + 1e-12,
        asn_error=undecided * n + 1e-12 * state[_SAMPLES],
        accepted_samples=below_samples if sign > 0 else n * above - state[_WAITED],
        lengths=Lengths(at, np.maximum.accumulate(stopped)).thinned(),
    )
