"""Slow, obvious twins built on scipy.stats. They share no code with the package."""

import json
import math
from pathlib import Path

import numpy as np
from scipy import stats

ROOT = Path(__file__).parent.parent
RISKS = {"producer_risk": 0.05, "consumer_risk": 0.10}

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
}

# Every parameter of every family, tested in both directions.
CASES = [
    (family, name, factor)
    for family, (parameters, _) in TWINS.items()
    for name in parameters
    if name not in ("trials", "exposure")
    for factor in (1.25, 0.75)
]


def reference(name):
    return json.loads((ROOT / "tests" / "reference" / name).read_text(encoding="utf-8"))


def entries(family, name, factor):
    """A plan's entries, and its two distributions in scipy.stats."""
    parameters, twin = TWINS[family]
    known = {key: value for key, value in parameters.items() if key != name}
    values = {"acceptable": parameters[name], "rejectable": parameters[name] * factor}
    plan = {"family": family, "test": name, "known": known, **values, **RISKS}
    return plan, *(twin(**known, **{name: value}) for value in values.values())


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
    counts[0], now, stops = 1.0, 0.0, np.zeros((2, samples))
    for time, accepts, n in sorted(e for e in events if 0 < e[0] < math.inf):
        arrivals = stats.poisson.pmf(np.arange(min(len(counts), 200)), true_rate * (time - now))
        moved = np.convolve(counts, arrivals)
        counts, now = np.append(moved[: len(counts) - 1], moved[len(counts) - 1 :].sum()), time
        decided = slice(0, n * true_shape) if accepts else slice(n * true_shape, None)
        stops[1 - accepts, n - 1] = counts[decided].sum()
        counts[decided] = 0
    return stops
