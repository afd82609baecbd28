"""Normal measurements, by mean and standard deviation."""

import math
from typing import Any

from sprt.families.base import REAL, Array, Family, Parameter
from sprt.families.example import Example
from sprt.families.increment import Increment, Statistic, Values
from sprt.families.yardstick import Yardstick, normal_deviance, normal_tail
from sprt.lazy import np, special

_LOG_ROOT_TWO_PI = math.log(2 * math.pi) / 2


def squared_deviation(x: Any, p: Any, m: Any) -> Any:
    return (x - p[0]) * (x - p[0])


def log_density(x: Any, p: Any, m: Any) -> Any:
    score = (x - p[0]) / p[1]
    return -score * score / 2 - m.log(p[1]) - _LOG_ROOT_TWO_PI


class Normal(Family):
    name = "normal"
    parameters = (Parameter("mean", REAL), Parameter("sd"))
    example = Example(
        observation="one measurement",
        test="mean",
        acceptable=10,
        rejectable=10.05,
        known={"sd": 0.1},
        meanings={
            "mean": "the lot's mean, in the data's own unit",
            "sd": "the standard deviation, in the same unit",
        },
        column="diameter",
    )

    def support(self, p: Values) -> tuple[float, float]:
        return -math.inf, math.inf

    def log_density(self, x: Array, p: Values) -> Array:
        return log_density(x, p, np)

    def cdf(self, x: Array, p: Values) -> Array:
        return special.ndtr((x - p[0]) / p[1])

    def sf(self, x: Array, p: Values) -> Array:
        return special.ndtr((p[0] - x) / p[1])

    def log_sf(self, x: Array, p: Values) -> Array:
        return special.log_ndtr((p[0] - x) / p[1])

    def log_cdf(self, x: Array, p: Values) -> Array:
        return special.log_ndtr((x - p[0]) / p[1])

    def quantile(self, tail: Array, p: Values, *, upper: bool) -> Array:
        return p[0] + (-p[1] if upper else p[1]) * special.ndtri(tail)

    def sample(self, generator: Any, size: int, p: Values) -> Array:
        return generator.normal(p[0], p[1], size)

    def mean(self, p: Values) -> float:
        return p[0]

    def yardstick(self, p: Values) -> Yardstick:
        mean, sd = p
        return Yardstick(lambda x, m: (x - mean) / sd, 0.0, normal_deviance, far_tail=normal_tail)

    def match_tail(self, name: str, x: float, tail: float, upper: bool, p: Values) -> float:
        from statistics import NormalDist

        score = NormalDist().inv_cdf(tail) * (-1 if upper else 1)
        if name == "mean":
            return x - score * p[1]
        return (x - p[0]) / score if score else math.nan

    def increment(self, p0: Values, p1: Values) -> Increment:
        (mean0, sd0), (mean1, sd1) = p0, p1
        if sd0 == sd1:
            return Increment(0.0, (mean1 - mean0) / sd0 / sd0, mean0 / 2 + mean1 / 2)
        sign = "+" if mean0 < 0 else "-"
        label = f"(x {sign} {abs(mean0):.15g})^2" if mean0 else "x^2"
        slope = (1 / sd0 / sd0 - 1 / sd1 / sd1) / 2
        return Increment(math.log(sd0 / sd1), slope, 0.0, Statistic(squared_deviation, p0, label))


FAMILY = Normal()
