"""The number of defects in an `exposure` (an area, a length, a time), at `rate` per unit of it."""

import math
from typing import Any

from sprt.families.base import Array, Distribution, Family, Parameter
from sprt.families.example import Example
from sprt.families.increment import Increment, Values
from sprt.families.yardstick import Yardstick, poisson_deviance, unchanged
from sprt.lazy import np, special


class Poisson(Family):
    name = "poisson"
    parameters = (Parameter("rate"), Parameter("exposure", default=1.0, given=True))
    discrete = True
    size = "exposure"
    counted = "defects"
    example = Example(
        observation="the number of defects found in one item",
        test="rate",
        acceptable=0.5,
        rejectable=1,
        known={"exposure": 1},
        meanings={
            "rate": "the mean number of defects in one unit of exposure",
            "exposure": "the area, length or time of one item",
        },
        column="defects",
        max_samples=100,
    )

    def support(self, p: Values) -> tuple[float, float]:
        return 0.0, math.inf

    def log_density(self, x: Array, p: Values) -> Array:
        return special.xlogy(x, self.mean(p)) - self.mean(p) - special.gammaln(x + 1)

    def cdf(self, x: Array, p: Values) -> Array:
        return special.gammaincc(np.floor(x) + 1, self.mean(p))

    def sf(self, x: Array, p: Values) -> Array:
        return special.gammainc(np.floor(x) + 1, self.mean(p))

    def sample(self, generator: Any, size: int, p: Values) -> Array:
        return generator.poisson(self.mean(p), size)

    def mean(self, p: Values) -> float:
        return p[0] * p[1]

    def total(self, p: Values, n: int) -> Distribution:
        return Distribution(self, (p[0], n * p[1]))

    def yardstick(self, p: Values) -> Yardstick:
        return Yardstick(unchanged, p[0], poisson_deviance)

    def match_mean(self, name: str, mean: float, p: Values) -> float:
        return mean / p[1]

    def increment(self, p0: Values, p1: Values) -> Increment:
        return Increment(p0[0] - p1[0], math.log(p1[0] / p0[0]), size=p0[1])


FAMILY = Poisson()
