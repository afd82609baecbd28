"""The distribution function (x/scale)^exponent, below `scale`."""

from sprt.families.base import Parameter
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="power-function",
    parameters=(
        Parameter("exponent"),
        Parameter("scale", given=True),
    ),
    standard=lambda x, p, m: p[0] * m.log1p((p[1] - x) / x),
    log_slope=lambda x, p, m: m.log(p[0] / x),
    inverse=lambda u, p, m: p[1] * m.exp(-u / p[0]),
    label="{exponent}*ln({scale}/x)",
    expectation=lambda p: p[1] * p[0] / (p[0] + 1),
    bounds=lambda p: (0.0, p[1]),
    falling=True,
)
