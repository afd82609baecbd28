"""A hazard that rises in a straight line: rate·(1 + slope·x)."""

from sprt.families.base import Parameter
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="linear-exponential",
    parameters=(
        Parameter("rate"),
        Parameter("slope"),
    ),
    standard=lambda x, p, m: p[0] * x * (1 + p[1] * x / 2),
    log_slope=lambda x, p, m: m.log(p[0] * (1 + p[1] * x)),
    inverse=lambda u, p, m: 2 * u / p[0] / (1 + m.sqrt(1 + 2 * p[1] * u / p[0])),
    label="{rate}*(x + {slope}*x^2/2)",
)
