"""Noticing values that were sorted, and so are not in the order of observation."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

# Ascending or descending by chance has probability 2 / arrangements: warn below 1 in 1,000.
LOG_ARRANGEMENTS = math.log(2000)


@dataclass(slots=True)
class Order:
    """Follows a sequence for as long as it only rises or only falls."""

    monotonic: bool = True
    last: float = 0.0
    count: int = 0
    ties: int = 0  # the length of the run that `last` ends
    direction: int = 0
    log_ties: float = 0.0  # of the arrangements within the runs before it

    def state(self) -> tuple[float, ...]:
        """Return the fields, in order."""
        return self.monotonic, self.last, self.count, self.ties, self.direction, self.log_ties

    def follow(self, values: Iterable[float]) -> None:
        """Take the next values."""
        if not self.monotonic:
            return
        for value, run in groupby(values):
            if self.count and value != self.last:
                direction = 1 if value > self.last else -1
                if direction == -self.direction:
                    self.monotonic = False
                    return
                self.log_ties += math.lgamma(self.ties + 1)
                self.direction, self.ties = direction, 0
            length = len(list(run))
            self.last, self.count, self.ties = value, self.count + length, self.ties + length

    @property
    def is_sorted(self) -> bool:
        """Whether the values are in an order that chance would hardly give."""
        arrangements = math.lgamma(self.count + 1) - self.log_ties - math.lgamma(self.ties + 1)
        return self.monotonic and arrangements > LOG_ARRANGEMENTS
