"""Slow, obvious twins built on scipy.stats. They share no code with the package."""

import json
import math
from functools import cache
from pathlib import Path
from time import monotonic, sleep

import numpy as np
from scipy import integrate, special, stats

ROOT = Path(__file__).parent.parent
RISKS = {"producer_risk": 0.05, "consumer_risk": 0.10}


class FromHazard(stats.rv_continuous):
    """For families that scipy lacks: everything follows, numerically, from a cumulative hazard."""

    def __init__(self, hazard=None, **options):
        super().__init__(**options)
        self.hazard = hazard

    def _updated_ctor_param(self):
        return {**super()._updated_ctor_param(), "hazard": self.hazard}

    def _logsf(self, x):
        return -self.hazard(x)

    def _sf(self, x):
        return np.exp(-self.hazard(x))

    def _cdf(self, x):
        return -np.expm1(-self.hazard(x))

    def _logpdf(self, x):
        step = 1e-20 * (x - self.a)  # a complex step differentiates to full precision
        return np.log(self.hazard(x + 1j * step).imag / step) - self.hazard(x)

    def _pdf(self, x):
        return np.exp(self._logpdf(x))

    def _ppf(self, q):
        return self._at(-np.log1p(-q))

    def _isf(self, q):
        return self._at(-np.log(q))

    def _at(self, hazard):
        low, high = np.full(np.shape(hazard), -200.0), np.full(np.shape(hazard), 30.0)
        with np.errstate(all="ignore"):
            for _ in range(62):
                middle = (low + high) / 2
                under = self.hazard(self.a + np.exp(middle)) < hazard
                low, high = np.where(under, middle, low), np.where(under, high, middle)
        return self.a + np.exp(high)

    def _stats(self):
        with np.errstate(all="ignore"):
            return (
                self.a + integrate.quad(self._sf, self.a, np.inf, epsrel=1e-12)[0],
                None,
                None,
                None,
            )


def hazard(function, start=0.0):
    return FromHazard(function, a=start)()


def raised(base, exponent):
    """The cumulative hazard of a distribution function 1 - exp(-base), raised to a power."""

    def function(x):
        y = base(x)
        log_cdf = exponent * np.where(y.real < 1, np.log(-np.expm1(-y)), special.log1p(-np.exp(-y)))
        return -np.where(
            log_cdf.real < -1, special.log1p(-np.exp(log_cdf)), np.log(-np.expm1(log_cdf))
        )

    return np.errstate(all="ignore")(function)


# For each family: typical parameters, and the same distribution in scipy.stats.
TWINS = {
    "bernoulli": ({"p": 0.2}, lambda p: stats.bernoulli(p)),
    "binomial": ({"p": 0.2, "trials": 12}, lambda p, trials: stats.binom(trials, p)),
    "poisson": (
        {"rate": 1.5, "exposure": 2},
        lambda rate, exposure: stats.poisson(rate * exposure),
    ),
    "normal": ({"mean": 5, "sd": 2}, lambda mean, sd: stats.norm(mean, sd)),
    "lognormal": (
        {"log_mean": 1, "log_sd": 0.6},
        lambda log_mean, log_sd: stats.lognorm(log_sd, scale=math.exp(log_mean)),
    ),
    "exponential": ({"rate": 0.4}, lambda rate: stats.expon(scale=1 / rate)),
    "erlang": ({"rate": 3, "shape": 4}, lambda rate, shape: stats.gamma(shape, scale=1 / rate)),
    "gamma": ({"rate": 3, "shape": 0.7}, lambda rate, shape: stats.gamma(shape, scale=1 / rate)),
    "weibull": (
        {"scale": 40, "shape": 1.7},
        lambda scale, shape: stats.weibull_min(shape, scale=scale),
    ),
    "rayleigh": ({"scale": 3}, lambda scale: stats.rayleigh(scale=scale)),
    "half-normal": ({"scale": 3}, lambda scale: stats.chi(1, scale=scale)),
    "maxwell": ({"scale": 3}, lambda scale: stats.maxwell(scale=scale)),
    "chi": ({"scale": 3, "degrees": 5}, lambda scale, degrees: stats.chi(degrees, scale=scale)),
    "generalized-gamma": (
        {"scale": 2, "shape": 1.8, "power": 1.5},
        lambda scale, shape, power: stats.gengamma(shape, power, scale=scale),
    ),
    "weibexpo": (
        {"scale": 5, "shape": 1.6, "linear": 2, "weight": 3},
        lambda scale, shape, linear, weight: hazard(
            lambda x: (linear * x + weight * x**shape) / scale
        ),
    ),
    "shifted-exponential": (
        {"rate": 0.5, "location": -1},
        lambda rate, location: stats.expon(location, 1 / rate),
    ),
    "shifted-weibull": (
        {"scale": 3, "shape": 2.4, "location": 0.5},
        lambda scale, shape, location: stats.weibull_min(shape, location, scale),
    ),
    "pareto": ({"shape": 3, "scale": 1.5}, lambda shape, scale: stats.pareto(shape, scale=scale)),
    "lomax": ({"shape": 3, "scale": 5}, lambda shape, scale: stats.lomax(shape, scale=scale)),
    "burr": (
        {"shape": 2, "power": 2.5, "scale": 2},
        lambda shape, power, scale: stats.burr12(power, shape, scale=scale),
    ),
    "tapered-pareto": (
        {"rate": 0.6, "location": 0, "offset": 0.5, "weight": 2},
        lambda rate, location, offset, weight: hazard(
            lambda x: (
                rate * (x - location + weight * special.log1p((x - location) / (location + offset)))
            ),
            location,
        ),
    ),
    "modified-weibull": (
        {"rate": 0.4, "shape": 0.7, "growth": 0.2},
        lambda rate, shape, growth: hazard(lambda x: rate * x**shape * np.exp(growth * x)),
    ),
    "linear-exponential": (
        {"rate": 0.3, "slope": 0.6},
        lambda rate, slope: hazard(lambda x: rate * (x + slope * x * x / 2)),
    ),
    "generalized-power-weibull": (
        {"rate": 0.7, "shape": 2, "power": 0.6},
        lambda rate, shape, power: hazard(
            lambda x: rate * np.expm1(power * special.log1p(x**shape))
        ),
    ),
    "gompertz": (
        {"rate": 0.07, "growth": 0.3},
        lambda rate, growth: stats.gompertz(rate / growth, scale=1 / growth),
    ),
    "chen": (
        {"rate": 0.2, "shape": 0.6},
        lambda rate, shape: hazard(lambda x: rate * np.expm1(x**shape)),
    ),
    "exponentiated-weibull": (
        {"exponent": 1.5, "shape": 1.5, "scale": 3},
        lambda exponent, shape, scale: hazard(raised(lambda x: (x / scale) ** shape, exponent)),
    ),
    "exponentiated-pareto": (
        {"exponent": 1.6, "shape": 3},
        lambda exponent, shape: hazard(raised(lambda x: shape * special.log1p(x), exponent)),
    ),
    "generalized-rayleigh": (
        {"exponent": 1.3, "scale": 2, "location": 1},
        lambda exponent, scale, location: hazard(
            raised(lambda x: ((x - location) / scale) ** 2, exponent), location
        ),
    ),
    "power-function": (
        {"exponent": 3, "scale": 8},
        lambda exponent, scale: stats.powerlaw(exponent, scale=scale),
    ),
}

