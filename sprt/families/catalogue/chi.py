"""The length of a vector of `degrees` independent normal errors, each with sd `scale`."""

import math
from dataclasses import replace

from sprt.families.base import Parameter
from sprt.families.example import Example
from sprt.families.transformed import Transformed


def _mean(scale: float, degrees: float) -> float:
    return (
        scale * math.sqrt(2) * math.exp(math.lgamma((degrees + 1) / 2) - math.lgamma(degrees / 2))
    )


_EXAMPLE = Example(
    observation="the size of one error",
    test="scale",
    acceptable=1,
    rejectable=1.5,
    meanings={
        "scale": "the standard deviation of the error along one axis",
        "degrees": "the number of axes",
    },
    column="error",
)

FAMILY = Transformed(
    name="chi",
    parameters=(Parameter("scale"), Parameter("degrees", given=True)),
    standard=lambda x, p, m: (x / p[0]) * (x / p[0]) / 2,
    log_slope=lambda x, p, m: m.log(x / p[0] / p[0]),
    inverse=lambda u, p, m: p[0] * m.sqrt(2 * u),
    label="(x/{scale})^2/2",
    k=lambda p: p[1] / 2,
    exponent=lambda p: -0.5,
    expectation=lambda p: _mean(*p),
    mean_power=1,
    example=replace(_EXAMPLE, known={"degrees": 2}),
)


def with_degrees(name: str, degrees: int) -> Transformed:
    return replace(
        FAMILY,
        name=name,
        parameters=FAMILY.parameters[:1],
        k=lambda p: degrees / 2,
        expectation=lambda p: _mean(p[0], degrees),
        example=_EXAMPLE,
    )
