"""The spread that readings show."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean, median

ENOUGH_FOR_KNOWN = 30  # readings of one lot; the sd is then right to within about a quarter
TOO_FEW = f"It takes {ENOUGH_FOR_KNOWN} readings to know an sd"
_WILD = 15  # median absolute deviations; ten standard deviations of a normal
_ENOUGH_TO_CALL_WILD = 8


@dataclass(frozen=True, slots=True)
class Spread:
    sd: float
    count: int
    lots: int

    @property
    def freedom(self) -> int:
        return self.count - self.lots

    @property
    def rounded(self) -> float:
        """The sd as a plan states it."""
        return float(f"{self.sd:.4g}")

    @property
    def interval(self) -> tuple[float, float]:
        """Where the true sd lies with 95% confidence, if the readings are normal."""
        from scipy.special import chdtri

        low, high = (
            self.sd * math.sqrt(self.freedom / chdtri(self.freedom, p)) for p in (0.025, 0.975)
        )
        return low, high


def spread_of(values: Sequence[float], lots: Sequence[str]) -> Spread | None:
    """Pooled within lots. None unless some lot has two readings.

    >>> round(spread_of([1, 3, 11, 13], "aabb").sd ** 2, 12)
    2.0
    """
    groups: dict[str, list[float]] = defaultdict(list)
    for value, lot in zip(values, lots or [""] * len(values), strict=True):
        groups[lot].append(value)
    if len(groups) == len(values):
        return None
    residuals = []
    for group in groups.values():
        shift = fmean(value - group[0] for value in group)  # exactly 0 if they are all alike
        residuals += [value - group[0] - shift for value in group]
    sd = math.hypot(*residuals) / math.sqrt(len(values) - len(groups))
    return Spread(sd, len(values), len(groups))


def spread_words(spread: Spread | None, unit: str | None) -> str:
    if spread is None:
        return "The file shows no spread."
    within = f" within {spread.lots:,} lots" * (spread.lots > 1)
    low, high = spread.interval
    sure = f" (95% interval {low:.3g} to {high:.3g})" * (spread.sd > 0)
    sd = f"{spread.rounded:.12g} {unit or ''}".strip()
    return f"The sd of {spread.count:,} readings{within} is {sd}{sure}."


def doubt_of(spread: Spread | None, wild: int | None) -> str:
    """Why a plan should not take this spread as known, if there is a reason."""
    if spread is None or spread.freedom + 1 < ENOUGH_FOR_KNOWN:
        return TOO_FEW
    if wild is not None:
        return "It may rest on a mistake"
    return "The gauge is too coarse to show one" * (spread.sd == 0)


def wild_reading(values: Sequence[float]) -> int | None:
    """Return the position of a reading so far from the rest that it would make the sd."""
    if len(values) < _ENOUGH_TO_CALL_WILD:
        return None
    middle = median(values)
    gaps = [abs(value - middle) for value in values]
    usual = median(gaps) or min(filter(None, gaps), default=0.0)  # a coarse gauge's step
    far = [gap for gap in gaps if gap > _WILD * usual]
    return gaps.index(max(far)) if far and len(far) <= len(values) / _ENOUGH_TO_CALL_WILD else None
