"""A seeded study of how often 95% limits cover the truth, and how often each one misses it.

`python -m benchmarks limits` takes a small study; `python -m benchmarks.bench_limits RUNS
[FAMILY]...` prints the tables of docs/limits.md.
"""

import itertools
import math
import sys
from operator import methodcaller

import numpy as np
from scipy import stats

from benchmarks.harness import Result
from sprt.errors import SprtError
from sprt.estimation.estimating import estimator_for
from sprt.estimation.options import as_options
from sprt.estimation.samples import as_sample
from sprt.estimation.tails import NO_LIMITS, Tails
from sprt.families import Distribution, get_family

# Each family's parameters, and the same distribution in scipy, which gives the samples and truths.
TRUTHS = {
    "normal": ((100.0, 10.0), stats.norm(100, 10)),
    "lognormal": ((4.0, 1.0), stats.lognorm(1, scale=math.exp(4))),
    "exponential": ((0.01,), stats.expon(scale=100)),
    "weibull": ((100.0, 1.5), stats.weibull_min(1.5, scale=100)),
    "gamma": ((0.02, 2.0), stats.gamma(2, scale=50)),
}
SCHEMES = ("complete", "to a failure", "to a time")
FAILURES = (5, 10, 30)
TARGETS = ("R = 95%", "B10", "Mean", "First parameter", "Second")
OPTIONS = as_options("mle", None, None, 0.95)


def draw(truth, scheme, failures, generator):
    """Censored samples have ten units for each failure; stopped at a time, on average."""
    x = np.sort(truth.rvs(failures * (1 if scheme == "complete" else 10), random_state=generator))
    stop = truth.ppf(0.1) if scheme == "to a time" else x[failures - 1]
    return as_sample(np.minimum(x, stop), x > stop)


def misses(name, scheme, failures, runs):
    """Each target's shares of lower limits above the truth and of upper ones below; the fits."""
    family, (values, truth) = get_family(name), TRUTHS[name]
    generator = np.random.default_rng([*name.encode(), SCHEMES.index(scheme), failures])
    age, near = truth.isf(0.95), [Distribution(family, values)]
    truths = [0.95, truth.isf(0.9), truth.mean(), *values]
    targets = ("reliability", age), ("life", 0.9), ("mean", 0)
    questions = [methodcaller("target", *target) for target in targets]
    questions += [methodcaller("parameter", parameter) for parameter in family.names]
    missed, fits = np.zeros((2, len(truths))), 0
    for _ in range(runs):
        sample = draw(truth, scheme, failures, generator)
        try:
            estimator = estimator_for(family, {}, sample, OPTIONS, near=near)
        except SprtError:  # fewer than two failures
            continue
        fits += 1
        for index, (ask, true) in enumerate(zip(questions, truths, strict=True)):
            estimator.tails = NO_LIMITS  # only the limit on the truth's side can miss it
            above = bool(true > ask(estimator).estimate)
            estimator.tails = Tails(0, 0.975) if above else Tails(0.025, 1)
            value = ask(estimator)
            missed[int(above), index] += not (true <= value.upper if above else value.lower <= true)
    return missed / fits, fits


def measure() -> list[Result]:
    results = []
    for name in TRUTHS:
        shares = np.array([misses(name, scheme, 5, 200)[0] for scheme in SCHEMES])
        coverage = 1 - np.mean(shares.sum(axis=1))
        title = f"{name} limits at 5 failures: coverage over 93%"
        results.append(Result(title, coverage / 0.93, 1, True, f"{coverage:.1%}, from 600 samples"))
    return results


if __name__ == "__main__":
    print(f"| Family | Sample | Failures | Fits | {' | '.join(TARGETS)} |")
    for cell in itertools.product(sys.argv[2:] or TRUTHS, SCHEMES, FAILURES):
        shares, fits = misses(*cell, int(sys.argv[1]))
        cells = [f"{100 - low - high:.1f} ({low:.1f}, {high:.1f})" for low, high in 100 * shares.T]
        print("|", " | ".join(map(str, [*cell, fits, *cells])), "|", flush=True)
