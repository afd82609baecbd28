"""Noticing a trend or autocorrelation among the readings that a test used, from a few sums.

The trend is the readings' correlation with their places, and the autocorrelation is von Neumann's,
from successive differences. For either, -n ln(1 - r^2) is about the square of a normal score. The
thresholds allow for the paths that stopping selects: `benchmarks/bench_order.py` measures them.
"""

import math
from dataclasses import dataclass
from typing import Any

FEWEST = 8  # readings
_TREND_SCORE, _SERIAL_SCORE = 3.7, 3.2
_LEAST_TREND, _LEAST_SERIAL = 0.1, 0.2  # correlations; less is not worth a warning in any test
_NEARLY_ONE = 1 - 1e-9
CURE = "Draw parts at random from the lot: `sprt draw` gives an order."


@dataclass(slots=True)
class Succession:
    """Levels are measured from the first reading, so that the sums keep their digits."""

    readings: int = 0
    first: float = 0.0
    level: float = 0.0  # the last
    levels: float = 0.0
    squares: float = 0.0
    moment: float = 0.0  # each level times the number of readings before it
    steps: float = 0.0  # the distances between neighbours
    square_steps: float = 0.0

    def take(self, x: float) -> None:
        if not (before := self.readings):
            self.first = x
        level = x - self.first
        step = level - self.level
        self.readings, self.level = before + 1, level
        self.levels += level
        self.squares += level * level
        self.moment += before * level
        self.steps += abs(step)
        self.square_steps += step * step

    def doubt(self, among: int = 1) -> str | None:
        """What is amiss, if chance would hardly give it to one of `among` characteristics."""
        if self.readings < FEWEST or not self.square_steps:
            return None
        try:
            trend, serial, drifts, clings = findings(self, among, math)
        except (ArithmeticError, ValueError):  # readings so large that their squares overflow
            return None
        if not (drifts or clings):
            return None
        # A wandering process can look like a trend, and a trend makes neighbours alike.
        found = [
            f"{'rise' if trend > 0 else 'fall'} as the test goes on (correlation {trend:.2f})"
        ] * drifts + [f"each follow the one before (autocorrelation {serial:.2f})"] * clings
        return (
            f"the {self.readings:,} readings used {' and '.join(found)}. About 1 sound lot in "
            f"1,000 shows such a pattern. If it is real, the stated risks do not hold. {CURE}"
        )


def findings(sums: Any, among: int, m: Any) -> tuple[Any, Any, Any, Any]:
    """The trend, the autocorrelation, and whether each is beyond chance. `m` is math or numpy."""
    n = sums.readings * 1.0
    scatter = sums.squares - sums.levels * sums.levels / n
    trend = (sums.moment - sums.levels * (n - 1) / 2) / m.sqrt(scatter * n * (n * n - 1) / 12)
    serial = 1 - sums.square_steps / (2 * scatter)
    # Where a few steps dwarf the rest, as with rare failures or a long tail, two large readings
    # side by side prove little. This is 1 for normal readings, and falls towards 0 for those.
    evenness = math.pi / 2 * sums.steps * sums.steps / (sums.square_steps * (n - 1))
    evenness -= (evenness > 1) * (evenness - 1)

    def is_beyond(r: Any, weight: Any, score: float) -> Any:
        return -weight * m.log(1 - _NEARLY_ONE * r * r) > score * score + 2 * math.log(among)

    drifts = (abs(trend) > _LEAST_TREND) & is_beyond(trend, n - 2.5, _TREND_SCORE)
    clings = (serial > _LEAST_SERIAL) & is_beyond(serial, n * evenness**1.5, _SERIAL_SCORE)
    return trend, serial, drifts, clings
