"""Weibull lives that begin at `location`: R(x) = exp(-((x - location)/scale)^shape)."""

import math

from sprt.families.base import REAL, Parameter
from sprt.families.example import mean_life
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="shifted-weibull",
    parameters=(Parameter("scale"), Parameter("shape"), Parameter("location", REAL, given=True)),
    standard=lambda x, p, m: (abs(x - p[2]) * (x > p[2]) / p[0]) ** p[1],  # 0 before the location
    log_slope=lambda x, p, m: m.log(p[1] / p[0]) + (p[1] - 1) * m.log((x - p[2]) / p[0]),
    inverse=lambda u, p, m: p[2] + p[0] * u ** (1 / p[1]),
    label="((x - {location})/{scale})^{shape}",
    exponent=lambda p: -1 / p[1],
    expectation=lambda p: p[2] + p[0] * math.gamma(1 + 1 / p[1]),
    bounds=lambda p: (p[2], math.inf),
    example=mean_life(
        {"shape": 1.5, "location": 100},
        {"shape": "below 1, early failures; above 1, wear", "location": "no unit fails before it"},
    ),
)
