"""The estimators of one sample. Each answers for any target, so none is written per family."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy.special import betainc, betaincc, betaincinv, betaln, gammainccinv, gammaincinv

from sprt.errors import SprtError
from sprt.estimation.fitting import Fit
from sprt.estimation.losses import Loss
from sprt.estimation.neighbourhood import log_cumulative_hazard
from sprt.estimation.normal_pivots import NormalPivots
from sprt.estimation.posteriors import Mixture, Posterior
from sprt.estimation.profile_limits import Profile
from sprt.estimation.reduction import Reduced
from sprt.estimation.results import Estimated
from sprt.estimation.tails import NO_LIMITS, Tails
from sprt.families import Distribution, domain_of
from sprt.families.base import POSITIVE, REAL, Domain

_FAR = 1e6  # a limit that is so many times both its estimate and 1 is as good as none


class Estimator(ABC):
    """Targets are a `power` of the main parameter, the `reliability`, `hazard` or `density` at an
    age, the `life` at a reliability, or the `mean`.

    A limit is NaN where it is not asked for or not found, and at the end of its range where the
    data give none.
    """

    interval: str
    main: str
    prior: tuple[float, float] | None = None

    def __init__(self, confidence: float | Tails) -> None:
        self.tails = Tails.of(confidence)

    @abstractmethod
    def target(self, kind: str, argument: float) -> Estimated: ...

    def parameter(self, name: str) -> Estimated:
        return self.target("power", 1.0)

    def point(self, kind: str, argument: float) -> float:
        """The estimate alone, which may be much quicker."""
        return self.target(kind, argument).estimate


class OneParameter(Estimator):
    """With the main parameter alone unknown, a target's limits follow from the log rate's."""

    def __init__(self, reduced: Reduced, confidence: float | Tails) -> None:
        super().__init__(confidence)
        self.reduced, self.main = reduced, reduced.main
        self._ends: dict[float, np.ndarray] = {}

    @abstractmethod
    def _range(self, miss: float) -> tuple[float, float]:
        """Limits on the log rate, each with this chance of being on the wrong side of it."""

    def _value(self, kind: str, argument: float, s: Any) -> Any:
        return self.reduced.target(kind, argument, s)

    def _limits_of(self, kind: str, argument: float) -> tuple[float, float]:
        def ends(miss: float) -> list[float]:
            if miss not in self._ends:
                self._ends[miss] = np.array(self._range(miss))
            return list(self._value(kind, argument, self._ends[miss]).tolist())

        lower = upper = math.nan
        if miss := self.tails.lower or 1 - self.tails.upper:  # the same on both sides
            (lower, upper), (first, second) = (
                (found := ends(miss)),
                found if miss < 0.4 else ends(0.1),
            )
            if first > second:
                lower, upper = upper, lower
        return lower if self.tails.lower else math.nan, upper if self.tails.upper < 1 else math.nan


class Conjugate(OneParameter):
    """Maximum likelihood in closed form."""

    def __init__(self, reduced: Reduced, confidence: float | Tails) -> None:
        super().__init__(reduced, confidence)
        self.interval = "exact" if reduced.exact else "conservative"

    def _range(self, miss: float) -> tuple[float, float]:
        m, log_total = self.reduced.m, self.reduced.log_total
        lower = math.log(max(gammaincinv(m, miss), 1e-320)) if m else -math.inf
        upper = math.log(gammainccinv(m + (not self.reduced.exact), miss))
        return lower - log_total, upper - log_total

    def point(self, kind: str, argument: float) -> float:
        return float(self._value(kind, argument, self.reduced.rough_log_rate()))

    def target(self, kind: str, argument: float) -> Estimated:
        return Estimated(self.point(kind, argument), *self._limits_of(kind, argument))


class NoFailures(OneParameter):
    """With no closed form: the limit is where so many survivors have the chance of one tail."""

    def __init__(self, reduced: Reduced, confidence: float | Tails) -> None:
        super().__init__(reduced, confidence)
        self.interval = "conservative"
        self._best = math.inf if reduced.family.falling else -math.inf

    def _range(self, miss: float) -> tuple[float, float]:
        from scipy.optimize import brentq

        reduced = self.reduced
        level, near = math.log(miss), reduced.rough_log_rate()

        def excess(s: float) -> float:
            return (
                max(float(np.nan_to_num(reduced.log_likelihood(np.array([s]))[0], nan=-1e9)), -1e9)
                - level
            )

        if not (math.isfinite(near) and excess(near - 300) * excess(near + 300) < 0):
            raise SprtError("no unit has run long enough to tell anything. Test for longer.")
        limit = brentq(excess, near - 300, near + 300, xtol=1e-12)
        return (limit, self._best) if reduced.family.falling else (self._best, limit)

    def target(self, kind: str, argument: float) -> Estimated:
        vanishes = kind in ("hazard", "density")
        point = 0.0 if vanishes else float(self._value(kind, argument, self._best))
        return Estimated(point, *self._limits_of(kind, argument))


class Unbiased(Conjugate):
    """The UMVUE, with the MLE's limits."""

    def __init__(self, reduced: Reduced, confidence: float | Tails) -> None:
        if not reduced.exact:
            raise SprtError(
                "the UMVUE needs a complete sample, or a Type II one from a rising family with "
                "k = 1, such as weibull. Use --method mle or bayes."
            )
        super().__init__(reduced, confidence)

    def point(self, kind: str, argument: float) -> float:
        reduced = self.reduced
        m, k, falling = reduced.m, reduced.k, reduced.family.falling
        if kind == "power":
            q = argument * reduced.exponent
            if m <= q:
                return math.nan
            return float(np.exp(math.lgamma(m) - math.lgamma(m - q) - q * reduced.log_total))
        if kind == "mean":  # of the distribution that the unbiased reliability describes
            tail = 1 / (1 + np.exp(np.arange(-35, 35.05, 0.1)))
            with np.errstate(all="ignore"):
                shares = np.log(betaincinv(k, m - k, tail)) if m > k else 0 * tail
            return float(0.1 * (tail * tail[::-1]) @ reduced.reading(reduced.log_total + shares))
        if kind == "life":  # where it is a multiple of a power of the main parameter
            if not (power := reduced.family.mean_power):
                return math.nan
            at = reduced.rough_log_rate()
            q = power * reduced.exponent
            bias = math.lgamma(m) - math.lgamma(m - q) - q * math.log(m) if m > q else math.nan
            return float(self._value(kind, argument, at) * np.exp(bias))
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
        self, reduced: Reduced, confidence: float | Tails, prior: tuple[float, float], loss: Loss
    ) -> None:
        super().__init__(reduced, confidence)
        self.interval = "credible"
        self.prior, self.loss, self.posterior = prior, loss, Posterior(reduced, prior)

    def _range(self, miss: float) -> tuple[float, float]:
        return self.posterior.quantile(miss), self.posterior.quantile(1 - miss)

    def target(self, kind: str, argument: float) -> Estimated:
        limits = self._limits_of(kind, argument)
        estimate, risk = self._decide(kind, argument)
        return Estimated(estimate, limits[0], limits[1], risk)

    def _decide(self, kind: str, argument: float) -> tuple[float, float]:
        logs = self.reduced.log_target(kind, argument, self.posterior.s)
        return self.loss.decide(self.posterior.nodes(), logs, self.reduced.floor(kind))


