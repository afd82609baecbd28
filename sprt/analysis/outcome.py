"""What a plan does under one truth: the answer that every method gives."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

QUANTILES = {"n_median": 0.5, "n_95": 0.95, "n_99": 0.99}


@dataclass(frozen=True, slots=True)
class Lengths:
    """The distribution of the sample size: P(N <= n) is `stopped`, at each n listed."""

    n: np.ndarray
    stopped: np.ndarray

    def quantile(self, level: float) -> float:
        """The least n with P(N <= n) >= level."""
        index = np.searchsorted(self.stopped, level - 1e-12)
        return float(self.n[index]) if index < len(self.n) else math.nan

    def thinned(self, most: int = 2000) -> "Lengths":
        """At most about this many points, among them the quantiles that are reported."""
        if len(self.n) <= most:
            return self
        evenly = np.linspace(0, len(self.n) - 1, most).astype(int)
        marks = np.searchsorted(self.stopped, np.array(list(QUANTILES.values())) - 1e-12)
        keep = np.union1d(evenly, marks[marks < len(self.n)])
        return Lengths(self.n[keep], self.stopped[keep])


@dataclass(frozen=True, slots=True, kw_only=True)
class Outcome:
    """NaN stands for what the method cannot give."""

    p_accept: float = math.nan
    p_reject: float = math.nan  # computed by itself, so that a small risk keeps its digits
    asn: float = math.nan
    p_accept_error: float = math.nan
    asn_error: float = math.nan
    accepted_samples: float = math.nan  # E[N; accept]
    lengths: Lengths | None = None
    extras: dict[str, float] = field(default_factory=dict)  # particular to a kind of test
    caveat: str | None = None  # a warning, to be completed by the values it applies to


def worst_of(outcomes: Iterable[Outcome], side: int) -> Outcome:
    """The one with the most rejections where `side` is 1, and the most acceptances where -1."""
    return max(outcomes, key=lambda each: each.p_reject if side > 0 else each.p_accept)
