"""A Weibull distribution function raised to `exponent` (Mudholkar and Srivastava 1993)."""

from sprt.families.base import Parameter
from sprt.families.transformed import Transformed, mirror

FAMILY = Transformed(
    name="exponentiated-weibull",
    parameters=(
        Parameter("exponent"),
        Parameter("shape"),
        Parameter("scale"),
    ),
    standard=lambda x, p, m: p[0] * mirror((x / p[2]) ** p[1], m),
    log_slope=lambda x, p, m: (
        m.log(p[0] * p[1] / p[2])
        + (p[1] - 1) * m.log(x / p[2])
        - (x / p[2]) ** p[1]
        + mirror((x / p[2]) ** p[1], m)
    ),
    inverse=lambda u, p, m: p[2] * mirror(u / p[0], m) ** (1 / p[1]),
    label="{exponent}*-ln(1 - exp(-(x/{scale})^{shape}))",
    falling=True,
)
