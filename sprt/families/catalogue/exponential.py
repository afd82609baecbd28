"""Exponential lives: a constant failure rate."""

from sprt.families.base import Parameter
from sprt.families.example import mean_life
from sprt.families.transformed import Transformed

FAMILY = Transformed(
    name="exponential",
    parameters=(Parameter("rate"),),
    standard=lambda x, p, m: p[0] * x,
    log_slope=lambda x, p, m: m.log(p[0]),
    inverse=lambda u, p, m: u / p[0],
    label="x",
    expectation=lambda p: 1 / p[0],
    mean_power=-1,
    example=mean_life({}, {}),
)
