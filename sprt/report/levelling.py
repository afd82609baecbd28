"""A band that would be a thin diagonal is drawn as the distance from its centre line."""

import math
from typing import Any, NamedTuple

from sprt.report.text import number

Points = list[tuple[float, float]]
_THIN = 4  # the rise of the band over the chart, in its own heights


class Level(NamedTuple):
    """What a chart takes off its height for each unit across. The slope is 0 for a wide band."""

    slope: float = 0.0

    def __bool__(self) -> bool:
        return bool(self.slope)

    def words(self, what: str, per: str) -> str:
        """
        >>> Level(0.143).words("total", "sample")
        'total minus 0.143 per sample'
        """
        sign = "minus" if self.slope > 0 else "plus"
        return f"{what} {sign} {number(abs(self.slope), 15)} per {per}" if self else what

    def label(self, what: str, per: str) -> str:
        """For a chart with room for two lines."""
        return "distance from the centre line:\n" * bool(self) + self.words(what, per)

    def of(self, points: Any) -> Points:
        return [(x, y - self.slope * x) for x, y in points]


def level(slope: float, gap: float, length: float) -> Level:
    """For a band of this height. The slope is a round one, which leaves it all but level."""
    if not 0 < _THIN * gap < abs(slope) * length < math.inf:
        return Level()
    return Level(round(slope, math.ceil(math.log10(4 * length) - math.log10(gap))))


def level_between(accept: Points, reject: Points) -> Level:
    """For boundaries that are given at the same places."""
    pairs = zip(accept, reject, strict=True)
    both = [(x, low, high) for (x, low), (_, high) in pairs if x and math.isfinite(low + high)]
    if not both:
        return Level()
    x, low, high = both[-1]
    return level((low + high) / 2 / x, max(abs(high - low) for _, low, high in both), x)
