"""The distribution function 1 - exp(-((x - location)/scale)²), raised to `exponent`."""

import math
from typing import Any

from sprt.families.base import REAL, Parameter
from sprt.families.transformed import Transformed, mirror


def _square(x: Any, p: Any) -> Any:
    return ((x - p[2]) / p[1]) * ((x - p[2]) / p[1])


FAMILY = Transformed(
    name="generalized-rayleigh",
    parameters=(
        Parameter("exponent"),
        Parameter("scale"),
        Parameter("location", REAL, given=True),
    ),
    standard=lambda x, p, m: p[0] * mirror(_square(x, p), m),
    log_slope=lambda x, p, m: (
        m.log(2 * p[0] * (x - p[2]) / p[1] / p[1]) - _square(x, p) + mirror(_square(x, p), m)
    ),
    inverse=lambda u, p, m: p[2] + p[1] * m.sqrt(mirror(u / p[0], m)),
    label="{exponent}*-ln(1 - exp(-((x - {location})/{scale})^2))",
    bounds=lambda p: (p[2], math.inf),
    falling=True,
)
