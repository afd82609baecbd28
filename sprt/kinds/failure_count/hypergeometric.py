"""The bad units in one sample from a lot, at a cost that does not grow with the lot."""

import math

import numpy as np


class Hypergeometric:
    """Each chance is found from its neighbour's, over the counts that are not negligible."""

    def __init__(self, size: int, bad: int, drawn: int) -> None:
        mean = drawn * bad / size
        reach = 12 * math.sqrt(mean) + 40
        self._least = max(drawn + bad - size, 0, math.floor(mean - reach))
        d = np.arange(self._least, min(bad, drawn, math.ceil(mean + reach)), dtype=float)
        ratios = (bad - d) * (drawn - d) / ((d + 1) * (size - bad - drawn + d + 1))
        logs = np.concatenate([[0.0], np.log(ratios).cumsum()])
        weights = np.exp(logs - logs.max())
        self._chances = weights / weights.sum()

    def at_most(self, count: int) -> float:
        return float(self._chances[: max(count + 1 - self._least, 0)].sum())

    def above(self, count: int) -> float:
        return float(self._chances[max(count + 1 - self._least, 0) :].sum())
