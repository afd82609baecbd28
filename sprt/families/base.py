"""What a family must say about itself, and one member of a family."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any

from sprt.families.example import Example
from sprt.families.increment import Increment, Values
from sprt.families.yardstick import Yardstick
from sprt.lazy import np

Array = Any  # a float, or a numpy array of them


@dataclass(frozen=True, slots=True)
class Domain:
    """The values a quantity may take: an interval, open unless `closed` includes its low end."""

    low: float
    high: float
    words: str
    closed: bool = False

    def __contains__(self, value: float) -> bool:
        return self.low < value < self.high or (self.closed and value == self.low)

    def from_line(self, position: float) -> float:
        """Map the whole real line onto the interval, so that a search never leaves it."""
        if self.low == -math.inf:
            return position
        if self.high == math.inf:
            return self.low + math.exp(min(position, 709.0))
        return self.low + (self.high - self.low) / (1 + math.exp(min(-position, 709.0)))

    def to_line(self, value: float) -> float:
        if self.low == -math.inf:
            return value
        above = math.log(value - self.low)
        return above if self.high == math.inf else above - math.log(self.high - value)


REAL = Domain(-math.inf, math.inf, "a finite number")
POSITIVE = Domain(0.0, math.inf, "above 0")
NOT_NEGATIVE = Domain(0.0, math.inf, "0 or more", closed=True)
FRACTION = Domain(0.0, 1.0, "strictly between 0 and 1")


@dataclass(frozen=True, slots=True)
class Parameter:
    name: str
    domain: Domain = POSITIVE
    default: float | None = None
    whole: bool = False  # in a plan; a true value need not be, unless it is the family's size
    given: bool = False  # never estimated from data


@dataclass(frozen=True, slots=True)
class Alias:
    """Another way to state one parameter, such as `cv` for a gamma shape."""

    parameter: str
    to_parameter: Callable[[float], float]
    from_parameter: Callable[[float], float]


class Family(ABC):
    """A parametric family. `p` is always the parameters' values, in their declared order."""

    name: str
    parameters: tuple[Parameter, ...]
    aliases: Mapping[str, Alias] = MappingProxyType({})
    discrete = False
    lifetime = False  # whether a unit can be suspended
    size: str | None = None  # the parameter that a row of data may override
    counted = "readings"  # what a sum of observations is a sum of
    example: Example | None = None  # for `sprt init`, which otherwise makes one from `parameters`

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(parameter.name for parameter in self.parameters)

    @abstractmethod
    def support(self, p: Values) -> tuple[float, float]: ...

    @abstractmethod
    def log_density(self, x: Array, p: Values) -> Array:
        """For x inside the support; the log probability, for counts."""

    @abstractmethod
    def cdf(self, x: Array, p: Values) -> Array: ...

    @abstractmethod
    def sf(self, x: Array, p: Values) -> Array:
        """P(X > x), computed directly so that a small tail keeps its digits."""

    def log_sf(self, x: Array, p: Values) -> Array:
        return np.log(self.sf(x, p))

    def log_cdf(self, x: Array, p: Values) -> Array:
        return np.log(self.cdf(x, p))

    def log_between(self, start: Array, end: Array, p: Values) -> Array:
        """ln P(start < X <= end), from whichever tail is the smaller. Continuous families only."""
        with np.errstate(all="ignore"):
            low, high = self.support(p)
            both = np.minimum(np.maximum(np.array([start, end], float), low), high)
            below, above = self.log_cdf(both, p), self.log_sf(both, p)
            early = below[1] < above[0]
            whole, part = np.where(early, below[::-1], above)
            result = np.where(whole > -np.inf, whole + np.log(-np.expm1(part - whole)), -np.inf)
            if np.any(narrow := whole - part < 1e-5):  # where the difference has lost its digits
                flat = self.log_density(both.mean(axis=0), p) + np.log(both[1] - both[0])
                result = np.where(narrow, flat, result)
            return result[()]

    def quantile(self, tail: Array, p: Values, *, upper: bool) -> Array:
        """The x with this much probability below it, or above it. Continuous families only."""
        raise TypeError(f"{self.name} counts have no continuous quantiles")

    @abstractmethod
    def sample(self, generator: Any, size: int, p: Values) -> Array: ...

    @abstractmethod
    def mean(self, p: Values) -> float: ...

    @abstractmethod
    def increment(self, p0: Values, p1: Values) -> Increment:
        """ln f(x; p1) - ln f(x; p0)."""

    def total(self, p: Values, n: int) -> "Distribution":
        """The distribution of the sum of n observations. Counts only."""
        raise TypeError(f"{self.name} sums have no closed form here")

    def yardstick(self, p: Values) -> Yardstick | None:
        """Without one, unusual readings are found more slowly, and their scatter is not judged."""
        return None

    def fault(self, p: Values) -> str | None:
        """What is wrong with values that are each valid alone."""
        return None

    def match_mean(self, name: str, mean: float, p: Values) -> float | None:
        """The value of one parameter that gives this mean, or None to have it searched for.

        In `p` that parameter is 1. NaN means that there is no such value.
        """
        return None

    def match_tail(self, name: str, x: float, tail: float, upper: bool, p: Values) -> float | None:
        """Likewise, the value that puts this probability above x, or below it."""
        return None


@dataclass(frozen=True, slots=True)
class Distribution:
    """One member of a family, with the method names of a frozen scipy.stats distribution."""

    family: Family
    values: Values

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(self.family.names, self.values, strict=True))

    def support(self) -> tuple[float, float]:
        return self.family.support(self.values)

    def mean(self) -> float:
        return self.family.mean(self.values)

    def logpdf(self, x: Array) -> Array:
        low, high = self.support()
        inside = self._within(self.family.log_density, x)
        return np.where((np.asarray(x) < low) | (np.asarray(x) > high), -np.inf, inside)[()]

    def cdf(self, x: Array) -> Array:
        return np.where(np.less(x, self.support()[0]), 0.0, self._within(self.family.cdf, x))[()]

    def sf(self, x: Array) -> Array:
        return np.where(np.less(x, self.support()[0]), 1.0, self._within(self.family.sf, x))[()]

    def logsf(self, x: Array) -> Array:
        return self._within(self.family.log_sf, x)

    def tails(self, x: float) -> tuple[float, float]:
        """The probabilities of x or less, and of x or more."""
        return float(self.cdf(x)), float(self.sf(x - 1 if self.family.discrete else x))

    def ppf(self, tail: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.family.quantile(np.asarray(tail, float), self.values, upper=False)

    def isf(self, tail: Array) -> Array:
        with np.errstate(all="ignore"):
            return self.family.quantile(np.asarray(tail, float), self.values, upper=True)

    def rvs(self, size: int, random_state: Any) -> Array:
        with np.errstate(all="ignore"):
            return self.family.sample(random_state, size, self.values)

    def _within(self, function: Callable[[Array, Values], Array], x: Array) -> Array:
        low, high = self.support()  # `np.clip` takes several times as long to start
        with np.errstate(all="ignore"):
            return function(np.minimum(np.maximum(np.asarray(x, float), low), high), self.values)


def over_quantiles(
    distribution: Any, function: Callable[[Array], Array], step: float = 0.1
) -> float:
    """E function(X), by the trapezoidal rule on the log-odds of X's quantile."""
    odds = np.exp(-np.arange(step / 2, 60, step))
    tail = odds / (1 + odds)
    with np.errstate(all="ignore"):
        both = function(distribution.ppf(tail)) + function(distribution.isf(tail))
        return float(step * (tail * (1 - tail)) @ both)
