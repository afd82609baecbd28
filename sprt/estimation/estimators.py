"""The estimators of one sample. Each answers for any target, so none is written per family."""

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy.special import betainc, betaincc, betaln, gammainccinv, gammaincinv

from sprt.errors import SprtError
from sprt.estimation.fitting import Fit, Members
from sprt.estimation.losses import Loss
from sprt.estimation.posteriors import Mixture, Posterior
from sprt.estimation.reduction import Reduced
from sprt.estimation.results import Estimated


class Estimator(ABC):
    """Targets are a `power` of the main parameter, or `reliability`, `hazard` or `density`."""

    interval: str
    main: str
    prior: tuple[float, float] | None = None

    def __init__(self, confidence: float) -> None:
        self.confidence = confidence
        self.tails = (1 - confidence) / 2, (1 + confidence) / 2

    @abstractmethod
    def target(self, kind: str, argument: float) -> Estimated: ...

    def parameter(self, name: str) -> Estimated:
        return self.target("power", 1.0)


class OneParameter(Estimator):
    """With the main parameter alone unknown, a target's limits follow from the log rate's."""

    _limits: np.ndarray

    def __init__(self, reduced: Reduced, confidence: float) -> None:
        super().__init__(confidence)
        self.reduced, self.main = reduced, reduced.main

    def _value(self, kind: str, argument: float, s: Any) -> Any:
        with np.errstate(all="ignore"):
            return np.exp(self.reduced.log_target(kind, argument, s))

    def _limits_of(self, kind: str, argument: float) -> list[float]:
        return sorted(self._value(kind, argument, self._limits).tolist())


class Conjugate(OneParameter):
    """Maximum likelihood in closed form."""

    def __init__(self, reduced: Reduced, confidence: float) -> None:
        super().__init__(reduced, confidence)
        self.interval = "exact" if reduced.exact else "conservative"
        m, tail = reduced.m, self.tails[0]
        lower = math.log(max(gammaincinv(m, tail), 1e-320)) if m else -math.inf
        upper = math.log(gammainccinv(m + (not reduced.exact), tail))
        self._limits = np.array([lower, upper]) - reduced.log_total

    def _point(self, kind: str, argument: float) -> float:
        return float(self._value(kind, argument, self.reduced.rough_log_rate()))

    def target(self, kind: str, argument: float) -> Estimated:
        return Estimated(self._point(kind, argument), *self._limits_of(kind, argument))


class NoFailures(OneParameter):
    """With no closed form: the limit is where so many survivors have the chance of one tail."""

    def __init__(self, reduced: Reduced, confidence: float) -> None:
        from scipy.optimize import brentq

        super().__init__(reduced, confidence)
        self.interval = "conservative"
        self._best = math.inf if reduced.family.falling else -math.inf
        level, near = math.log(self.tails[0]), reduced.rough_log_rate()

        def excess(s: float) -> float:
            return (
                max(float(np.nan_to_num(reduced.log_likelihood(np.array([s]))[0], nan=-1e9)), -1e9)
                - level
            )

        if not (math.isfinite(near) and excess(near - 300) * excess(near + 300) < 0):
            raise SprtError("no unit has run long enough to tell anything. Test for longer.")
        self._limits = np.array([self._best, brentq(excess, near - 300, near + 300, xtol=1e-12)])

    def target(self, kind: str, argument: float) -> Estimated:
        vanishes = kind in ("hazard", "density")
        point = 0.0 if vanishes else float(self._value(kind, argument, self._best))
        return Estimated(point, *self._limits_of(kind, argument))


class Unbiased(Conjugate):
    """The UMVUE, with the MLE's limits."""

    def __init__(self, reduced: Reduced, confidence: float) -> None:
        if not reduced.exact:
            raise SprtError(
                "the UMVUE needs a complete sample, or a Type II one from a rising family with "
                "k = 1, such as weibull. Use --method mle or bayes."
            )
        super().__init__(reduced, confidence)

    def _point(self, kind: str, argument: float) -> float:
        reduced = self.reduced
        m, k, falling = reduced.m, reduced.k, reduced.family.falling
        if kind == "power":
            q = argument * reduced.exponent
            if m <= q:
                return math.nan
            return float(np.exp(math.lgamma(m) - math.lgamma(m - q) - q * reduced.log_total))
        if m <= k:
            return math.nan
        u = math.exp(min(reduced.log_t(argument) - reduced.log_total, 0.0))
        slope = math.exp(reduced.log_slope(argument) - reduced.log_total)
        if kind == "reliability":
            return float((betainc if falling else betaincc)(k, m - k, u))
        if kind == "hazard":
            return slope * (m - 1) if k == 1 and not falling else math.nan
        if u >= 1 or not slope:
            return 0.0
        with np.errstate(all="ignore"):
            rest = (m - k - 1) * math.log1p(-u) - betaln(k, m - k)
            return float(slope * np.float64(u) ** (k - 1) * np.exp(rest))


