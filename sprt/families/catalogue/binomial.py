"""The number of nonconforming units among `trials`."""

import math
from typing import Any

from sprt.families.base import FRACTION, Array, Distribution, Family, Parameter
from sprt.families.example import Example
from sprt.families.increment import Increment, Values
from sprt.families.yardstick import Yardstick, binomial_deviance, unchanged
from sprt.lazy import np, special


class Binomial(Family):
    name = "binomial"
    parameters: tuple[Parameter, ...] = (
        Parameter("p", FRACTION),
        Parameter("trials", whole=True, given=True),
    )
    discrete = True
    size: str | None = "trials"
    counted = "nonconforming units"
    example = Example(
        observation="the number of nonconforming units in one sample",
        test="p",
        acceptable=0.01,
        rejectable=0.05,
        known={"trials": 20},
        meanings={
            "p": "the fraction of units that are nonconforming",
            "trials": "units in one sample",
        },
        column="nonconforming",
        max_samples=30,
    )

    def trials(self, p: Values) -> float:
        return p[1]

    def support(self, p: Values) -> tuple[float, float]:
        return 0.0, self.trials(p)

    def log_density(self, x: Array, p: Values) -> Array:
        n = self.trials(p)
        log_ways = -np.log1p(n) - special.betaln(x + 1, n - x + 1)
        return log_ways + special.xlogy(x, p[0]) + special.xlog1py(n - x, -p[0])

    def cdf(self, x: Array, p: Values) -> Array:
        n, x = self.trials(p), np.floor(x)
        return np.where(x < n, special.betaincc(x + 1, n - x, p[0]), 1.0)

    def sf(self, x: Array, p: Values) -> Array:
        n, x = self.trials(p), np.floor(x)
        return np.where(x < n, special.betainc(x + 1, n - x, p[0]), 0.0)

    def sample(self, generator: Any, size: int, p: Values) -> Array:
        return generator.binomial(round(self.trials(p)), p[0], size)

    def mean(self, p: Values) -> float:
        return p[0] * self.trials(p)

    def total(self, p: Values, n: int) -> Distribution:
        return Distribution(FAMILY, (p[0], n * self.trials(p)))

    def yardstick(self, p: Values) -> Yardstick:
        return Yardstick(unchanged, p[0], binomial_deviance)

    def match_mean(self, name: str, mean: float, p: Values) -> float:
        return mean / self.trials(p)

    def increment(self, p0: Values, p1: Values) -> Increment:
        conforming = math.log1p(-p1[0]) - math.log1p(-p0[0])
        return Increment(conforming, math.log(p1[0] / p0[0]) - conforming, size=self.trials(p0))


FAMILY = Binomial()
