"""(x/scale)^power is gamma with this shape (Stacy 1962)."""

import math

from sprt.families.base import Parameter
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="generalized-gamma",
    parameters=(
        Parameter("scale"),
        Parameter("shape"),
        Parameter("power"),
    ),
    standard=lambda x, p, m: (x / p[0]) ** p[2],
    log_slope=lambda x, p, m: m.log(p[2] / p[0]) + (p[2] - 1) * m.log(x / p[0]),
    inverse=lambda u, p, m: p[0] * u ** (1 / p[2]),
    label="(x/{scale})^{power}",
    k=lambda p: p[1],
    exponent=lambda p: -1 / p[2],
    expectation=lambda p: p[0] * math.exp(math.lgamma(p[1] + 1 / p[2]) - math.lgamma(p[1])),
    mean_power=1,
)
