"""What one observation adds to the log-likelihood ratio."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from sprt.lazy import np

Values = tuple[float, ...]

# A formula is `f(x, constants, m)`, with `m` the module that supplies log and exp. Given `math` it
# runs in plain Python and in numba, to the same bits; given `numpy` it runs on arrays.
Formula = Callable[[Any, Any, Any], Any]

LARGEST = 1e300  # increments are held to this size, so that a verdict's llr is always finite


@dataclass(frozen=True, slots=True)
class Statistic:
    """A transform T of the observation."""

    formula: Formula
    constants: Any = (0.0,)
    label: str | None = None  # T in terms of x; None where a person could not be asked to sum it
    least: float = 0.0  # the lowest value T can take


def _log(x: Any, _: Any, m: Any) -> Any:
    return m.log(x)


LOG = Statistic(_log, label="ln(x)", least=-math.inf)


def log_ratio(log_density: Formula, p0: Any, p1: Any) -> "Increment":
    """The increment of two members whose ratio is linear in no one statistic."""
    statistic = Statistic(_difference(log_density), (p0, p1), least=-math.inf)
    return Increment(0.0, 1.0, statistic=statistic)


@cache
def _difference(log_density: Formula) -> Formula:
    """One function for all of a family's plans, since numba compiles each new one afresh."""

    def difference(x: Any, both: Any, m: Any) -> Any:
        return log_density(x, both[1], m) - log_density(x, both[0], m)

    return difference


@dataclass(frozen=True, slots=True)
class Increment:
    """z = offset · size + slope · (T(x) - centre), where T(x) = x unless there is a `statistic`.

    `centre` keeps the digits of readings such as 1e9 ± 1. `size` is the trials or exposure of a
    count, and otherwise 1. With a `clip`, z is held between those two values, which is the same as
    holding T to `held_range`. It is then no longer a log-likelihood ratio.
    """

    offset: float
    slope: float
    centre: float = 0.0
    statistic: Statistic | None = None
    size: float = 1.0
    clip: tuple[float, float] | None = None

    @property
    def straight(self) -> bool:
        """Whether the sum of a nameable statistic runs between straight lines."""
        return self.statistic is None or self.statistic.label is not None

    @property
    def held_range(self) -> tuple[float, float]:
        """The values of T at which the clip sets in, for a row of the plan's own size."""
        low, high = sorted(self.total_at(z, 1) for z in self.clip or (-math.inf, math.inf))
        return low, high

    def held(self, z: Any) -> Any:
        """A number or an array, within the clip. NaN stays NaN."""
        if self.clip is None:
            return z
        low, high = self.clip
        return min(max(z, low), high) if isinstance(z, float) else np.clip(z, low, high)

    def transform(self, x: Any, m: Any = math) -> Any:
        statistic = self.statistic
        return x if statistic is None else statistic.formula(x, statistic.constants, m)

    def from_statistic(self, t: Any, size: Any = None) -> Any:
        """The straight line alone, before any clip."""
        return self.offset * (self.size if size is None else size) + self.slope * (t - self.centre)

    def total_at(self, llr: Any, n: Any, size: Any = None) -> Any:
        """The sum of T over n observations, of this total size, that gives this llr."""
        total_size = n * self.size if size is None else size
        return (llr - self.offset * total_size) / self.slope + n * self.centre

    def at(self, x: float, size: float | None = None) -> float:
        """z for one observation; not finite where floating point cannot give it."""
        try:
            return float(self.held(self.from_statistic(self.transform(x), size)))
        except (ArithmeticError, ValueError):
            return float(self.over(np.float64(x), size))

    def over(self, x: Any, size: Any = None) -> Any:
        """z for an array of observations."""
        with np.errstate(all="ignore"):
            return self.held(self.from_statistic(self.transform(x, np), size))


def saturate(weigh: Callable[[float], float], x: float, typical: float) -> float:
    """A finite stand-in for `weigh(x)` where that overflows, with the true value's sign.

    Where two overflows cancel, it is the last finite value on the way from `typical` to x.
    """
    z = weigh(x)
    if math.isnan(z):
        near, far, z = typical, x, weigh(typical)
        for _ in range(200):
            same_side = near * far > 0
            middle = near * math.sqrt(abs(far)) / math.sqrt(abs(near)) if same_side else 0.0
            middle = middle or near / 2 + far / 2
            if math.isfinite(value := weigh(middle)):
                near, z = middle, value
            else:
                far = middle
    return max(-LARGEST, min(LARGEST, z))


def limit_at(weigh: Callable[[float], float], edge: float, typical: float) -> float | None:
    """The finite limit of `weigh` at an edge of the support, or None if it has none."""
    points = (edge + (typical - edge) * 10.0**-digits for digits in range(1, 300, 3))
    values = [z for x in points if x != edge and math.isfinite(z := weigh(x))]
    settled = len(values) > 1 and math.isclose(values[-1], values[-2], rel_tol=1e-9, abs_tol=1e-9)
    return max(-LARGEST, min(LARGEST, values[-1])) if settled else None
