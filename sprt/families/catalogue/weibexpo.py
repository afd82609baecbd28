"""Random failures and Weibull ones together: R(x) = exp(-(linear·x + weight·x^shape)/scale)."""

from sprt.families.base import NOT_NEGATIVE, Parameter
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="weibexpo",
    parameters=(
        Parameter("scale"),
        Parameter("shape"),
        Parameter("linear", NOT_NEGATIVE, given=True),
        Parameter("weight", NOT_NEGATIVE, given=True),
    ),
    standard=lambda x, p, m: (p[2] * x + p[3] * x ** p[1]) / p[0],
    log_slope=lambda x, p, m: m.log((p[2] + p[3] * p[1] * x ** (p[1] - 1)) / p[0]),
    label="({linear}*x + {weight}*x^{shape})/{scale}",
    exponent=lambda p: -1.0,
    check=lambda p: None if p[2] or p[3] else "linear and weight are both 0. Raise one of them.",
)
