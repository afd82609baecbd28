"""Likelihood ratios that do not depend on an unknown parameter (Hall, Wijsman and Ghosh 1965).

Each is a function of three running sums, kept about the first observation so that readings such as
1e9 ± 1 lose no digits. The functions are plain Python that numba can also compile.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sprt.families.increment import LARGEST, Values

Sums = tuple[float, float, float]
_RECURRENCE = 150  # the most samples for which moments are worked out one from another


@dataclass(frozen=True, slots=True)
class Invariant:
    """`add` folds the nth value into the sums, and `ratio` turns their `summary` into llr."""

    add: Callable[[int, Sums, float], Sums]
    summary: Callable[[int, Sums, Values], float]
    # (n, summary, constants, low, high): it may be rough while surely between low and high.
    ratio: Callable[[int, float, Values, float, float], float]
    constants: Values
    on_logs: bool  # whether the values are the logarithms of the observations
    label: str  # the summary, for people
    least: float  # the lowest that the summary can be
    # For a summary that is dear: (n, sums, constants, a table to fill) gives cheap bounds on
    # something monotone in it.
    bracket: Callable[[int, Sums, Values, Any], tuple[float, float]] | None = None
    # For an llr that is dear: (n, sums, constants, low, high) is true only if it is between those.
    surely_between: Callable[[int, Sums, Values, float, float], bool] | None = None

    @property
    def low_accepts(self) -> bool:
        return self._rough(9, 1e-9) < self._rough(9, 1e9)

    def summary_at(self, n: int, llr: float) -> float:
        """The summary that gives this llr after n observations; infinite if none reaches it."""
        sign = 1 if self.low_accepts else -1

        def value(position: float) -> float:
            return math.exp(position) if self.least == 0 else math.sinh(position)

        def excess(position: float) -> float:
            summary = value(position)
            over = self._rough(n, summary) - llr
            if abs(over) < 1e-3 and n <= _RECURRENCE:  # beyond it, rough is within 1e-10
                over = self.ratio(n, summary, self.constants, 0.0, 0.0) - llr
            return sign * over

        low, high = -200.0, 200.0
        under, over = excess(low), excess(high)
        if not under < 0 < over:
            return -math.inf if under >= 0 else math.inf
        last = 0.0
        for step in range(100):  # bisection, then the Illinois method while it makes headway
            middle = low - under * (high - low) / (over - under)
            if not (7 <= step < 30 and low < middle < high):
                middle = (low + high) / 2
            if abs(found := excess(middle)) < 1e-12 * min(abs(llr), 1) or high - low < 1e-11:
                break
            damping = 0.5 if step >= 7 and found * last > 0 else 1.0
            if (last := found) < 0:
                low, under, over = middle, found, over * damping
            else:
                high, under, over = middle, under * damping, found
        return value(middle)

    def _rough(self, n: int, summary: float) -> float:
        return self.ratio(n, summary, self.constants, -math.inf, math.inf)


def _add_deviation(n: int, sums: Sums, y: float) -> Sums:
    """Welford's update: the origin, the mean about it, and the root of the squared deviations."""
    if n == 1:
        return y, 0.0, 0.0
    origin, mean, root = sums
    y -= origin  # `min` and `max` would double the time of a call
    step = (LARGEST if y > LARGEST else -LARGEST if y < -LARGEST else y) - mean
    scaled = abs(step) * math.sqrt((n - 1) / n)
    large, small = (scaled, root) if scaled > root else (root, scaled)  # a square could overflow
    return (
        origin,
        mean + step / n,
        large and large * math.sqrt(1 + (small / large) * (small / large)),
    )


def _sample_sd(n: int, sums: Sums, constants: Values) -> float:
    return sums[2] / math.sqrt(n - 1 or 1)


def _sd_ratio(n: int, sd: float, constants: Values, low: float, high: float) -> float:
    sd0, sd1 = constants
    unit = sd0 if sd0 < sd1 else sd1
    scaled, change = min(sd / unit, 1e140), (unit / sd0) ** 2 - (unit / sd1) ** 2
    return (n - 1) * (math.log(sd0 / sd1) + change * scaled * scaled / 2)


def spread_test(sd0: float, sd1: float, *, on_logs: bool) -> Invariant:
    """A normal standard deviation, whatever the mean."""
    label = f"the standard deviation of {'ln(x)' if on_logs else 'the readings'}"
    return Invariant(_add_deviation, _sample_sd, _sd_ratio, (sd0, sd1), on_logs, label, 0.0)


def _margin(n: int, sums: Sums, constants: Values) -> float:
    return margin_to(constants[0], constants[1], n, sums)


def margin_to(limit: float, side: float, n: int, sums: Sums) -> float:
    """The distance from the mean to a limit, in standard deviations. `side` is 1 for an upper."""
    distance, sd = side * (limit - sums[0] - sums[1]), _sample_sd(n, sums, ())
    if abs(distance) >= 1e100 * sd:  # equal readings, as a coarse gauge gives
        return math.copysign(1e100, distance) if distance else 0.0
    return distance / sd


