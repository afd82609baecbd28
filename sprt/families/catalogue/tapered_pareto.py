"""A Pareto tail with an exponential taper, above `location`.

Its hazard is rate·(1 + weight/(x + offset)).
"""

import math

from sprt.families.base import NOT_NEGATIVE, Parameter
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="tapered-pareto",
    parameters=(
        Parameter("rate"),
        Parameter("location", NOT_NEGATIVE, given=True),
        Parameter("offset", given=True),
        Parameter("weight", given=True),
    ),
    standard=lambda x, p, m: p[0] * (x - p[1] + p[3] * m.log1p((x - p[1]) / (p[1] + p[2]))),
    log_slope=lambda x, p, m: m.log(p[0] * (1 + p[3] / (x + p[2]))),
    label="{rate}*(x - {location} + {weight}*ln((x + {offset})/({location} + {offset})))",
    bounds=lambda p: (p[1], math.inf),
)
