"""The misfit warning of `sprt estimate`: a seeded study of its false alarms and its power.

It also measures the limits of a fit with an unknown threshold.

`python -m benchmarks misfit` takes a small study; `python -m benchmarks.bench_misfit RUNS` prints
its tables.
"""

import sys
import warnings
from contextlib import suppress
from itertools import product

import numpy as np
from scipy import stats

from benchmarks.harness import Result
from sprt import SprtError, estimate
from sprt.estimation.doubts import MISFIT_LEVEL
from sprt.estimation.estimating import plain_fit
from sprt.estimation.goodness import refit
from sprt.estimation.misfit import misfit
from sprt.estimation.samples import as_sample
from sprt.families import get_family

RIGHT = {
    "exponential": stats.expon(),
    "weibull": stats.weibull_min(1.5),
    "lognormal": stats.lognorm(0.8),
    "gamma": stats.gamma(3),
    "normal": stats.norm(10),
}


class Mixed:
    """A share of the units has one law, and the rest another."""

    def __init__(self, share, one, other):
        self.share, self.one, self.other = share, one, other

    def ppf(self, p):
        x = np.geomspace(1e-6, 1e9, 20_000)
        return np.interp(p, self.share * self.one.cdf(x) + (1 - self.share) * self.other.cdf(x), x)


WRONG = {
    "exponential for Weibull 2": ("exponential", stats.weibull_min(2)),
    "Weibull for lognormal": ("weibull", stats.lognorm(0.8)),
    "normal for lognormal 0.5": ("normal", stats.lognorm(0.5)),
    "Weibull for two modes": ("weibull", Mixed(0.2, stats.expon(0, 0.1), stats.weibull_min(5))),
}
SCHEMES = ("complete", "half", "90%", "multiple", "inspected", "own inspections", "rounded")


def draw(truth, scheme, failures, generator):
    """A sample with about so many failures."""
    share = {"half": 0.5, "90%": 0.1, "multiple": 0.5, "inspected": 0.8}.get(scheme, 1)
    x, others = truth.ppf(generator.random((2, round(failures / share))))
    if scheme == "rounded":  # to about 0.7 sd, but never to 0
        step = np.ptp(truth.ppf([0.25, 0.75])) / 2
        return as_sample((np.floor(x / step) + 0.5) * step)
    if scheme == "own inspections":  # each unit is looked at once
        return as_sample(others, x > others, start=np.zeros(len(x)))
    if scheme == "inspected":
        ages = np.linspace(truth.ppf(0.1), truth.ppf(share), 6)
        place = np.searchsorted(ages, x)
        return as_sample(ages[np.minimum(place, 5)], place > 5, start=np.append(0, ages)[place])
    stop = others if scheme == "multiple" else truth.ppf(share) if share < 1 else np.inf
    return as_sample(np.minimum(x, stop), x > stop)


def warned(family, truth, scheme, failures, runs):
    """The share of the samples that can be fitted."""
    generator, found = np.random.default_rng([failures, SCHEMES.index(scheme), len(family)]), []
    near = None
    for _ in range(runs):
        sample = draw(truth, scheme, failures, generator)
        try:
            near = near or plain_fit(sample, get_family(family), {}).fitted
            fitted = refit(near, {}, sample)
        except SprtError:
            continue
        p = misfit(fitted, fitted.parameters, sample)
        found.append(p is not None and p < MISFIT_LEVEL)
    return float(np.mean(found))


def false_alarms(scheme, failures, runs):
    return np.mean([warned(*case, scheme, failures, runs) for case in RIGHT.items()])


def threshold_coverage(shape, scheme, failures, runs):
    """The share of samples with an estimate, and how often its 95% limits hold the truth."""
    truth, generator, held = stats.weibull_min(shape, 2), np.random.default_rng(failures), []
    true = {"location": 2, "shape": shape, "B10": truth.ppf(0.1)}
    for _ in range(runs):
        sample = draw(truth, scheme, failures, generator)
        with suppress(SprtError), warnings.catch_warnings(action="ignore"):
            fit = estimate(sample, "shifted-weibull", life_at=0.9)
            found = {**fit.parameters, "B10": fit.lives[0]}
            held.append([found[name].lower <= v <= found[name].upper for name, v in true.items()])
    return {"fitted": len(held) / runs, **dict(zip(true, np.mean(held, 0), strict=True))}


def measure() -> list[Result]:
    share = np.mean([false_alarms(*case, 20) for case in product(SCHEMES, (10, 100))])
    title = "misfit, right family: false alarms over 1%"
    return [Result(title, share / MISFIT_LEVEL, 1.6, False, f"{share:.1%}")]


def study(runs):
    sizes = (8, 30, 100, 1000)
    print("failures", *sizes, sep=" | ")
    for scheme in SCHEMES:
        shares = (f"{false_alarms(scheme, n, runs):.1%}" for n in sizes)
        print(f"right, {scheme}", *shares, sep=" | ", flush=True)
    for (name, case), scheme in product(WRONG.items(), ("complete", "multiple", "inspected")):
        shares = (f"{warned(*case, scheme, n, runs):.0%}" for n in sizes)
        print(f"{name}, {scheme}", *shares, sep=" | ", flush=True)
    slight = warned("normal", stats.gamma(400), "complete", 100_000, 10)
    print(f"normal for a skewness of 0.1, 100,000 readings | {slight:.0%}")
    for shape, scheme in product((1.5, 3), ("complete", "multiple", "inspected")):
        shares = threshold_coverage(shape, scheme, 50, 5 * runs)
        print(f"threshold, shape {shape}, {scheme}", *(f"{k} {v:.0%}" for k, v in shares.items()))


if __name__ == "__main__":
    study(int(sys.argv[1]))
