"""Lives whose cumulative hazard is a rate times a known power of age: exponential and Weibull."""

import math

from sprt.families import Distribution


def raised(base: float, power: float) -> float:
    """Infinite where it would overflow."""
    try:
        return math.pow(base, power)
    except OverflowError:
        return math.inf


def power_law(member: Distribution) -> tuple[float, float] | None:
    """The rate and the power in -ln R(t) = rate · t^power, if the lives are of that sort."""
    if member.family.name == "weibull":
        scale, shape = member.values
        return raised(scale, -shape), shape
    return (member.values[0], 1.0) if member.family.name == "exponential" else None
