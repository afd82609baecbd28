"""How far a reading lies from what a distribution expects, in plain Python or on arrays."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from sprt.families.increment import LARGEST

# A reading within this deviance (five standard deviations) has a tail far above one in a billion.
ORDINARY = 25.0
_TINY = 1e-300  # keeps the logarithm of 0 finite


@dataclass(frozen=True, slots=True)
class Yardstick:
    """A scale on which readings are normal, gamma, Poisson or binomial.

    The deviance is twice the log-likelihood that a value loses by a mean other than itself. It is
    about the square of a normal score, and a tail is at most exp(-deviance / 2) (Chernoff). For
    counts, all three are for each unit of size.
    """

    value: Callable[[Any, Any], Any]  # of a reading, given `math` or `numpy`
    mean: float
    deviance: Callable[[Any, Any, Any], Any]  # of a value from a mean
    rising: bool = True  # whether the value rises with the reading
    excess: float = 0.0  # by which the mean deviance passes 1 (Bartlett's correction)
    far_tail: Callable[[float], float] | None = None  # of a value past `ORDINARY`, within a tenth

    def terms(self, x: Any, size: Any = None, m: Any = math) -> tuple[Any, Any]:
        """A row's value and deviance, each times its size."""
        value = self.value(x, m)
        if size is None:
            return value, self.deviance(value, self.mean, m)
        return value, size * self.deviance(value / size, self.mean, m)


def unchanged(x: Any, m: Any) -> Any:
    return x


def normal_deviance(value: Any, mean: Any, m: Any) -> Any:
    return (value - mean) * (value - mean)


def normal_tail(score: float) -> float:
    return math.erfc(abs(score) / math.sqrt(2)) / 2


def gamma_far_tail(shape: float, u: float) -> float:
    """The density, times the distance over which it falls away."""
    front = math.exp(shape * math.log(u) - u - math.lgamma(shape))
    return front / (u - shape + 1 if u > shape else shape * (1 - u / (shape + 1)))


def gamma_deviance(shape: float) -> Callable[[Any, Any, Any], Any]:
    def deviance(value: Any, mean: Any, m: Any) -> Any:
        excess = value / mean
        excess -= m.log(excess)  # in place, for a long array
        excess -= 1
        excess *= 2 * shape
        return excess

    return deviance


def poisson_deviance(value: Any, mean: Any, m: Any) -> Any:
    return 2 * (value * m.log((value + _TINY) / (mean + _TINY)) - value + mean)


def binomial_deviance(value: Any, mean: Any, m: Any) -> Any:
    return poisson_deviance(value, mean, m) + poisson_deviance(1 - value, 1 - mean, m)


def student_tail(y: float, count: float, mean: float, sd: float) -> float:
    """The tail of one more normal value, beside `count` with this mean and sd; 1 if ordinary."""
    if count < 2 or not sd > 0:
        return 1.0
    score = abs(y - mean) / sd / math.sqrt(1 + 1 / count)
    score = min(score, LARGEST)
    if score * score <= ORDINARY:
        return 1.0
    # The density over its rate of fall, which this far out is at most 4% too high.
    freedom = count - 1
    front = math.lgamma(count / 2) - math.lgamma(freedom / 2) - math.log(freedom * math.pi) / 2
    return math.exp(front - (freedom - 1) * math.log(math.hypot(1, score / freedom**0.5))) / score
