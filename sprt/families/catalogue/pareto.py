"""R(x) = (scale/x)^shape, above `scale`."""

import math

from sprt.families.base import Parameter
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="pareto",
    parameters=(
        Parameter("shape"),
        Parameter("scale", given=True),
    ),
    standard=lambda x, p, m: p[0] * m.log(x / p[1]),
    log_slope=lambda x, p, m: m.log(p[0] / x),
    inverse=lambda u, p, m: p[1] * m.exp(u / p[0]),
    label="{shape}*ln(x/{scale})",
    expectation=lambda p: p[1] * p[0] / (p[0] - 1) if p[0] > 1 else math.inf,
    bounds=lambda p: (p[1], math.inf),
)
