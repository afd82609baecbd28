"""A bathtub hazard: R(x) = exp(-rate·x^shape·exp(growth·x)) (Lai, Xie and Murthy 2003)."""

from sprt.families.base import Parameter
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="modified-weibull",
    parameters=(
        Parameter("rate"),
        Parameter("shape"),
        Parameter("growth"),
    ),
    standard=lambda x, p, m: p[0] * x ** p[1] * m.exp(p[2] * x),
    log_slope=lambda x, p, m: m.log(p[0] * (p[1] + p[2] * x)) + (p[1] - 1) * m.log(x) + p[2] * x,
    label="{rate}*x^{shape}*exp({growth}*x)",
)
