"""Censored two-parameter fits beside scipy.stats."""

import numpy as np
from scipy import stats

import sprt
from benchmarks.harness import Result, best_times

TRUTHS = {"weibull": stats.weibull_min(1.7, scale=40), "gamma": stats.gamma(2.5, scale=15)}
ASKED = {"at": 20, "life_at": 0.9}  # ours gives limits on these, the parameters and the mean


def censored(truth, size):
    """Each unit has its own time of suspension, and about a third reach it."""
    lives, stops = truth.rvs((2, size), random_state=1) * np.array([[1], [1.5]])
    return np.minimum(lives, stops), stops < lives


def compare(family, truth) -> list[Result]:
    (x, stopped), large = censored(truth, 100_000), censored(truth, 1_000_000)
    data, fits = stats.CensoredData.right_censored(x, stopped), {}
    theirs, ours, ours_large = best_times(
        lambda: fits.update(theirs=truth.dist(*truth.dist.fit(data, floc=0))),
        lambda: fits.update(ours=sprt.estimate(x, family, suspended=stopped, **ASKED)),
        lambda: sprt.estimate(large[0], family, suspended=large[1], **ASKED),
        rounds=2,
    )
    their_height = fits["theirs"].logpdf(x[~stopped]).sum() + fits["theirs"].logsf(x[stopped]).sum()
    gain = fits["ours"].log_likelihood - their_height
    assert gain > -1e-8, gain
    detail = f"{ours:.2f} s against {theirs:.2f} s; log-likelihood {gain:+.0e}"
    return [
        Result(f"{family} fit, 100,000 censored: speed over scipy", theirs / ours, 5, True, detail),
        Result(
            f"{family} fit, 1,000,000: time over 100,000",
            ours_large / ours,
            12,
            False,
            f"{ours_large:.2f} s",
        ),
    ]


def measure() -> list[Result]:
    return [result for family, truth in TRUTHS.items() for result in compare(family, truth)]
