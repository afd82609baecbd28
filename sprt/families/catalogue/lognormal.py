"""Lognormal lives: ln x is normal, with mean `log_mean` and standard deviation `log_sd`."""

import math
from dataclasses import replace
from typing import Any

from sprt.families.base import REAL, Array, Family, Parameter
from sprt.families.catalogue.normal import FAMILY as NORMAL
from sprt.families.catalogue.normal import log_density, squared_deviation
from sprt.families.example import mean_life
from sprt.families.increment import LOG, Increment, Statistic, Values, log_ratio
from sprt.families.yardstick import Yardstick
from sprt.lazy import np


def _squared_log_deviation(x: Any, p: Any, m: Any) -> Any:
    return squared_deviation(m.log(x), p, m)


def _log_density(x: Any, p: Any, m: Any) -> Any:
    return log_density(m.log(x), p, m) - m.log(x)


class Lognormal(Family):
    name = "lognormal"
    parameters = (Parameter("log_mean", REAL), Parameter("log_sd"))
    lifetime = True
    example = mean_life({"log_sd": 0.8}, {"log_sd": "the standard deviation of ln(life)"})

    def support(self, p: Values) -> tuple[float, float]:
        return 0.0, math.inf

    def log_density(self, x: Array, p: Values) -> Array:
        return np.where(x > 0, _log_density(x, p, np), -np.inf)

    def cdf(self, x: Array, p: Values) -> Array:
        return NORMAL.cdf(np.log(x), p)

    def sf(self, x: Array, p: Values) -> Array:
        return NORMAL.sf(np.log(x), p)

    def log_sf(self, x: Array, p: Values) -> Array:
        return NORMAL.log_sf(np.log(x), p)

    def log_cdf(self, x: Array, p: Values) -> Array:
        return NORMAL.log_cdf(np.log(x), p)

    def quantile(self, tail: Array, p: Values, *, upper: bool) -> Array:
        return np.exp(NORMAL.quantile(tail, p, upper=upper))

    def sample(self, generator: Any, size: int, p: Values) -> Array:
        return generator.lognormal(p[0], p[1], size)

    def mean(self, p: Values) -> float:
        log_of_mean = p[0] + p[1] * p[1] / 2
        return math.exp(log_of_mean) if log_of_mean < 709 else math.inf

    def yardstick(self, p: Values) -> Yardstick:
        of_logs = NORMAL.yardstick(p)
        return replace(of_logs, value=lambda x, m: of_logs.value(m.log(x), m))

    def match_mean(self, name: str, mean: float, p: Values) -> float:
        if name == "log_mean":
            return math.log(mean) - p[1] * p[1] / 2
        variance = 2 * (math.log(mean) - p[0])
        return math.sqrt(variance) if variance > 0 else math.nan

    def match_tail(self, name: str, x: float, tail: float, upper: bool, p: Values) -> float:
        if x <= 0:
            return math.nan
        return NORMAL.match_tail(name.removeprefix("log_"), math.log(x), tail, upper, p)

    def increment(self, p0: Values, p1: Values) -> Increment:
        if p0[0] != p1[0] and p0[1] != p1[1]:
            return log_ratio(_log_density, p0, p1)
        of_logs = NORMAL.increment(p0, p1)
        if of_logs.statistic is None:
            return replace(of_logs, statistic=LOG)
        label = str(of_logs.statistic.label).replace("x", "ln(x)")
        return replace(of_logs, statistic=Statistic(_squared_log_deviation, p0, label))


FAMILY = Lognormal()
