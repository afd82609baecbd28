"""Noticing a trend or autocorrelation among the readings that a test used, from a few sums.

The trend is the readings' correlation with their places, and the autocorrelation is von Neumann's,
from successive differences. For either, -n ln(1 - r^2) is about the square of a normal score. The
thresholds allow for the paths that stopping selects: `benchmarks/bench_order.py` measures them.
"""

import math
from dataclasses import dataclass
from typing import Any

FEWEST = 8  # readings
MOST_LATE = 1000  # rows after the decision that are looked at
_TREND_SCORE, _SERIAL_SCORE = 3.5, 2.9
_LEAST_TREND, _LEAST_SERIAL = 0.1, 0.2  # correlations; less is not worth a warning in any test
_SORTED_TREND = 0.8  # sorted exponential lives have about 0.87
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
    late: int = 0  # rows after the decision, which can only show that the lot was sorted
    late_levels: float = 0.0
    late_squares: float = 0.0
    late_moment: float = 0.0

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

    @property
    def wants_late(self) -> bool:
        return self.readings > 0 and self.late < MOST_LATE

    def take_late(self, x: float) -> None:
        if self.readings and (late := self.late) < MOST_LATE:
            level, self.late = x - self.first, late + 1
            self.late_levels += level
            self.late_squares += level * level
            self.late_moment += (self.readings + late) * level

    def climbs(self, among: int = 1) -> bool:
        """Whether the rows, late ones included, rise or fall almost as if they were sorted."""
        try:
            return bool(self.late and climbs(self, among, math))
        except (ArithmeticError, ValueError):  # all alike, or so large that their squares overflow
            return False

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
            f"the {self.readings:,} readings used {' and '.join(found)}. Under 1% of sound lots "
            f"show such a pattern. If it is real, the stated risks do not hold."
        )


def findings(sums: Any, among: int, m: Any) -> tuple[Any, Any, Any, Any]:
    """The trend, the autocorrelation, and whether each is beyond chance. `m` is math or numpy."""
    n = sums.readings * 1.0
    trend, scatter = _trend(n, sums.levels, sums.squares, sums.moment, m)
    serial = 1 - sums.square_steps / (2 * scatter)
    # Where a few steps dwarf the rest, as with rare failures or a long tail, two large readings
    # side by side prove little. This is 1 for normal readings, and falls towards 0 for those.
    evenness = math.pi / 2 * sums.steps * sums.steps / (sums.square_steps * (n - 1))
    evenness -= (evenness > 1) * (evenness - 1)
    drifts = (abs(trend) > _LEAST_TREND) & (_score(trend, n - 2.5, among, m) > _TREND_SCORE**2)
    is_rare = _score(serial, n * evenness**1.5, among, m) > _SERIAL_SCORE**2
    # A far reading often ends a test, and at an end it makes one step, not two. That alone raises
    # von Neumann's figure, but not the usual autocorrelation, which is less by this.
    mean = sums.levels / n
    ends = (mean * mean + (sums.level - mean) ** 2) / (2 * scatter)
    return trend, serial, drifts, (serial - ends > _LEAST_SERIAL) & is_rare


def climbs(sums: Any, among: int, m: Any) -> Any:
    n = (sums.readings + sums.late) * 1.0
    levels, squares = sums.levels + sums.late_levels, sums.squares + sums.late_squares
    trend, _ = _trend(n, levels, squares, sums.moment + sums.late_moment, m)
    is_rare = _score(trend, n - 2.5, among, m) > _TREND_SCORE**2
    return (sums.late > 0) & (n >= FEWEST) & (abs(trend) > _SORTED_TREND) & is_rare


def _trend(n: Any, levels: Any, squares: Any, moment: Any, m: Any) -> tuple[Any, Any]:
    scatter = squares - levels * levels / n
    return (moment - levels * (n - 1) / 2) / m.sqrt(scatter * n * (n * n - 1) / 12), scatter


def _score(r: Any, weight: Any, among: int, m: Any) -> Any:
    """The square of a normal score, less what the best of `among` gains by chance."""
    return -weight * m.log(1 - _NEARLY_ONE * r * r) - 2 * math.log(among)
