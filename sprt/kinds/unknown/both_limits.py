"""Two limits and an unknown spread: the one limit that would give the same estimated fraction.

The unbiased estimate of the fraction beyond a limit at Q standard deviations is I_x(a, a), with
a = n/2 - 1, x = (1 - u)/2 and u = Q √n/(n - 1) (Lieberman and Resnikoff 1955). The functions are
plain Python that numba can also compile.
"""

import math
from dataclasses import replace
from statistics import NormalDist
from typing import Any

from sprt.families.increment import Values
from sprt.kinds.unknown.invariants import Invariant, Sums, margin_to, t_between

_UNSEEN = -37.0  # the logarithm of a ratio that is lost in rounding
_PER_SD = 64  # columns of the table of tails, which ends at a Q of 8
TAIL_COLUMNS = 8 * _PER_SD + 3
_TINY, _SLACK = 1e-300, 1e-9  # stands for a tail of 0; covers the rounding of Q*
_score = NormalDist().inv_cdf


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
    log_all = math.log(2 * _mills(a, 0.0))  # as above, but numba's lgamma has other last digits
    inside = max(-math.expm1(log_outside - log_all), 1e-16)
    return -_with_tail(a, log_all + math.log(inside), near, mills) / unit


def _tail(n: int, margin: float) -> float:
    """One limit's estimate, but for a factor that depends on n. It is never 0."""
    a, u = n / 2 - 1, margin * math.sqrt(n) / (n - 1)
    return max(math.exp(_log_front(a, u)) * _mills(a, u), _TINY) if u < 1 else _TINY


def _joint_bracket(n: int, sums: Sums, constants: Values, tails: Any) -> tuple[float, float]:
    """Bounds on the sum of both tails or, where that is 0, on -Q*. Both fall as Q* rises.

    From n = 4 a tail is convex in a positive Q, so it is under its chord and over the next one.
    `tails` holds 0 until an entry is needed.
    """
    above, below = margin_to(constants[0], 1.0, n, sums), margin_to(constants[4], -1.0, n, sums)
    nearer = min(above, below)
    if n < 3 or nearer * math.sqrt(n) >= n - 1:
        return -nearer, -nearer
    if not nearer >= 0:
        return -math.inf, math.inf
    if n == 3:  # the tail is an arc cosine
        unit = math.sqrt(3) / 2
        total = math.acos(min(above * unit, 1.0)) + math.acos(min(below * unit, 1.0))
        return max(total - _SLACK, 0.0), total + _SLACK
    least = most = 0.0
    for margin in (above, below):
        place = min(margin * _PER_SD, TAIL_COLUMNS - 3.0)
        column = int(place)
        for each in range(column, column + 3):
            if tails[n, each] == 0:
                tails[n, each] = _tail(n, each / _PER_SD)
        left, right, rest = tails[n, column], tails[n, column + 1], column + 1 - place
        most += right + rest * (left - right)
        if place == margin * _PER_SD:
            least += right + rest * (right - tails[n, column + 2])
    return max(least * (1 - _SLACK) - 4 * _TINY, 0.0), most * (1 + _SLACK)


def tabled_margin(n: int, sums: Sums, constants: Values, tails: Any) -> float:
    """Q* to some 1e-4, along the chords of `_joint_bracket`'s table; NaN where it has none."""
    if not 8 <= n < len(tails):
        return math.nan
    least, total = _joint_bracket(n, sums, constants, tails)
    if not (0 < 0.99 * total < least < math.inf):
        return math.nan
    nearer = min(margin_to(constants[0], 1.0, n, sums), margin_to(constants[4], -1.0, n, sums))
    for column in range(min(int(nearer * _PER_SD), TAIL_COLUMNS - 3), -1, -1):
        if tails[n, column] == 0:
            tails[n, column] = _tail(n, column / _PER_SD)
        if tails[n, column] >= total:
            left, right = tails[n, column], tails[n, column + 1]
            return float(column + (left - total) / (left - right)) / _PER_SD
    return math.nan


def _joint_between(n: int, sums: Sums, constants: Values, low: float, high: float) -> bool:
    """Each estimate is nearly the normal tail past √((5/2 - n) ln(1 - u²)) (Wallace 1959).

    With the mean inside both limits, that moves the t-test's u by less than (0.1 + 10/n²)/n².
    """
    origin, mean, root = sums
    if root < 1e-290:
        return False
    unit, half = math.sqrt(n / (n - 1)) / root, 1.25 - 0.5 * n
    near, far = (constants[0] - origin - mean) * unit, (origin - constants[4] + mean) * unit
    if near > far:
        near, far = far, near
    square, blur = near * near, 0.0
    if not (near > 0.0 and square < 1e200):
        return False
    if far < 1.0 and n > 2:
        if n == 3:
            return False
        total = math.erfc(math.sqrt(half * math.log1p(-square)))
        total += math.erfc(math.sqrt(half * math.log1p(-far * far)))
        if not 1e-290 < total < 0.9:
            return False
        z = _score(0.5 * total)
        square, blur = -math.expm1(0.5 * z * z / half), (0.1 + 10.0 / (n * n)) / (n * n)
    square *= n - 1
    return t_between(n, math.sqrt(square / (1.0 + square)), blur, constants, low, high)


def two_sided_test(one: Invariant, lower: float) -> Invariant:
    """The test of an upper limit, at Q*. `lower` is on the same scale as that limit."""
    constants = *one.constants, lower
    return replace(
        one,
        summary=joint_margin,
        constants=constants,
        label="Q*",
        bracket=_joint_bracket,
        surely_between=_joint_between,
    )
