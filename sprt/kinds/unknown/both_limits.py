"""Two limits and an unknown spread: the one limit that would give the same estimated fraction.

The unbiased estimate of the fraction beyond a limit at Q standard deviations is I_x(a, a), with
a = n/2 - 1, x = (1 - u)/2 and u = Q √n/(n - 1) (Lieberman and Resnikoff 1955). The functions are
plain Python that numba can also compile.
"""

import math
from dataclasses import replace

from sprt.families.increment import Values
from sprt.kinds.unknown.invariants import Invariant, Sums, margin_to

_UNSEEN = -37.0  # the logarithm of a ratio that is lost in rounding


def _mills(a: float, u: float) -> float:
    """The tail past u, from 0 to 1, over (1 - u²)^a: a continued fraction, but for a constant."""
    x = (1 - u) / 2
    top, earlier_top, earlier_bottom = 1.0, 0.0, 1.0  # scaled so that the last denominator is 1
    for m in range(100_000):
        k = a + 2 * m
        odd = -(a + m) * (2 * a + m) * x / (k * (k + 1))
        even = (m + 1) * (a - m - 1) * x / ((k + 1) * (k + 2))
        middle_top, middle_bottom = top + odd * earlier_top, 1 + odd * earlier_bottom
        scale = 1 / (middle_bottom + even)
        last, top = top, (middle_top + even * top) * scale
        earlier_top, earlier_bottom = middle_top * scale, middle_bottom * scale
        if abs(top - last) < 1e-13 * top:
            break
    return top


def _log_front(a: float, u: float) -> float:
    return a * math.log((1 - u) * (1 + u))


def _with_tail(a: float, log_tail: float, u: float, mills: float) -> float:
    """The point with this tail, by Halley's method from u, which has this `_mills`."""
    low, high = 0.0, 1.0
    for _ in range(100):
        excess = _log_front(a, u) + math.log(mills) - log_tail
        low, high = (u, high) if excess > 0 else (low, u)
        hazard = 2 * a / ((1 - u) * (1 + u) * mills)
        bend = hazard - 2 * (a - 1) * u / ((1 - u) * (1 + u))
        step = excess / hazard / max(1 + excess * bend / hazard / 2, 0.5)
        if abs(excess) < 1e-4:  # the error left goes as its cube
            return u + step
        u = u + step if low < u + step < high else (low + high) / 2
        if not low < u < high:
            break
        mills = _mills(a, u)
    return u


def joint_margin(n: int, sums: Sums, constants: Values) -> float:
    """Q*, whose estimate is the sum of both limits' estimates."""
    above, below = margin_to(constants[0], 1.0, n, sums), margin_to(constants[4], -1.0, n, sums)
    nearer = min(above, below)
    if n < 3:
        return nearer
    a, unit = n / 2 - 1, math.sqrt(n) / (n - 1)
    near, far = abs(nearer) * unit, max(above, below) * unit
    if far >= 1 or near >= 1:
        return nearer
    front = _log_front(a, near)
    fall = _log_front(a, far) - front
    if fall < _UNSEEN:
        return nearer
    mills = _mills(a, near)
    own, other = mills, math.exp(fall) * _mills(a, far)  # each over exp(front)
    if nearer < 0:  # work with the fraction inside, which is the small one
        inside = max(own - other, 1e-16 * own)
        return -_with_tail(a, front + math.log(inside), near, mills) / unit
    log_outside = front + math.log(own + other)
    log_all = math.log(2 * a) + math.lgamma(a) - math.lgamma(a + 0.5) + math.log(math.pi) / 2
    if log_outside < log_all - math.log(2):
        return _with_tail(a, log_outside, near, mills) / unit
    inside = max(-math.expm1(log_outside - log_all), 1e-16)
    return -_with_tail(a, log_all + math.log(inside), near, mills) / unit


def two_sided_test(one: Invariant, lower: float) -> Invariant:
    """The test of an upper limit, at Q*. `lower` is on the same scale as that limit."""
    return replace(one, summary=joint_margin, constants=(*one.constants, lower), label="Q*")
