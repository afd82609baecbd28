"""Weibull lives: R(x) = exp(-(x/scale)^shape)."""

import math

from sprt.families.base import Parameter
from sprt.families.example import mean_life
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="weibull",
    parameters=(Parameter("scale"), Parameter("shape")),
    standard=lambda x, p, m: (x / p[0]) ** p[1],
    log_slope=lambda x, p, m: m.log(p[1] / p[0]) + (p[1] - 1) * m.log(x / p[0]),
    inverse=lambda u, p, m: p[0] * u ** (1 / p[1]),
    label="(x/{scale})^{shape}",
    exponent=lambda p: -1 / p[1],
    expectation=lambda p: p[0] * math.gamma(1 + 1 / p[1]),
    mean_power=1,
    example=mean_life({"shape": 1.5}, {"shape": "below 1, early failures; above 1, wear"}),
)
