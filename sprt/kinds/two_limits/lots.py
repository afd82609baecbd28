"""The distributions of a two-limit plan, which know no side."""

import math
from dataclasses import dataclass, replace

from sprt.families import Distribution, Family
from sprt.families.catalogue.lognormal import Lognormal
from sprt.families.catalogue.normal import Normal
from sprt.families.increment import Values
from sprt.families.tolerance_band import Band
from sprt.families.yardstick import Yardstick, normal_tail


@dataclass(frozen=True)
class _AboutTheCentre(Family):
    """Judges a reading by the nearest mean that is no further off centre than the member's."""

    band: Band

    def far_tail(self, score: float, p: Values) -> float:
        return normal_tail(max(abs(score) - abs(p[0] - self.band.centre) / p[1], 0.0))

    def yardstick(self, p: Values) -> Yardstick:
        centred = super().yardstick((self.band.centre, p[1]))
        assert centred is not None
        return replace(centred, far_tail=lambda score: self.far_tail(score, p))


class _Normal(_AboutTheCentre, Normal):
    pass


class _Lognormal(_AboutTheCentre, Lognormal):
    pass


@dataclass(frozen=True, slots=True)
class OffCentre(Distribution):
    """A lot above the centre, which stands for its mirror image and all between as well."""

    family: _AboutTheCentre
    stand_in: bool = False  # whether it is centred, yet worse than the fraction asked for

    @classmethod
    def by(cls, shift: float, sd: float, band: Band, *, stand_in: bool = False) -> "OffCentre":
        family = _Lognormal(band) if band.on_logs else _Normal(band)
        return cls(family, (band.centre + shift * sd, sd), stand_in)

    def tails(self, x: float) -> tuple[float, float]:
        band = self.family.band
        offset = -math.inf if band.on_logs and x <= 0 else band.offset(x)
        tail = self.family.far_tail(offset / self.values[1], self.values)
        return (tail, 1 - tail) if offset < 0 else (1 - tail, tail)
