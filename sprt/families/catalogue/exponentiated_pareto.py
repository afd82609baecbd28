"""The distribution function 1 - (1 + x)^-shape, raised to `exponent`."""

import math

from sprt.families.base import Parameter
from sprt.families.transformed import Transformed, mirror
from sprt.lazy import special

FAMILY = Transformed(
    name="exponentiated-pareto",
    parameters=(
        Parameter("exponent"),
        Parameter("shape"),
    ),
    standard=lambda x, p, m: p[0] * mirror(p[1] * m.log1p(x), m),
    log_slope=lambda x, p, m: (
        m.log(p[0] * p[1]) - (p[1] + 1) * m.log1p(x) + mirror(p[1] * m.log1p(x), m)
    ),
    inverse=lambda u, p, m: m.expm1(mirror(u / p[0], m) / p[1]),
    label="{exponent}*-ln(1 - (1 + x)^-{shape})",
    expectation=lambda p: (
        p[0] * float(special.beta(p[0], 1 - 1 / p[1])) - 1 if p[1] > 1 else math.inf
    ),
    falling=True,
)