def _log_moment(n: int, w: float, rough: bool) -> float:
    """ln of the integral over y > 0 of y^(n-1) exp(w y - (y² + max(w, 0)²)/2), but for a constant.

    In ln y the integrand is a smooth bell, on which the trapezoidal rule is exact to rounding.
    For a positive w, the recurrence of the moments is stable, and quicker while it cannot overflow.
    """
    if not rough and n <= _RECURRENCE and 0 < w < 90:
        earlier = math.erfc(-w / math.sqrt(2)) / 2
        moment = w * earlier + math.exp(-w * w / 2) / math.sqrt(2 * math.pi)
        for k in range(1, n - 1):
            earlier, moment = moment, w * moment + k * earlier
        return math.log(moment)
    hypotenuse = math.sqrt(w * w + 4 * n)
    peak = (w + hypotenuse) / 2 if w > 0 else 2 * n / (hypotenuse - w)
    width = 1 / math.sqrt(peak * peak + n)
    exponent = -(n / peak) * (n / peak) / 2 if w > 0 else peak * (w - peak / 2)
    laplace = n * math.log(peak) + exponent + math.log(width)
    if rough:  # three more terms of the series leave less than 1e-5 from n = 8, and fall as n⁴
        e, t = width * width, (peak * width) ** 2
        third = -1 / 360 + t * (-1 / 120 + t * (-1 / 60 - t / 36))
        third += t**4 * (157 / 12 + t * (-745 / 12 + t * 1105 / 18))
        return laplace + e * ((1 + t + 10 * t * t) / 12 + e * (t**3 * (5 * t - 2.5) + e * third))
    total = 1.0
    for step in (-0.3 * width, 0.3 * width):
        s, term = 0.0, 1.0
        while term > 1e-14:
            s += step
            grown = math.expm1(s)
            term = math.exp(n * (s - grown) - peak * peak * grown * grown / 2)
            total += term
    return laplace + math.log(0.3 * total / math.sqrt(2 * math.pi))


def _t_ratio(n: int, margin: float, constants: Values, low: float, high: float) -> float:
    """The log ratio of two noncentral t densities, in a form that holds at t = ±∞."""
    if n < 2:
        return 0.0
    # With t = √n·margin, u is t / √(n - 1 + t²) and `rest` is 1 - u².
    rest = (n - 1) / (n - 1 + n * margin * margin)
    u = margin * math.sqrt(n * rest / (n - 1))
    llr = 0.0
    for rough in (True, False):
        if rough and (n < 8 or low >= high):
            continue
        llr = 0.0
        for sign, score in ((-1.0, constants[2]), (1.0, constants[3])):
            w = math.sqrt(n) * score * u
            llr += sign * (
                _log_moment(n, w, rough) - n * score * score * (rest if w > 0 else 1) / 2
            )
        if rough and low + 1e-4 < llr < high - 1e-4:
            break
    return llr


def t_between(n: int, u: float, blur: float, constants: Values, low: float, high: float) -> bool:
    """Whether the llr is surely between low and high, at `_t_ratio`'s u give or take `blur`.

    It is Laplace's approximation, in which each peak is √n·p.
    """
    s0, s1 = constants[2], constants[3]
    v0, v1 = s0 * u, s1 * u
    p0, p1 = 0.5 * (v0 + math.sqrt(v0 * v0 + 4.0)), 0.5 * (v1 + math.sqrt(v1 * v1 + 4.0))
    rate = math.log(p1 / p0) + 0.5 * (v1 * p1 - v0 * p0 + s0 * s0 - s1 * s1)
    llr = n * rate - 0.5 * math.log((p1 * p1 + 1.0) / (p0 * p0 + 1.0))
    slack = 0.2 / n + n * (1e-12 + blur * abs(s1 * p1 - s0 * p0))
    return low + slack < llr < high - slack


def _margin_between(n: int, sums: Sums, constants: Values, low: float, high: float) -> bool:
    distance = constants[1] * (constants[0] - sums[0] - sums[1])
    size = math.hypot(distance, sums[2] / math.sqrt(n))
    return n > 1 and size > 1e-290 and t_between(n, distance / size, 0.0, constants, low, high)


def fraction_test(limit: float, upper: bool, scores: Values, *, on_logs: bool) -> Invariant:
    """A normal fraction beyond a limit, whatever the spread: the sequential t-test.

    `scores` are each hypothesis's distance from the mean to the limit, in standard deviations.
    """
    edge = f"{limit:.12g}"
    distance = f"{edge} - mean" if upper else f"mean - {edge}".replace("- -", "+ ")
    label = f"({distance}) / standard deviation{', both of ln(x)' if on_logs else ''}"
    constants = limit, 1.0 if upper else -1.0, *scores
    return Invariant(
        _add_deviation,
        _margin,
        _t_ratio,
        constants,
        on_logs,
        label,
        -math.inf,
        None,
        _margin_between,
    )


def _add_logarithm(n: int, sums: Sums, y: float) -> Sums:
    """The origin, the sum of logarithms about it, and the logarithm of the sum."""
    if n == 1:
        return y, 0.0, 0.0
    origin, of_logs, log_sum = sums
    y -= origin
    larger = y if y > log_sum else log_sum
    return origin, of_logs + y, larger + math.log1p(math.exp(-abs(log_sum - y)))


def _log_of_means(n: int, sums: Sums, constants: Values) -> float:
    return sums[2] - math.log(n) - sums[1] / n


def _shape_ratio(n: int, spread: float, constants: Values, low: float, high: float) -> float:
    k0, k1 = constants
    norm0 = math.lgamma(n * k0) - n * math.lgamma(k0)
    norm1 = math.lgamma(n * k1) - n * math.lgamma(k1)
    return norm1 - norm0 - (k1 - k0) * n * (spread + math.log(n))


def shape_test(k0: float, k1: float) -> Invariant:
    """A gamma shape, whatever the rate."""
    label = "ln(mean of x) - mean of ln(x)"
    return Invariant(_add_logarithm, _log_of_means, _shape_ratio, (k0, k1), True, label, 0.0)
