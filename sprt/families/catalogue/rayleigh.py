"""Rayleigh lives or radial errors: R(x) = exp(-(x/scale)²/2)."""

import math

from sprt.families.base import Parameter
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="rayleigh",
    parameters=(Parameter("scale"),),
    standard=lambda x, p, m: (x / p[0]) * (x / p[0]) / 2,
    log_slope=lambda x, p, m: m.log(x / p[0] / p[0]),
    inverse=lambda u, p, m: p[0] * m.sqrt(2 * u),
    label="(x/{scale})^2/2",
    exponent=lambda p: -0.5,
    expectation=lambda p: p[0] * math.sqrt(math.pi / 2),
    mean_power=1,
)
