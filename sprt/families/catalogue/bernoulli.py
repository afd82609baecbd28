"""One unit at a time: 1 is nonconforming and 0 conforms."""

from typing import Any

from sprt.families.base import FRACTION, Array, Parameter
from sprt.families.catalogue.binomial import Binomial
from sprt.families.example import Example
from sprt.families.increment import Values


class Bernoulli(Binomial):
    name = "bernoulli"
    parameters = (Parameter("p", FRACTION),)
    size = None
    example = Example(
        observation="the result for one unit: pass or fail, or 0 or 1",
        test="p",
        acceptable=0.01,
        rejectable=0.05,
        meanings={"p": "the fraction of units that are nonconforming"},
        column="result",
        max_samples=500,
    )

    def trials(self, p: Values) -> float:
        return 1.0

    def sample(self, generator: Any, size: int, p: Values) -> Array:
        return generator.random(size) < p[0]


FAMILY = Bernoulli()
