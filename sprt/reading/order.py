"""Noticing values that were sorted, and so are not in the order of observation."""

import math
from collections.abc import Iterable
from itertools import groupby

# Ascending or descending by chance has probability 2 / arrangements: warn below 1 in 1,000.
_LOG_ARRANGEMENTS = math.log(2000)


class Order:
    """Follows a sequence for as long as it only rises or only falls."""

    __slots__ = ("_count", "_direction", "_last", "_log_ties", "_ties", "monotonic")

    def __init__(self) -> None:
        self.monotonic = True
        self._last: float | None = None
        self._count = self._ties = self._direction = 0
        self._log_ties = 0.0

    def follow(self, values: Iterable[float]) -> None:
        """Take the next values."""
        if not self.monotonic:
            return
        for value, run in groupby(values):
            if self._last is not None and value != self._last:
                direction = 1 if value > self._last else -1
                if direction == -self._direction:
                    self.monotonic = False
                    return
                self._log_ties += math.lgamma(self._ties + 1)
                self._direction, self._ties = direction, 0
            length = len(list(run))
            self._last, self._count, self._ties = value, self._count + length, self._ties + length

    @property
    def is_sorted(self) -> bool:
        """Whether the values are in an order that chance would hardly give."""
        arrangements = math.lgamma(self._count + 1) - self._log_ties - math.lgamma(self._ties + 1)
        return self.monotonic and arrangements > _LOG_ARRANGEMENTS
