"""Which limits are asked for, and at what level."""

import math
from collections.abc import Callable
from typing import NamedTuple


class Tails(NamedTuple):
    """The chances that the truth is below the lower limit, and below the upper.

    A lower of 0 or an upper of 1 asks for no limit on that side.
    """

    lower: float
    upper: float

    @classmethod
    def of(cls, confidence: "float | Tails", sided: str = "both") -> "Tails":
        if isinstance(confidence, Tails):
            return confidence
        if sided == "both":
            return cls((1 - confidence) / 2, (1 + confidence) / 2)
        return cls(1 - confidence, 1.0) if sided == "lower" else cls(0.0, confidence)

    def limits(self, quantile: Callable[[float], float]) -> tuple[float, float]:
        """NaN on a side that is not asked for."""
        lower, upper = (float(quantile(level)) if 0 < level < 1 else math.nan for level in self)
        return lower, upper

    def mirrored(self) -> "Tails":
        """The same request, of a quantity that falls as this one rises."""
        return Tails(1 - self.upper, 1 - self.lower)


NO_LIMITS = Tails(0.0, 1.0)
