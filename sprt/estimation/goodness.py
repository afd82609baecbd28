"""Does a family fit? The p-value of a distance from the data, by parametric bootstrap."""

from collections.abc import Mapping

import numpy as np
from scipy.special import chdtrc

from sprt.errors import SprtError
from sprt.estimation.counts import Counted
from sprt.estimation.estimating import estimator_for, report
from sprt.estimation.options import as_options
from sprt.estimation.results import Estimate
from sprt.estimation.samples import Sample, as_sample
from sprt.families import Distribution
from sprt.progress import track

_REPLICATES = 199
_MOST_UNITS = 1000  # with more, a misfit too small to matter would be called significant


def _distance(sample: Sample, fitted: Distribution) -> float:
    """Anderson and Darling's weighting of the gap to the Kaplan-Meier estimate."""
    model = np.clip(fitted.cdf(sample.failures), 0.1 / sample.units, 1 - 0.1 / sample.units)
    return float(
        sample.failure_counts @ ((sample.positions() - model) ** 2 / (model * (1 - model)))
    )


def _refit(fitted: Distribution, known: Mapping[str, float], sample: Sample) -> Distribution:
    options = as_options("mle", None, None, 0.95)
    estimator = estimator_for(fitted.family, known, sample, options, near=[fitted])
    return report(estimator, fitted.family, known, sample, options).fitted


def p_value(fit: Estimate) -> float | None:
    """The chance of so poor a fit if the family were right; None where the data cannot tell."""
    if isinstance(fit.estimator, Counted):
        return _dispersion(fit.estimator, fit.fitted.values[0])
    sample, fitted, generator = fit.sample, fit.fitted, np.random.default_rng(0)
    if sample.failed < 5:
        return None
    shares = sample.counts / sample.units
    counts = (
        sample.counts if sample.units <= _MOST_UNITS else generator.multinomial(_MOST_UNITS, shares)
    )
    x, stopped = (
        np.repeat(a, counts.astype(int))
        for a in (sample.values, np.arange(len(shares)) >= len(sample.failures))
    )
    if (~stopped).sum() < 5:
        return None
    sample = as_sample(x, stopped)
    # A unit that failed would have been taken off at some later suspension time, if there is one.
    later, times = np.searchsorted(x[stopped], x), np.append(x[stopped], np.inf)
    limits = np.where(
        stopped, x, times[later + (generator.random(len(x)) * (stopped.sum() - later)).astype(int)]
    )
    distances = []
    for index in track(range(_REPLICATES + 1), "Checking the fit"):
        lives = fitted.rvs(len(x), generator)
        other = as_sample(np.minimum(lives, limits), lives > limits) if index else sample
        try:
            distances.append(_distance(other, _refit(fitted, fit.known, other)))
        except SprtError:
            if not index:
                return None
    return float(np.mean(np.array(distances) >= distances[0]))


def _dispersion(counts: Counted, estimate: float) -> float | None:
    """Pearson's test of whether counts scatter more than independent defects would."""
    expected = counts.sizes * estimate
    variance = expected * (1 - estimate if counts.fraction else 1)
    if (
        counts.weights.sum() < 5
        or not variance.all()
        or (counts.fraction and counts.sizes.max() == 1)
    ):
        return None
    return float(
        chdtrc(counts.weights.sum() - 1, counts.weights @ ((counts.x - expected) ** 2 / variance))
    )
