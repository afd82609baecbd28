"""The lifetime model: u = λ·T(X) is gamma with shape k and rate 1, for a known transform T."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any

from sprt.families.base import Alias, Array, Distribution, Family, Parameter, over_quantiles
from sprt.families.example import Example
from sprt.families.increment import Formula, Increment, Statistic, Values, log_ratio
from sprt.families.yardstick import Yardstick, gamma_deviance, gamma_far_tail
from sprt.lazy import np, special

_LARGE_SHAPE = 1e4


@dataclass(frozen=True, eq=False, kw_only=True)
class Transformed(Family):
    """A family named by its transform. The first parameter is the main one, λ^`exponent`."""

    name: str = field()
    parameters: tuple[Parameter, ...] = field()
    standard: Formula  # u; written with x/scale, so that no scale of data overflows it
    log_slope: Formula  # ln |du/dx|
    inverse: Formula | None = None  # x, given u; searched for if there is no formula
    label: str  # T(x) with parameter names in braces, for people to read
    expectation: Callable[[Values], float] | None = None  # integrated if there is no formula
    bounds: Callable[[Values], tuple[float, float]] = lambda p: (0.0, math.inf)
    falling: bool = False  # a power family: k is 1, u falls as x rises, and the CDF is exp(-u)
    check: Callable[[Values], str | None] = lambda p: None
    k: Callable[[Values], float] = lambda p: 1.0
    exponent: Callable[[Values], float] = lambda p: 1.0
    mean_power: float | None = None  # where the mean is proportional to a power of the main one
    aliases: Mapping[str, Alias] = field(default_factory=dict)
    lifetime: bool = True
    example: Example | None = None

    def __post_init__(self) -> None:
        standard, log_slope = self.standard, self.log_slope

        def log_density(x: Any, member: Any, m: Any) -> Any:
            p, k, constant = member
            u = standard(x, p, m)
            if k == 1.0:
                return log_slope(x, p, m) - u
            if k > _LARGE_SHAPE:  # about the mode, where the plain form's terms would cancel
                excess = (u - k) / k
                return log_slope(x, p, m) + (k - 1.0) * m.log1p(excess) - k * excess - constant
            return log_slope(x, p, m) - u + (k - 1.0) * m.log(u) - constant

        object.__setattr__(self, "_formula", log_density)

    _formula: Formula = field(init=False, repr=False)

    def _member(self, p: Values) -> tuple[Values, float, float]:
        k = float(self.k(p))
        return p, k, _stirling(k) if k > _LARGE_SHAPE else math.lgamma(k)

    def support(self, p: Values) -> tuple[float, float]:
        return self.bounds(p)

    def fault(self, p: Values) -> str | None:
        return self.check(p)

    def log_density(self, x: Array, p: Values) -> Array:
        return self._formula(x, self._member(p), np)

    def _tail(self, x: Array, p: Values, *, upper: bool) -> Array:
        function = special.gammainc if upper == self.falling else special.gammaincc
        return function(self.k(p), self.standard(x, p, np))

    def cdf(self, x: Array, p: Values) -> Array:
        return self._tail(x, p, upper=False)

    def sf(self, x: Array, p: Values) -> Array:
        return self._tail(x, p, upper=True)

    def log_sf(self, x: Array, p: Values) -> Array:
        return self.log_survival(self.standard(x, p, np), self.k(p))

    def log_cdf(self, x: Array, p: Values) -> Array:
        u = self.standard(x, p, np)
        return -u if self.falling else _log_lower_gamma(self.k(p), u)

    def log_survival(self, u: Array, k: float) -> Array:
        """ln R, given u."""
        return -mirror(u, np) if self.falling else _log_upper_gamma(k, u)

    def quantile(self, tail: Array, p: Values, *, upper: bool) -> Array:
        return self.reading(_gamma_quantile(self.k(p), tail, upper != self.falling, np), p)

    def sample(self, generator: Any, size: int, p: Values) -> Array:
        k = self.k(p)
        u = generator.standard_exponential(size) if k == 1 else generator.standard_gamma(k, size)
        return self.reading(u, p)

    def reading(self, u: Array, p: Values) -> Array:
        """x, given u."""
        if self.inverse is not None:
            return self.inverse(u, p, np)
        # Newton's method on ln u against ln(x - low), where any of these is nearly straight.
        low, target = self.support(p)[0], np.log(u)
        table, grid = _tabulated(self.standard, tuple(p), low)
        if not len(table):
            return np.full(np.shape(u), np.nan)
        position: Any = np.interp(target, table, grid)
        for _ in range(7):
            x = low + np.exp(position)
            log_u = np.log(self.standard(x, p, np))
            step = (target - log_u) * np.exp(log_u - position - self.log_slope(x, p, np))
            position = position + np.where(np.isnan(step), 0.0, np.clip(step, -0.5, 0.5))
            if not np.any(np.abs(step) > 1e-9):  # the next would be its square
                break
        return np.where(u > 0, low + np.exp(position), low)[()]

    def mean(self, p: Values) -> float:
        try:
            if self.expectation is not None:
                return self.expectation(p)
        except OverflowError:
            return math.inf
        return over_quantiles(Distribution(self, p), lambda x: x)

    def yardstick(self, p: Values) -> Yardstick:
        k, standard = self.k(p), self.standard
        return Yardstick(
            lambda x, m: standard(x, p, m),
            k,
            gamma_deviance(k),
            rising=not self.falling,
            excess=1 / (6 * k),
            far_tail=partial(gamma_far_tail, k) if k <= _LARGE_SHAPE else None,
        )

    def match_mean(self, name: str, mean: float, p: Values) -> float | None:
        if name != self.names[0] or self.mean_power is None:
            return None
        return mean / self.mean(p) if self.mean_power == 1 else self.mean(p) / mean

    def match_tail(self, name: str, x: float, tail: float, upper: bool, p: Values) -> float | None:
        if name != self.names[0]:
            return None
        if not self.support(p)[0] < x < self.support(p)[1]:
            return math.nan
        u = float(_gamma_quantile(self.k(p), tail, upper != self.falling, math))
        try:
            return math.pow(u / self.standard(x, p, math), self.exponent(p))
        except (ArithmeticError, ValueError):
            return None

    def increment(self, p0: Values, p1: Values) -> Increment:
        if p0[1:] != p1[1:]:
            return log_ratio(self._formula, self._member(p0), self._member(p1))
        exponent = self.exponent(p0)
        log_rates = math.log(p0[0]) / exponent, math.log(p1[0]) / exponent
        log_change = math.log(p1[0] / p0[0]) / exponent
        offset = self.k(p0) * log_change
        if self.label == "x":
            return Increment(offset, p0[0] - p1[0])
        # z = k ln(λ1/λ0) - (λ1 - λ0) T, with the larger λ taken out so that nothing overflows.
        slope = math.copysign(math.expm1(-abs(log_change)), -log_change)
        larger = p1 if log_change > 0 else p0
        if abs(max(log_rates)) < 30:  # T itself is of a size that people can add up
            slope, larger = slope * math.exp(max(log_rates)), (1.0, *p0[1:])
        shown = {name: f"{value:.10g}" for name, value in zip(self.names, larger, strict=True)}
        label = self.label.format(**shown).replace("(x/1)^", "x^").replace("- -", "+ ")
        label = label.removeprefix("1*").removesuffix("/1") if larger[0] == 1 else label
        return Increment(offset, slope, statistic=Statistic(self.standard, larger, label))


@lru_cache(maxsize=16)
def _tabulated(standard: Formula, p: Values, low: float) -> tuple[Array, Array]:
    """ln u and ln(x - low), over all of floating point where u is finite."""
    grid = np.arange(-700, 700, 0.5)
    table = np.log(standard(low + np.exp(grid), p, np))
    usable = np.isfinite(table)
    return table[usable], grid[usable]


def mirror(y: Any, m: Any) -> Any:
    """-ln(1 - exp(-y)), accurate at both ends. It is its own inverse."""
    return m.log1p(1 / m.expm1(y))


def _stirling(k: float) -> float:
    """ln k! less k ln k - k, for a large k."""
    return (math.log(2 * math.pi) + math.log(k)) / 2 + 1 / (12 * k)


def _gamma_quantile(k: float, tail: Array, upper: bool, m: Any) -> Array:
    if k == 1:
        return -m.log(tail) if upper else -m.log1p(-tail)
    return special.gammainccinv(k, tail) if upper else special.gammaincinv(k, tail)


def _log_lower_gamma(k: float, u: Array) -> Array:
    """ln P(gamma(k) <= u), by Kummer's function where the probability underflows."""
    if k == 1:
        return np.log(-np.expm1(-u))
    tail = special.gammainc(k, u)
    result = np.log(tail)
    if np.any(far := (tail < 1e-290) & (u > 0)):
        series = special.hyp1f1(1, k + 1, np.where(far, u, 0.0))
        result = np.where(far, k * np.log(u) - u - math.lgamma(k + 1) + np.log(series), result)
    return result


def _log_upper_gamma(k: float, u: Array) -> Array:
    """ln P(gamma(k) > u), by Legendre's continued fraction where the probability underflows."""
    if k == 1:
        return -u
    tail = special.gammaincc(k, u)
    result = np.log(tail)
    if np.any(tail < 1e-290):
        fraction = np.zeros_like(u)
        for i in range(30, 0, -1):
            fraction = i * ((k - i) / (u - k + 2 * i + 1 + fraction))
        if k > _LARGE_SHAPE:  # about the mode, where the plain form's terms cancel or overflow
            excess = (u - k) / k
            front = k * (np.log1p(excess) - excess) + math.log(k) - _stirling(k)
        else:
            front = k * np.log(u) - u - math.lgamma(k)
        far = front - np.log(u - k + 1 + fraction)
        result = np.where((tail < 1e-290) & np.isfinite(u), far, result)
    return result
