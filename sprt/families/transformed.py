"""The lifetime model: u = λ·T(X) is gamma with shape k and rate 1, for a known transform T."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from sprt.families.base import Alias, Array, Family, Parameter
from sprt.families.increment import Formula, Increment, Statistic, Values, log_ratio
from sprt.lazy import np, special


@dataclass(frozen=True, eq=False, kw_only=True)
class Transformed(Family):
    """A family named by its transform. The first parameter is the main one, λ^`exponent`."""

    name: str = field()
    parameters: tuple[Parameter, ...] = field()
    standard: Formula  # u; written with x/scale, so that no scale of data overflows it
    log_slope: Formula  # ln |du/dx|
    inverse: Formula  # x, given u
    label: str  # T(x) with parameter names in braces, for people to read
    expectation: Callable[[Values], float]
    k: Callable[[Values], float] = lambda p: 1.0
    exponent: Callable[[Values], float] = lambda p: 1.0
    mean_power: float | None = None  # where the mean is proportional to a power of the main one
    aliases: Mapping[str, Alias] = field(default_factory=dict)
    lifetime: bool = True

    def __post_init__(self) -> None:
        standard, log_slope = self.standard, self.log_slope

        def log_density(x: Any, member: Any, m: Any) -> Any:
            p, k, log_gamma_k = member
            u = standard(x, p, m)
            if k == 1.0:
                return log_slope(x, p, m) - u
            return log_slope(x, p, m) - u + (k - 1.0) * m.log(u) - log_gamma_k

        object.__setattr__(self, "_formula", log_density)

    _formula: Formula = field(init=False, repr=False)

    def _member(self, p: Values) -> tuple[Values, float, float]:
        return p, float(self.k(p)), math.lgamma(self.k(p))

    def support(self, p: Values) -> tuple[float, float]:
        return 0.0, math.inf

    def log_density(self, x: Array, p: Values) -> Array:
        return self._formula(x, self._member(p), np)

    def cdf(self, x: Array, p: Values) -> Array:
        return special.gammainc(self.k(p), self.standard(x, p, np))

    def sf(self, x: Array, p: Values) -> Array:
        return special.gammaincc(self.k(p), self.standard(x, p, np))

    def log_sf(self, x: Array, p: Values) -> Array:
        return _log_upper_gamma(self.k(p), self.standard(x, p, np))

    def quantile(self, tail: Array, p: Values, *, upper: bool) -> Array:
        return self.inverse(_gamma_quantile(self.k(p), tail, upper, np), p, np)

    def sample(self, generator: Any, size: int, p: Values) -> Array:
        k = self.k(p)
        u = generator.standard_exponential(size) if k == 1 else generator.standard_gamma(k, size)
        return self.inverse(u, p, np)

    def mean(self, p: Values) -> float:
        try:
            return self.expectation(p)
        except OverflowError:
            return math.inf

    def match_mean(self, name: str, mean: float, p: Values) -> float | None:
        if name != self.names[0] or self.mean_power is None:
            return None
        return mean / self.mean(p) if self.mean_power == 1 else self.mean(p) / mean

    def match_tail(self, name: str, x: float, tail: float, upper: bool, p: Values) -> float | None:
        if name != self.names[0]:
            return None
        u = float(_gamma_quantile(self.k(p), tail, upper, math))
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
        label = self.label.format(**shown).replace("(x/1)^", "x^").removeprefix("1*")
        return Increment(offset, slope, statistic=Statistic(self.standard, larger, label))


def _gamma_quantile(k: float, tail: Array, upper: bool, m: Any) -> Array:
    if k == 1:
        return -m.log(tail) if upper else -m.log1p(-tail)
    return special.gammainccinv(k, tail) if upper else special.gammaincinv(k, tail)


def _log_upper_gamma(k: float, u: Array) -> Array:
    """ln P(gamma(k) > u), by Legendre's continued fraction where the probability underflows."""
    if k == 1:
        return -u
    tail = special.gammaincc(k, u)
    result = np.log(tail)
    if np.any(tail < 1e-290):
        fraction = np.zeros_like(u)
        for i in range(30, 0, -1):
            fraction = i * (k - i) / (u + 2 * i + 1 - k + fraction)
        far = k * np.log(u) - u - math.lgamma(k) - np.log(u + 1 - k + fraction)
        result = np.where((tail < 1e-290) & np.isfinite(u), far, result)
    return result
