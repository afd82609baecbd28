"""Gamma lives, by rate and shape; `cv` may stand for the shape, which is 1/cv²."""

import math

from sprt.families.base import Alias, Parameter
from sprt.families.catalogue.exponential import FAMILY as EXPONENTIAL
from sprt.families.example import mean_life
from sprt.families.increment import LOG, Increment, Values
from sprt.families.transformed import Transformed


class Gamma(Transformed):
    def match_mean(self, name: str, mean: float, p: Values) -> float | None:
        return mean * p[0] if name == "shape" else super().match_mean(name, mean, p)

    def increment(self, p0: Values, p1: Values) -> Increment:
        (rate, k0), (other_rate, k1) = p0, p1
        if rate != other_rate:
            return super().increment(p0, p1)
        return Increment(math.lgamma(k0) - math.lgamma(k1), k1 - k0, -math.log(rate), LOG)


FAMILY = Gamma(
    name="gamma",
    parameters=(Parameter("rate"), Parameter("shape")),
    aliases={"cv": Alias("shape", lambda cv: 1 / cv / cv, lambda shape: shape**-0.5)},
    standard=EXPONENTIAL.standard,
    log_slope=EXPONENTIAL.log_slope,
    inverse=EXPONENTIAL.inverse,
    label="x",
    k=lambda p: p[1],
    expectation=lambda p: p[1] / p[0],
    mean_power=-1,
    example=mean_life({"shape": 2}, {"shape": "(mean/sd)^2; 1 is a constant failure rate"}),
)
