"""The likelihood ratio of |S|, where S is the sum of the readings' scores about the centre."""

import math
from dataclasses import dataclass
from typing import Any

from sprt.lazy import np

COSH_RANGE = 700.0  # cosh overflows a little past this


@dataclass(frozen=True, slots=True)
class Ratio:
    """Between two shifts of the mean, in standard deviations, each of which may be either way."""

    near: float
    far: float

    @property
    def drift(self) -> float:
        """What each reading takes off the llr."""
        return (self.far - self.near) * (self.far + self.near) / 2

    def llr(self, n: int, total: float) -> float:
        if abs(self.far * total) < COSH_RANGE:
            odds = math.cosh(self.far * total) / math.cosh(self.near * total)
            return math.log(odds) - n * self.drift
        return float(self._rise(abs(total), math) - n * self.drift)

    def total_at(self, n: Any, llr: Any) -> Any:
        """The |S| that gives each llr; minus infinity where even 0 gives more."""
        wanted = np.asarray(llr + n * self.drift, float)
        rise = np.where(np.isfinite(wanted) & (wanted > 0), wanted, 1.0)
        # Newton's method on ln(rise) against ln|S|, which is all but straight.
        total = np.maximum(rise / (self.far - self.near), np.sqrt(rise / self.drift))
        for _ in range(50):
            here = np.maximum(self._rise(total, np), 1e-300)
            slope = self.far * np.tanh(self.far * total) - self.near * np.tanh(self.near * total)
            total = total * (rise / here) ** np.clip(here / (slope * total), 0.3, 1.5)
            if np.all(np.abs(rise - here) < 1e-13 * (1 + rise)):
                break
        return np.select([wanted < 0, wanted == 0, wanted == np.inf], [-np.inf, 0, np.inf], total)

    def _rise(self, size: Any, m: Any) -> Any:
        """ln cosh(far·size) - ln cosh(near·size), for a size of 0 or more."""
        rest = m.log1p(m.exp(-2 * self.far * size)) - m.log1p(m.exp(-2 * self.near * size))
        return (self.far - self.near) * size + rest
