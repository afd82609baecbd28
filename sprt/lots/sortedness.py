"""Noticing values that were sorted, or nearly, and so are not in the order of observation.

Falls cut a sequence into stretches that never fall. Its evidence is a likelihood ratio: of values
dealt into so many stretches and sorted within each, against the same values in random order. That
is the product of the stretches' arrangements, over the ways to cut. It holds for any distribution,
ties included, and with no fall it is the number of arrangements. Rises are treated likewise.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from itertools import groupby
from operator import attrgetter
from typing import Any

# Ascending or descending by chance has probability 2 / arrangements: warn below 1 in 1,000.
LOG_ARRANGEMENTS = math.log(2000)


def is_jumbled(breaks: Any, count: Any) -> Any:
    """Whether `count` values, with this many rises and as many falls, are far from sorted."""
    return 5 * breaks > 10 + count


def log_factorial(count: int) -> float:
    return math.lgamma(count + 1)


def evidence(order: Any, breaks: Any, stretch: Any, logs: Any, log: Callable[[Any], Any]) -> Any:
    """The log of the ratio, for one direction. `log` gives log factorials."""
    arrangements = logs + log(stretch) - order.log_ties - log(order.ties)
    return arrangements - log(order.count - 1) + log(breaks) + log(order.count - 1 - breaks)


@dataclass(slots=True)
class Order:
    """Follows a sequence until it is jumbled.

    `ties`, `ascent` and `descent` are the lengths of the stretches that `last` ends: with no
    change, no fall and no rise. Each `log_` sums the log factorials of the stretches before.
    """

    orderly: bool = True
    last: float = 0.0
    count: int = 0
    rises: int = 0
    falls: int = 0
    ties: int = 0
    ascent: int = 0
    descent: int = 0
    log_ties: float = 0.0
    log_ascent: float = 0.0
    log_descent: float = 0.0

    def state(self) -> tuple[float, ...]:
        """Return the fields, in order."""
        return tuple(_FIELDS(self))

    def follow(self, values: Iterable[float]) -> None:
        """Take the next values."""
        for value, run in groupby(values):
            if not self.orderly:
                return
            self.take(value, len(list(run)))

    def take(self, value: float, times: int = 1) -> None:
        """Take the next value."""
        if value != self.last and self.count:
            self.log_ties += log_factorial(self.ties)
            self.ties = 0
            if value > self.last:
                self.log_descent += log_factorial(self.descent)
                self.rises, self.descent = self.rises + 1, 0
            else:
                self.log_ascent += log_factorial(self.ascent)
                self.falls, self.ascent = self.falls + 1, 0
            if is_jumbled(min(self.rises, self.falls), self.count):
                self.orderly = False
        self.last = value
        self.count += times
        self.ties += times
        self.ascent += times
        self.descent += times

    @property
    def monotonic(self) -> bool:
        """Whether the values only rise or only fall."""
        return not (self.rises and self.falls)

    def is_sorted_among(self, among: int) -> bool:
        """Whether chance would hardly give so much order, to one of `among` such sequences."""
        if not (self.orderly and self.rises + self.falls):
            return False
        ways = (
            (self.falls, self.ascent, self.log_ascent),
            (self.rises, self.descent, self.log_descent),
        )
        needed = LOG_ARRANGEMENTS + (0 if self.monotonic else math.log(among))
        return any(evidence(self, *way, log_factorial) > needed for way in ways)


_FIELDS = attrgetter(*(field.name for field in fields(Order)))