class Lindley(Bayes):
    """Lindley's approximation to the posterior mean."""

    def __init__(
        self, reduced: Reduced, confidence: float | Tails, prior: tuple[float, float], loss: Loss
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
        if not np.isfinite(g).all():
            return math.nan, math.nan
        first = g @ [1, -8, 0, 8, -1] / (12 * step)
        second = g @ [-1, 16, -30, 16, -1] / (12 * step**2)
        return float(g[2] + (first + second) / 2 / (self.posterior.shape - 1)), math.nan


class Searched(Estimator):
    """Maximum likelihood by search, with limits from a pivot or else from the profile."""

    def __init__(self, fit: Fit, confidence: float | Tails, index: int = 0) -> None:
        super().__init__(confidence)
        self.fit, self.index, self.main = fit, index, fit.family.names[0]
        self.profile, self._pivots, sample = Profile(fit), None, fit.samples[index]
        if NormalPivots.suit(fit.family, sample) and not fit.marginal:
            self._pivots = NormalPivots(fit.family, fit.knowns[index], sample)
        self.interval = "exact" if self._pivots else "profile"

    def parameter(self, name: str) -> Estimated:
        return self.quantity(name, self.tails)

    def quantity(self, name: str, tails: Tails) -> Estimated:
        """A parameter, an alias of one, or the mean."""
        family, pivots = self.fit.family, self._pivots
        if alias := family.aliases.get(name):
            change = alias.from_parameter
            return self._through(alias.parameter, change, tails, rising=change(2) > change(1))
        if name not in family.names:
            return self._target("mean", 0.0, tails)
        slot = family.names.index(name)
        exact = pivots and (pivots.sd if slot else partial(pivots.point, 0.0))
        return self._on(domain_of(family, name), lambda m: m.values[slot], tails, exact)

    def target(self, kind: str, argument: float) -> Estimated:
        return self._target(kind, argument, self.tails)

    def point(self, kind: str, argument: float) -> float:
        return self._target(kind, argument, NO_LIMITS).estimate

    def _target(self, kind: str, argument: float, tails: Tails) -> Estimated:
        fitted, pivots = self.fit.members[self.index], self._pivots
        ages = POSITIVE if fitted.support()[0] >= 0 else REAL
        if kind == "power":
            return self._through(self.main, lambda v: v**argument, tails, rising=argument >= 0)
        if kind == "mean":
            return self._on(ages, Distribution.mean, tails, pivots and pivots.mean)
        if kind == "life":
            exact = pivots and partial(pivots.life, argument)
            return self._on(ages, lambda m: m.isf(argument), tails, exact)

        def line(member: Distribution) -> float:
            if kind == "reliability":
                return -float(log_cumulative_hazard(member, argument))
            return float(member.logpdf(argument) - (kind == "hazard" and member.logsf(argument)))

        def back(x: float) -> float:
            return float(np.exp(-np.exp(-x) if kind == "reliability" else x))

        with np.errstate(all="ignore"):
            value = back(place := line(fitted))
            if math.isinf(place) and kind == "reliability":  # outside the support, or as good as
                return Estimated(value, *tails.limits(lambda _: value))
            if pivots and kind == "reliability":
                return Estimated(value, *tails.limits(partial(pivots.reliability, argument)))
            limits = self.profile.limits(lambda members: line(members[self.index]), tails)
            return Estimated(value, *map(back, limits))

    def _on(
        self, domain: Domain, of: Callable[[Distribution], float], tails: Tails, exact: Any
    ) -> Estimated:
        """`exact` gives the limit at a level, if a pivot does."""
        with np.errstate(all="ignore"):
            value = float(of(self.fit.members[self.index]))
            least, most = max(min(value, 1) / _FAR, 5e-324), max(value, 1) * _FAR
            if domain is REAL:
                least, most = -1e300, 1e300
            if exact:
                lower, upper = tails.limits(exact)
            elif value in domain:
                lower, upper = map(
                    domain.from_line,
                    self.profile.limits(
                        lambda members: domain.to_line(of(members[self.index])),
                        tails,
                        (domain.to_line(least), domain.to_line(most)),
                    ),
                )
            else:
                return Estimated(value)
        return Estimated(
            value, domain.low if lower < least else lower, domain.high if upper > most else upper
        )

    def _through(
        self, name: str, change: Callable[[Any], Any], tails: Tails, *, rising: bool
    ) -> Estimated:
        """A function of a parameter that is monotone above 0."""
        own = self.quantity(name, tails if rising else tails.mirrored())
        with np.errstate(all="ignore"):
            value, *limits = (
                float(change(np.float64(v))) for v in (own.estimate, own.lower, own.upper)
            )
        if change(2.0) != 2 and any(v < 0 for v in (own.estimate, own.lower, own.upper)):
            return Estimated(value)
        return Estimated(value, *limits[:: 1 if rising else -1])


class JointBayes(Estimator):
    interval = "credible"

    def __init__(
        self, mixture: Mixture, confidence: float | Tails, prior: tuple[float, float], loss: Loss
    ) -> None:
        super().__init__(confidence)
        self._mixture, self.prior, self._loss = mixture, prior, loss
        self.main = mixture.parts[0][1].reduced.main

    def _estimated(
        self, logs: list[np.ndarray], limits: tuple[float, float], floor: float = 0.0
    ) -> Estimated:
        estimate, risk = self._loss.decide(self._mixture.nodes, np.concatenate(logs), floor)
        return Estimated(estimate, floor + limits[0], floor + limits[1], risk)

    def target(self, kind: str, argument: float) -> Estimated:
        logs = [p.reduced.log_target(kind, argument, p.s) for _, p, _ in self._mixture.parts]
        if kind in ("hazard", "density"):
            return self._estimated(logs, (math.nan, math.nan))
        limits = self.tails.limits(partial(self._mixture.quantile, logs))
        return self._estimated(logs, limits, self._mixture.parts[0][1].reduced.floor(kind))

    def parameter(self, name: str) -> Estimated:
        if name == self.main:
            return super().parameter(name)
        logs = [np.full(len(p.s), value) for _, p, value in self._mixture.parts]
        return self._estimated(logs, self.tails.limits(self._mixture.other_quantile))
