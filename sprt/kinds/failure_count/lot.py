"""A finite lot's two hypotheses, and their likelihood ratio for units drawn without replacement."""

import math
from typing import NamedTuple

from sprt.families.increment import LARGEST
from sprt.plan.sampling import bad_units

_SERIES_FROM = 20
_HALF_LOG_TAU = math.log(math.tau) / 2


class Lot(NamedTuple):
    size: int
    acceptable: int  # bad units
    rejectable: int

    def llr(self, failures: int, passes: int) -> float:
        """±LARGEST where a hypothesis is impossible. Where both are, the lot is not acceptable.

        >>> round(Lot(100, 2, 10).llr(1, 37), 9)
        -2.369088916
        """
        size, few, many = self
        if failures > few:
            return LARGEST
        if passes > size - many:
            return -LARGEST
        gap = many - few
        return _log_ratio(few, gap, failures) - _log_ratio(size - many, gap, passes)

    def drift(self) -> float:
        """Roughly how far each early unit of an acceptable lot lowers the llr."""
        good, bad = self.acceptable / self.size, min(self.rejectable, self.size - 0.5) / self.size
        of_failures = good * math.log(good / bad) if good else 0.0
        return max(of_failures + (1 - good) * (math.log1p(-good) - math.log1p(-bad)), 1e-15)


def lot_between(size: int, acceptable: float, rejectable: float) -> Lot:
    return Lot(size, *bad_units(size, acceptable, rejectable))


def _log_ratio(start: int, gap: int, terms: int) -> float:
    """ln of the falling factorial of start + gap over that of start, each of so many terms.

    Four log-gammas would cancel to nothing in a large lot. Here Stirling's formula for them is
    gathered into terms that are each no larger than the result.
    """
    if terms == 0:
        return 0.0
    a, b = start + 1, start + 1 - terms
    return (
        gap * math.log1p(terms / (b + gap))
        + terms * math.log1p(gap / a)
        + (b - 0.5) * math.log1p(-gap * terms / (a * (b + gap)))
        + (_remainder(a + gap) - _remainder(a))
        - (_remainder(b + gap) - _remainder(b))
    )


def _remainder(z: int) -> float:
    """What Stirling's formula leaves of ln Γ(z)."""
    if z < _SERIES_FROM:
        return math.lgamma(z) - (z - 0.5) * math.log(z) + z - _HALF_LOG_TAU
    w = 1 / (z * z)
    return (1 / 12 - w * (1 / 360 - w * (1 / 1260 - w * (1 / 1680 - w / 1188)))) / z
