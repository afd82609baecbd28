"""Normal readings between two specification limits: where a lot lies, given its fraction outside.

Distances are in standard deviations. `reach` is that from the centre to either limit.
"""

import math
from dataclasses import dataclass
from typing import Any

from sprt.families.yardstick import normal_tail

_SAME = 1e-9  # a fraction this close to a centred lot's, relatively, is that lot's


@dataclass(frozen=True, slots=True)
class Band:
    """Two limits, on the scale on which readings are normal."""

    centre: float
    half: float  # of the distance between them
    on_logs: bool

    @classmethod
    def between(cls, lower: float, upper: float, *, on_logs: bool) -> "Band":
        low, high = (math.log(lower), math.log(upper)) if on_logs else (lower, upper)
        return cls(low / 2 + high / 2, high / 2 - low / 2, on_logs)

    def offset(self, x: Any, m: Any = math) -> Any:
        """A reading's distance above the centre."""
        return (m.log(x) if self.on_logs else x) - self.centre

    def reading(self, offset: Any, m: Any = math) -> Any:
        return m.exp(self.centre + offset) if self.on_logs else self.centre + offset


def margin_for(fraction: float) -> float:
    """The distance to a limit that has this fraction beyond it."""
    from statistics import NormalDist

    return -NormalDist().inv_cdf(max(fraction, 1e-308))


def centred_fraction(reach: float) -> float:
    return 2 * normal_tail(reach)


def is_attainable(fraction: float, reach: float) -> bool:
    return fraction >= centred_fraction(reach) * (1 - _SAME)


def shift_for(fraction: float, reach: float) -> float:
    """How far off centre a lot has this fraction outside; 0 if a centred lot has as much."""
    if fraction <= centred_fraction(reach) * (1 + _SAME):
        return 0.0
    # The nearer limit has between half of the fraction and all of it.
    near, far = margin_for(fraction), min(margin_for(fraction / 2), reach)
    while near < (middle := (near + far) / 2) < far:
        outside = math.erfc(middle / math.sqrt(2)) / 2 + normal_tail(2 * reach - middle)
        near, far = (middle, far) if outside > fraction else (near, middle)
    return reach - near
