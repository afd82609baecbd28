"""R(x) = exp(-rate·((1 + x^shape)^power - 1))."""

from sprt.families.base import Parameter
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="generalized-power-weibull",
    parameters=(
        Parameter("rate"),
        Parameter("shape"),
        Parameter("power"),
    ),
    standard=lambda x, p, m: p[0] * m.expm1(p[2] * m.log1p(x ** p[1])),
    log_slope=lambda x, p, m: (
        m.log(p[0] * p[1] * p[2]) + (p[1] - 1) * m.log(x) + (p[2] - 1) * m.log1p(x ** p[1])
    ),
    inverse=lambda u, p, m: m.expm1(m.log1p(u / p[0]) / p[2]) ** (1 / p[1]),
    label="{rate}*((1 + x^{shape})^{power} - 1)",
)
