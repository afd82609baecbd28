"""Exponential lives that begin at `location`."""

import math

from sprt.families.base import REAL, Parameter
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="shifted-exponential",
    parameters=(
        Parameter("rate"),
        Parameter("location", REAL, given=True),
    ),
    standard=lambda x, p, m: p[0] * (x - p[1]),
    log_slope=lambda x, p, m: m.log(p[0]),
    inverse=lambda u, p, m: p[1] + u / p[0],
    label="{rate}*(x - {location})",
    expectation=lambda p: p[1] + 1 / p[0],
    bounds=lambda p: (p[1], math.inf),
)
