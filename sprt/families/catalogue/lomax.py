"""R(x) = (1 + x/scale)^-shape: exponential lives whose rates vary from unit to unit."""

import math

from sprt.families.base import Parameter
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="lomax",
    parameters=(
        Parameter("shape"),
        Parameter("scale"),
    ),
    standard=lambda x, p, m: p[0] * m.log1p(x / p[1]),
    log_slope=lambda x, p, m: m.log(p[0] / (p[1] + x)),
    inverse=lambda u, p, m: p[1] * m.expm1(u / p[0]),
    label="{shape}*ln(1 + x/{scale})",
    expectation=lambda p: p[1] / (p[0] - 1) if p[0] > 1 else math.inf,
)
