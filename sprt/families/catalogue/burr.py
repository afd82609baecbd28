"""Burr's type XII: R(x) = (1 + (x/scale)^power)^-shape."""

import math

from sprt.families.base import Parameter
from sprt.families.transformed import Transformed
from sprt.lazy import special

FAMILY = Transformed(
    name="burr",
    parameters=(
        Parameter("shape"),
        Parameter("power"),
        Parameter("scale"),
    ),
    standard=lambda x, p, m: p[0] * m.log1p((x / p[2]) ** p[1]),
    log_slope=lambda x, p, m: m.log(p[0] * p[1] / x) - m.log1p((p[2] / x) ** p[1]),
    inverse=lambda u, p, m: p[2] * m.expm1(u / p[0]) ** (1 / p[1]),
    label="{shape}*ln(1 + (x/{scale})^{power})",
    expectation=lambda p: (
        p[2] * p[0] * float(special.beta(p[0] - 1 / p[1], 1 + 1 / p[1]))
        if p[0] * p[1] > 1
        else math.inf
    ),
)