class Bayes(OneParameter):
    def __init__(
        self, reduced: Reduced, confidence: float, prior: tuple[float, float], loss: Loss
    ) -> None:
        super().__init__(reduced, confidence)
        self.interval = "credible"
        self.prior, self.loss, self.posterior = prior, loss, Posterior(reduced, prior)
        self._limits = np.array([self.posterior.quantile(tail) for tail in self.tails])

    def target(self, kind: str, argument: float) -> Estimated:
        limits = self._limits_of(kind, argument)
        estimate, risk = self._decide(kind, argument)
        return Estimated(estimate, limits[0], limits[1], risk)

    def _decide(self, kind: str, argument: float) -> tuple[float, float]:
        logs = self.reduced.log_target(kind, argument, self.posterior.s)
        return self.loss.decide(self.posterior.nodes(), logs)


class Lindley(Bayes):
    """Lindley's approximation to the posterior mean."""

    def __init__(
        self, reduced: Reduced, confidence: float, prior: tuple[float, float], loss: Loss
    ) -> None:
        if not reduced.conjugate or loss.name != "squared" or prior[0] + reduced.m <= 1:
            raise SprtError(
                "Lindley's approximation needs a conjugate sample, squared loss and more than one "
                "failure. Use --method bayes, which needs none of these."
            )
        super().__init__(reduced, confidence, prior, loss)
        self.mode = math.log(self.posterior.shape - 1) - self.posterior.log_rate  # of λ

    def _decide(self, kind: str, argument: float) -> tuple[float, float]:
        # In s = ln λ, the correction λg' + λ²g''/2 is half the sum of two derivatives.
        step = 5e-3
        g = self._value(kind, argument, self.mode + step * np.arange(-2.0, 3))
        first = g @ [1, -8, 0, 8, -1] / (12 * step)
        second = g @ [-1, 16, -30, 16, -1] / (12 * step**2)
        return float(g[2] + (first + second) / 2 / (self.posterior.shape - 1)), math.nan


class Searched(Estimator):
    """Maximum likelihood by search, with normal limits."""

    interval = "normal"

    def __init__(self, fit: Fit, confidence: float, index: int = 0) -> None:
        super().__init__(confidence)
        self.fit, self.index, self.main = fit, index, fit.family.names[0]

    def parameter(self, name: str) -> Estimated:
        return self.fit.quantity(name, self.confidence, self.index)

    def target(self, kind: str, argument: float) -> Estimated:
        def log_odds(members: Members) -> float:
            return float(
                members[self.index].logsf(argument) - np.log(members[self.index].cdf(argument))
            )

        if kind == "reliability":
            return self.fit.probability(log_odds, self.confidence)
        fitted = self.fit.members[self.index]
        with np.errstate(all="ignore"):
            if kind == "power":
                main = self.parameter(self.main)
                value, *limits = np.power(
                    [main.estimate, main.lower, main.upper], argument
                ).tolist()
                return Estimated(value, *(sorted(limits) if main.lower > 0 else []))
            survival = fitted.logsf(argument) if kind == "hazard" else 0.0
            return Estimated(float(np.exp(fitted.logpdf(argument) - survival)))


class JointBayes(Estimator):
    interval = "credible"

    def __init__(
        self, mixture: Mixture, confidence: float, prior: tuple[float, float], loss: Loss
    ) -> None:
        super().__init__(confidence)
        self._mixture, self.prior, self._loss = mixture, prior, loss
        self.main = mixture.parts[0][1].reduced.main

    def _estimated(self, logs: list[np.ndarray], limits: list[float]) -> Estimated:
        estimate, risk = self._loss.decide(self._mixture.nodes, np.concatenate(logs))
        return Estimated(estimate, limits[0], limits[1], risk)

    def target(self, kind: str, argument: float) -> Estimated:
        logs = [p.reduced.log_target(kind, argument, p.s) for _, p, _ in self._mixture.parts]
        if kind in ("hazard", "density"):
            return self._estimated(logs, [math.nan] * 2)
        return self._estimated(logs, [self._mixture.quantile(logs, tail) for tail in self.tails])

    def parameter(self, name: str) -> Estimated:
        if name == self.main:
            return super().parameter(name)
        logs = [np.full(len(p.s), value) for _, p, value in self._mixture.parts]
        return self._estimated(logs, [self._mixture.other_quantile(tail) for tail in self.tails])
