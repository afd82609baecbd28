"""A hazard that grows exponentially: rate·exp(growth·x)."""

from sprt.families.base import Parameter
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="gompertz",
    parameters=(
        Parameter("rate"),
        Parameter("growth"),
    ),
    standard=lambda x, p, m: p[0] * m.expm1(p[1] * x) / p[1],
    log_slope=lambda x, p, m: m.log(p[0]) + p[1] * x,
    inverse=lambda u, p, m: m.log1p(p[1] * u / p[0]) / p[1],
    label="{rate}*(exp({growth}*x) - 1)/{growth}",
)
