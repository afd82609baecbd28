"""Exact limits from a complete normal or lognormal sample: z, t, chi-square and noncentral t."""

import math
from collections.abc import Mapping
from functools import cache

import numpy as np
from scipy.special import gammainccinv, nctdtr, nctdtrit, ndtr, ndtri, stdtrit

from sprt.estimation.samples import Sample
from sprt.families import Family


def mean_and_root(
    family: Family, known: Mapping[str, float], sample: Sample
) -> tuple[float, float]:
    """The mean, unless it is known, and the root of the sum of squares about it."""
    x = np.log(sample.failures) if family.name == "lognormal" else sample.failures
    counts = sample.failure_counts
    mean = known.get(family.names[0], float(x[0] + counts @ (x - x[0]) / sample.failed))
    size = np.abs(x - mean).max() or 1.0  # so that no square overflows
    return mean, float(size * np.sqrt(counts @ ((x - mean) / size) ** 2))


class NormalPivots:
    """Each method gives the value that the truth is below with confidence `level`."""

    def __init__(self, family: Family, known: Mapping[str, float], sample: Sample) -> None:
        self._logs = family.name == "lognormal"
        self._mean_known, self._sd = family.names[0] in known, known.get(family.names[1])
        self._n = sample.failed
        self._degrees = self._n - (not self._mean_known)
        self._mean, self._root = mean_and_root(family, known, sample)

    @staticmethod
    def suit(family: Family, sample: Sample) -> bool:
        complete = not (len(sample.suspensions) or sample.intervals)
        return complete and family.name in ("normal", "lognormal")

    def sd(self, level: float) -> float:
        return self._sd or self._root / math.sqrt(2 * gammainccinv(self._degrees / 2, level))

    def point(self, score: float, level: float) -> float:
        """Of mean + score·sd."""
        if self._mean_known:
            return self._mean + score * self.sd(level if score > 0 else 1 - level)
        if self._sd:
            return self._mean + self._sd * (score + float(ndtri(level)) / math.sqrt(self._n))
        shift = score * math.sqrt(self._n)
        t = nctdtrit(self._degrees, shift, level) if score else stdtrit(self._degrees, level)
        if math.isnan(t) and self._degrees > 1e5:  # past scipy's reach, and all but normal
            t = shift + ndtri(level) * math.sqrt(1 + score**2 / 2)
        return self._mean + self._root * float(t) / math.sqrt(self._n * self._degrees)

    def life(self, reliability: float, level: float) -> float:
        point = self.point(-float(ndtri(reliability)), level)
        return float(np.exp(point)) if self._logs else point

    def reliability(self, age: float, level: float) -> float:
        from scipy.optimize import brentq

        gap, root_n = self._mean - (math.log(age) if self._logs else age), math.sqrt(self._n)
        if self._mean_known:
            return float(ndtr(gap / self.sd(level if gap < 0 else 1 - level)))
        if self._sd:
            return float(ndtr(gap / self._sd + ndtri(level) / root_n))
        t = gap / self._root * math.sqrt(self._n * self._degrees)

        def excess(score: float) -> float:
            """scipy gives NaN for some chances that are all but 0 or 1."""
            chance = nctdtr(self._degrees, score * root_n, t)
            return float(score * root_n < t if math.isnan(chance) else chance) - (1 - level)

        if excess(-39) <= 0 or excess(9) >= 0:
            return float(excess(9) >= 0)
        return float(ndtr(brentq(excess, -39, 9, xtol=1e-12)))

    def mean(self, level: float) -> float:
        if not self._logs:
            return self.point(0, level)
        if self._mean_known or self._sd:
            return float(np.exp(self.point(0, level) + self.sd(level) ** 2 / 2))
        return float(np.exp(self._mean + self._land(level)))

    def _land(self, level: float) -> float:
        """Land's limit on ln(mean), less the mean of the logs.

        About a trial value, the logs' sum of squares is sufficient for the sd. Given that, the
        cosine c between them and the diagonal has density (1 - c²)^((n - 3)/2) exp(-c·length·√n/2).
        """
        from scipy.optimize import brentq

        n, root = self._n, self._root
        nodes, weights = _quadrature()

        def excess(shift: float) -> float:
            tilt = math.hypot(root, shift * math.sqrt(n)) * math.sqrt(n) / 2
            seen = math.atan2(root, shift * math.sqrt(n))  # the angle whose cosine is -c
            mode = math.acos(2 * tilt / (n - 2 + math.hypot(n - 2, 2 * tilt)))
            reach = 12 / math.sqrt((n - 2 + tilt) / 2)
            low, high = max(mode - reach, 0), min(mode + reach, math.pi)
            ends = np.array([low, min(max(seen, low), high), high])
            angles = ends[:2, None] + np.diff(ends)[:, None] * nodes
            logs = (n - 2) * np.log(np.sin(angles) + 1e-300) - 2 * tilt * np.sin(angles / 2) ** 2
            below, above = np.exp(logs - logs.max()) @ weights * np.diff(ends)
            return float(above / (below + above)) - level

        centre, span = root**2 / n / 2, (root + root**2 / math.sqrt(n)) / n
        while excess(centre - span) > 0 or excess(centre + span) < 0:
            if (span := span * 4) > 1e12 * (root + root**2):
                return math.copysign(math.inf, level - 0.5)
        return float(brentq(excess, centre - span, centre + span, xtol=1e-12 * span))


@cache
def _quadrature() -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.legendre.leggauss(64)
    return (nodes + 1) / 2, weights
