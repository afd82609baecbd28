"""A bathtub hazard for a shape below 1: R(x) = exp(-rate·(exp(x^shape) - 1)) (Chen 2000)."""

from sprt.families.base import Parameter
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="chen",
    parameters=(
        Parameter("rate"),
        Parameter("shape"),
    ),
    standard=lambda x, p, m: p[0] * m.expm1(x ** p[1]),
    log_slope=lambda x, p, m: m.log(p[0] * p[1]) + (p[1] - 1) * m.log(x) + x ** p[1],
    inverse=lambda u, p, m: m.log1p(u / p[0]) ** (1 / p[1]),
    label="{rate}*(exp(x^{shape}) - 1)",
)
