"""Posteriors of s = ln λ under a gamma prior on λ, alone or with one more unknown."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import gammainc, gammaincinv

from sprt.errors import SprtError
from sprt.estimation.losses import Nodes
from sprt.estimation.reduction import Reduced, log_sum
from sprt.estimation.samples import Sample
from sprt.families.transformed import Transformed

Prior = tuple[float, float]
_STEP = 0.0125


class Posterior:
    """On nodes s = mode + width·sinh(τ), which are dense at the peak and reach very far."""

    def __init__(self, reduced: Reduced, prior: Prior) -> None:
        self.reduced = reduced
        self._prior = prior[0], math.log(prior[1]) if prior[1] else -math.inf
        self.shape = prior[0] + reduced.m  # with `log_rate`, a conjugate posterior's own gamma
        self.log_rate = float(np.logaddexp(self._prior[1], reduced.log_total))
        if reduced.conjugate and self.shape <= 0:
            raise _improper()
        self.mode, self._width = self._peak()
        reach = np.arcsinh(
            np.array([-max(600, 60 / self.shape if self.shape > 0 else 0), 30]) / self._width
        )
        self._tau = np.arange(reach[0], reach[1], _STEP)
        self.s = self.mode + self._width * np.sinh(self._tau)
        log_weight = self._log_density(self.s) + np.log(_STEP * self._width * np.cosh(self._tau))
        self.log_evidence = log_sum(log_weight)
        self.log_weight = log_weight - self.log_evidence
        if not self.log_weight[[0, -1]].max() < -20:
            raise _improper()

    def _log_density(self, s: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            prior = self._prior[0] * s - np.exp(s + self._prior[1])
            return np.nan_to_num(
                self.reduced.log_likelihood(s) + prior, nan=-np.inf, neginf=-np.inf
            )

    def _peak(self) -> tuple[float, float]:
        if self.reduced.conjugate:
            return math.log(self.shape) - self.log_rate, min(self.shape**-0.5, 1.0)
        mode, span = self.reduced.rough_log_rate(), 60.0
        for _ in range(8):
            s = mode + np.linspace(-span, span, 41)
            heights = self._log_density(s)
            mode, near = float(s[heights.argmax()]), s[heights > heights.max() - 2]
            if len(near) > 6:
                break
            span /= 5
        return mode, min(max(float(np.ptp(near)) / 4, 1e-6), 1.0)

    def nodes(self, every: int = 1) -> Nodes:
        log_weight = self.log_weight[::every] - log_sum(self.log_weight[::every])
        return Nodes(log_weight, np.array([0, -1]), self.reduced.exponent * self.s[::every])

    @cached_property
    def _cumulative(self) -> Any:
        from scipy.interpolate import CubicSpline

        return CubicSpline(self._tau, np.exp(self.log_weight) / _STEP).antiderivative()

    def cdf(self, s: Any) -> Any:
        if self.reduced.conjugate:
            return gammainc(self.shape, np.exp(np.minimum(s + self.log_rate, 700)))
        tau = np.arcsinh((s - self.mode) / self._width)
        return self._cumulative(np.clip(tau, self._tau[0], self._tau[-1]))

    def quantile(self, level: float) -> float:
        from scipy.optimize import brentq

        if self.reduced.conjugate:
            return math.log(max(gammaincinv(self.shape, level), 1e-320)) - self.log_rate
        return float(brentq(lambda s: self.cdf(s) - level, self.s[0], self.s[-1], xtol=1e-12))

    def below(self, values: np.ndarray, limit: float) -> float:
        """The chance that a function, monotone in s and given on the nodes, is at most `limit`."""
        values = np.clip(np.nan_to_num(values), -1e100, 1e100)
        if values[0] <= values[-1]:
            return float(self.cdf(np.interp(limit, values, self.s)))
        return 1 - float(self.cdf(np.interp(-limit, -values, self.s)))


def _improper() -> SprtError:
    return SprtError(
        "with this prior and these data the posterior is improper. Give a --prior with a shape "
        "and a rate above 0, or use --method mle."
    )


def empirical_prior(past: Sequence[Reduced]) -> Prior:
    """The gamma prior whose first two moments are the unbiased estimates from past samples."""
    if len(past) < 2 or not all(sample.exact and sample.m > 2 for sample in past):
        raise SprtError(
            "empirical Bayes needs two or more past samples (--past), each complete or Type II "
            "and with 3 or more failures. Otherwise use --method bayes."
        )
    m, log_totals = np.array([[sample.m, sample.log_total] for sample in past]).T
    totals = np.exp(log_totals - log_totals.mean())
    first, second = np.mean((m - 1) / totals), np.mean((m - 1) * (m - 2) / totals**2)
    if second <= first**2:
        raise SprtError(
            "the past samples differ no more than chance would make them, so they give no prior. "
            "Pool them with the data, or use --method bayes."
        )
    rate = first / (second - first**2)
    return float(first * rate), float(rate * np.exp(log_totals.mean()))


class Mixture:
    """Two unknowns: the posterior of s at each of many values of the other, which is uniform."""

    def __init__(
        self,
        family: Transformed,
        known: Mapping[str, float],
        sample: Sample,
        prior: Prior,
        other: str,
        limit: float,
    ) -> None:
        def at(log_value: float) -> tuple[float, Posterior | None]:
            try:
                reduced = Reduced(family, {**known, other: math.exp(log_value)}, sample)
                posterior = Posterior(reduced.require_usable(), prior)
                height = posterior.log_evidence + reduced.log_constant() + log_value
            except (SprtError, ArithmeticError):
                return -math.inf, None
            return (height, posterior) if math.isfinite(height) else (-math.inf, None)

        low, high = math.log(limit) - 40, math.log(limit)
        for _ in range(5):  # close in on the values that hold any probability
            grid = np.linspace(low, high, 41)
            heights = np.array([at(value)[0] for value in grid])
            if heights.max() == -math.inf:
                raise _improper()
            held = np.flatnonzero(heights > heights.max() - 30)
            low, high = grid[max(held[0] - 1, 0)], grid[min(held[-1] + 1, 40)]
            if len(held) > 25:
                break
        points, weights = np.polynomial.legendre.leggauss(160)
        self.log_other = low + (high - low) * (points + 1) / 2
        found, posteriors = zip(*map(at, self.log_other), strict=True)
        heights = np.array(found)
        density = np.exp(heights - heights.max())
        series = np.polynomial.Legendre.fit(self.log_other, density, len(points) - 1, [low, high])
        self._cumulative = series.integ(lbnd=low)
        log_shares = np.log(weights) + heights
        log_shares -= log_sum(log_shares)
        self.parts = [
            part for part in zip(log_shares, posteriors, self.log_other, strict=True) if part[1]
        ]
        sizes = np.array([len(posterior.s) for _, posterior, _ in self.parts])
        ends = np.cumsum(sizes)
        self.nodes = Nodes(
            np.concatenate([share + posterior.log_weight for share, posterior, _ in self.parts]),
            np.concatenate([ends - sizes, ends - 1]),
            np.concatenate([p.reduced.exponent * p.s for _, p, _ in self.parts]),
        )

    def other_quantile(self, level: float) -> float:
        from scipy.optimize import brentq

        low, high = self._cumulative.domain
        whole = self._cumulative(high)
        return math.exp(brentq(lambda v: self._cumulative(v) - level * whole, low, high))

    def quantile(self, logs: Sequence[np.ndarray], level: float) -> float:
        """Of a target whose logarithm is given on each part's nodes."""
        from scipy.optimize import brentq

        parts = [
            (math.exp(w), p, g) for (w, p, _), g in zip(self.parts, logs, strict=True) if w > -25
        ]

        def excess(position: float) -> float:
            return sum(share * p.below(g, math.sinh(position)) for share, p, g in parts) - level

        if not excess(-7.2) < 0 < excess(7.2):
            return 0.0 if excess(-7.2) >= 0 else math.inf
        return math.exp(math.sinh(brentq(excess, -7.2, 7.2, xtol=1e-9)))
