"""`reject_outside_limits`: the readings that let a test go on, and their distribution.

Each reading falls outside with the same chance, wherever the sum stands. A test is therefore a walk
on readings known to be inside, cut short by a rejection after a geometric number of them.
"""

import math
from typing import Any

import numpy as np

from sprt.analysis.censoring import Censoring
from sprt.plan import Plan
from sprt.plan.hypotheses import ends

Range = tuple[float, float]


def kept_range(plan: Plan, censoring: Censoring | None = None) -> Range | None:
    """The draws of a truth that do not reject outright, ends included; None if none does."""
    if not plan.reject_outside_limits:
        return None
    if plan.model.family.discrete:  # its truth draws 1 for a reading outside the limits
        return 0.0, 0.0
    lower, upper = ends(plan.limits)
    if censoring is None:
        return lower, upper
    # A unit that is taken off has not been seen to fail early, nor to last too long.
    return min(lower, censoring.time), upper if upper < censoring.time else math.inf


class Inside:
    """A continuous truth, given that the reading is within a range."""

    def __init__(self, truth: Any, kept: Range) -> None:
        self._truth = truth
        least, most = truth.support()
        self._ends = low, high = max(kept[0], least), min(kept[1], most)
        self._below = float(truth.cdf(low)) if low > least else 0.0
        self._above = float(truth.sf(high)) if high < most else 0.0
        self.outside = min(self._below + self._above, 1.0)
        self._share = 1 - self.outside

    def support(self) -> Range:
        return self._ends

    def cdf(self, x: Any) -> Any:
        return np.clip((self._truth.cdf(x) - self._below) / self._share, 0, 1)

    def sf(self, x: Any) -> Any:
        return np.clip((self._truth.sf(x) - self._above) / self._share, 0, 1)

    def ppf(self, tail: np.ndarray) -> np.ndarray:
        return self._quantile(tail, 1 - tail)

    def isf(self, tail: np.ndarray) -> np.ndarray:
        return self._quantile(1 - tail, tail)

    def _quantile(self, under: np.ndarray, over: np.ndarray) -> np.ndarray:
        """From whichever of the truth's own tails is the smaller, which has the more digits."""
        under, over = self._below + under * self._share, self._above + over * self._share
        x, lower = np.empty(len(under)), under < over
        x[lower], x[~lower] = self._truth.ppf(under[lower]), self._truth.isf(over[~lower])
        return np.clip(x, *self._ends)