# Every parameter of every family, tested in both directions.
CASES = [
    (family, name, factor)
    for family, (parameters, _) in TWINS.items()
    for name in parameters
    if name not in ("trials", "exposure", "location")  # these, and the next, bound the support
    and (family, name) not in {("pareto", "scale"), ("power-function", "scale")}
    for factor in (1.25, 0.75)
]


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / name).read_text(encoding="utf-8"))


@cache
def _frozen(family, name, value):
    parameters, twin = TWINS[family]
    return twin(**parameters | {name: value})


def entries(family, name, factor):
    """A plan's entries, and its two distributions in scipy.stats."""
    parameters = TWINS[family][0]
    known = {key: value for key, value in parameters.items() if key != name}
    values = {"acceptable": parameters[name], "rejectable": parameters[name] * factor}
    plan = {"family": family, "test": name, "known": known, **values, **RISKS}
    return plan, *(_frozen(family, name, value) for value in values.values())


def log_density(distribution, x):
    return (distribution.logpmf if hasattr(distribution, "pmf") else distribution.logpdf)(x)


def verdict(increments, accept, reject, max_samples=None, final=0.0):
    """The contract's rule, word for word: (decision, n, llr)."""
    llr, n = 0.0, 0
    for n, z in enumerate(increments, 1):
        llr += z
        low, high = (b[n - 1] if np.ndim(b) else b for b in (accept, reject))
        if llr <= low + 1e-9:
            return "accept", n, llr
        if llr >= high - 1e-9:
            return "reject", n, llr
        if n == max_samples:
            return ("accept" if llr <= final + 1e-9 else "reject"), n, llr
    return "continue", n, llr


def erlang_rate_test(rates, shape, true_rate, true_shape, accept, reject, samples):
    """P(accept) and P(reject) at each sample of an Erlang rate test, for a whole true shape.

    The sum of n lives is arrival number n·true_shape of a Poisson process, so each boundary is a
    bound on the count of arrivals at one instant. `rates` must rise. Where a boundary closes
    faster than the walk can move, the totals hold but a verdict may be booked to a later sample.
    """
    offset, slope = shape * math.log(rates[1] / rates[0]), rates[1] - rates[0]
    events = []
    for n in range(1, samples + 1):
        low, high = (b[n - 1] if np.ndim(b) else b for b in (accept, reject))
        events += [((n * offset - high) / slope, 0, n), ((n * offset - low) / slope, 1, n)]
    counts = np.zeros(samples * true_shape + 1)
    counts[0], stops = 1.0, np.zeros((2, samples))
    events = sorted(e for e in events if 0 < e[0] < math.inf)
    means = true_rate * np.diff([0, *(time for time, _, _ in events)])
    chances = stats.poisson.pmf(np.arange(min(len(counts), 200)), means[:, None])
    for (_, accepts, n), arrivals in zip(events, chances, strict=True):
        moved = np.convolve(counts, arrivals)
        counts = np.append(moved[: len(counts) - 1], moved[len(counts) - 1 :].sum())
        decided = slice(0, n * true_shape) if accepts else slice(n * true_shape, None)
        stops[1 - accepts, n - 1] = counts[decided].sum()
        counts[decided] = 0
    return stops


def wait_for(condition, seconds=60):
    deadline, pause = monotonic() + seconds, 0.002
    while not (found := condition()):
        assert monotonic() < deadline, "it never happened"
        sleep(pause := min(1.5 * pause, 0.02))
    return found
