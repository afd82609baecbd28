"""The one model, with all but the main parameter known: everything is a function of s = ln λ.

Working in logarithms keeps data at any scale, and any power of it, within floating point.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import gammainccinv, gammaincinv

from sprt.errors import SprtError
from sprt.estimation.samples import OutsideSupportError, Sample, member
from sprt.families import Distribution
from sprt.families.transformed import Transformed


def log_sum(logs: np.ndarray) -> float:
    peak = float(np.max(logs, initial=-np.inf))
    return peak + math.log(np.exp(logs - peak).sum()) if math.isfinite(peak) else peak


def _continued(logs: np.ndarray, s: np.ndarray) -> np.ndarray:
    """Logs of ages that overflowed at the lowest s, carried on in a straight line.

    An age that is a power of λ then keeps its finite expectation. One that leaps to infinity
    from a modest size, as the mean of a heavy tail does, is left there.
    """
    first = int(np.argmax(finite := np.isfinite(logs)))
    if not 0 < first < len(s) - 1 or logs[first] - logs[finite].min() < 100:
        return logs
    slope = (logs[first + 1] - logs[first]) / (s[first + 1] - s[first])
    return np.append(logs[first] + slope * (s[:first] - s[first]), logs[first:])


class Reduced:
    def __init__(self, family: Transformed, others: Mapping[str, float], sample: Sample) -> None:
        self.family, self.sample = family, sample.require_exact("this estimator")
        self.main = family.names[0]
        values = member(family, others, 1.0).values
        self.k, self.exponent = float(family.k(values)), family.exponent(values)
        x = sample.values
        # T is reached through u at a main parameter that suits the data.
        reference = (float(x.max()) or 1.0) if family.mean_power == 1 else 1.0
        self._p = (reference, *values[1:])
        self._log_rate = math.log(reference) / self.exponent
        self._log_t = self.log_t(x)
        self.m = self.k * sample.failed
        self.conjugate = not len(sample.suspensions) or (self.k == 1 and not family.falling)
        counted = slice(None) if self.conjugate else slice(len(sample.failures))
        self.log_total = log_sum((self._log_t + np.log(sample.counts))[counted])  # ln S

    @property
    def exact(self) -> bool:
        """Whether λS is gamma with shape m."""
        return self.conjugate and self.m > 0 and self.sample.stopped_at_failures

    def require_usable(self) -> "Reduced":
        if self.log_total == math.inf or math.isnan(self.log_total):
            x = self.sample.values[int(np.argmax(np.nan_to_num(self._log_t, nan=np.inf)))]
            raise OutsideSupportError(x, f"that is impossibly far out for this {self.family.name}")
        if self.log_total == -math.inf and (self.conjugate or self.m):
            raise SprtError("every value is at the very end of the support. Record more digits.")
        return self

    def log_t(self, x: Any) -> Any:
        with np.errstate(all="ignore"):
            inside = np.clip(x, *self.family.support(self._p))
            return np.log(self.family.standard(inside, self._p, np)) - self._log_rate

    def reading(self, log_t: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            return np.asarray(self.family.reading(np.exp(log_t + self._log_rate), self._p))

    def log_slope(self, x: float) -> float:
        """ln |T'(x)|."""
        low, high = self.family.support(self._p)
        with np.errstate(all="ignore"):
            slope = self.family.log_slope(np.float64(x), self._p, np) - self._log_rate
        return float(slope) if low <= x <= high else -math.inf

    def rough_log_rate(self) -> float:
        """The MLE of s if the sample is conjugate, and otherwise a start for finding it."""
        if self.conjugate:
            return math.log(self.m) - self.log_total if self.m else -math.inf
        count = self.sample.units if self.family.falling else max(self.sample.failed, 0.5)
        return math.log(self.k * count) - log_sum(self._log_t + np.log(self.sample.counts))

    def log_likelihood(self, s: np.ndarray) -> np.ndarray:
        """But for a term that does not depend on s."""
        with np.errstate(all="ignore"):
            total = self.m * s - np.exp(s + self.log_total)
            if not self.conjugate:
                first, counts = len(self.sample.failures), self.sample.suspension_counts
                for start in range(0, len(counts), 500):
                    u = np.exp(np.add.outer(s, self._log_t[first + start : first + start + 500]))
                    total = (
                        total + self.family.log_survival(u, self.k) @ counts[start : start + 500]
                    )
        return np.asarray(total)

    def log_constant(self) -> float:
        """That term, which does depend on the other parameters."""
        x, counts = self.sample.failures, self.sample.failure_counts
        with np.errstate(all="ignore"):
            terms = self.family.log_slope(x, self._p, np) - self._log_rate - math.lgamma(self.k)
            return float(np.sum(counts * (terms + (self.k - 1) * self._log_t[: len(x)])))

    def target(self, kind: str, argument: float, s: Any) -> Any:
        """A `power` of the main parameter, or any other target of an `Estimator`."""
        family = self.family
        with np.errstate(all="ignore"):
            if kind not in ("life", "mean") or family.mean_power:
                return np.exp(self.log_target(kind, argument, s))
            s, (low, high) = np.asarray(s, float), family.support(self._p)
            if kind == "life":
                value = self.reading(self._log_u(argument, upper=True) - s)
            elif family.expectation:
                value = np.vectorize(self._mean, otypes=[float])(np.exp(self.exponent * s))
            else:  # as `over_quantiles`, for every s at once
                step = 0.1 if s.size < 10 else 1.0
                tail = 1 / (1 + np.exp(np.arange(step / 2, 30, step)))
                ends = (np.add.outer(-s, self._log_u(tail, upper=side)) for side in (True, False))
                value = step * sum(map(self.reading, ends)) @ (tail * (1 - tail))
            return np.where(np.isinf(s), np.where((s > 0) == family.falling, high, low), value)

    def _log_u(self, tail: Any, *, upper: bool) -> Any:
        """At the age with this chance above it, or below."""
        return np.log((gammainccinv if upper != self.family.falling else gammaincinv)(self.k, tail))

    def _mean(self, main: float) -> float:
        try:
            return self.family.mean((main, *self._p[1:]))
        except (ArithmeticError, ValueError):
            return math.nan

    def floor(self, kind: str) -> float:
        """What a target cannot be below: 0, or for an age, a negative location."""
        return min(self.family.support(self._p)[0], 0.0) if kind in ("life", "mean") else 0.0

    def log_target(self, kind: str, argument: float, s: Any) -> Any:
        """ln of any target of an `Estimator` less its `floor`. For an age, s is rising nodes."""
        if kind == "power":
            return argument * self.exponent * s
        with np.errstate(all="ignore"):
            if kind in ("life", "mean") and (power := self.family.mean_power):  # a scale family
                typical = Distribution(self.family, self._p)
                value = typical.mean() if kind == "mean" else typical.isf(argument)
                return np.log(value) + power * self.exponent * (s - self._log_rate)
            if kind in ("life", "mean"):
                return _continued(np.log(self.target(kind, argument, s) - self.floor(kind)), s)
            log_u = s + self.log_t(argument)
            u = np.exp(log_u)
            survival = self.family.log_survival(u, self.k)
            if kind == "reliability":
                return survival
            base = s + self.log_slope(argument) - math.lgamma(self.k)
            base = base + (self.k - 1) * log_u if self.k != 1 else base
            if kind == "hazard" and self.k == 1 and not self.family.falling:
                return base
            if kind == "hazard" and not self.family.falling:  # far out, it tends to λT'
                return np.where(u > 1e8, s + self.log_slope(argument), base - u - survival)
            return base - u - (survival if kind == "hazard" else 0)
