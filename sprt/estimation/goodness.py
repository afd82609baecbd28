"""Does a family fit? The p-value of a distance from the data, by parametric bootstrap."""

import math
from collections.abc import Mapping

import numpy as np
from scipy.special import chdtrc, gammainc

from sprt.errors import SprtError
from sprt.estimation.counts import Counted
from sprt.estimation.estimating import estimator_for, report
from sprt.estimation.estimators import Searched
from sprt.estimation.misfit import misfit
from sprt.estimation.options import as_options
from sprt.estimation.results import Estimate
from sprt.estimation.samples import Sample, as_rows, as_sample
from sprt.families import Distribution
from sprt.progress import track

_REPLICATES = 199
_MANY_PAIRS = 200
_MOST_UNITS = 1000  # with more, a misfit too small to matter would be called significant


def _distance(sample: Sample, fitted: Distribution) -> float:
    """Anderson and Darling's weighting of the gap to the Kaplan-Meier estimate."""
    model = np.clip(fitted.cdf(sample.failures), 0.1 / sample.units, 1 - 0.1 / sample.units)
    return float(
        sample.failure_counts @ ((sample.positions() - model) ** 2 / (model * (1 - model)))
    )


def refit(fitted: Distribution, known: Mapping[str, float], sample: Sample) -> Distribution:
    options = as_options("mle", None, None, 0.95)
    estimator = estimator_for(fitted.family, known, sample, options, near=[fitted])
    if isinstance(estimator, Searched):  # whose limits would take longer than the fit
        return estimator.fit.members[0]
    return report(estimator, fitted.family, known, sample, options).fitted


def p_value(fit: Estimate) -> float | None:
    """The chance of so poor a fit if the family were right; None where the data cannot tell."""
    if isinstance(fit.estimator, Counted):
        scatter = scatter_of_counts(fit.estimator, fit.sample)
        return scatter[0] if scatter else None
    if fit.sample.intervals:  # the inspections cannot be simulated
        return misfit(fit.fitted, fit.parameters, fit.sample)
    sample, fitted, generator = fit.sample, fit.fitted, np.random.default_rng(0)
    if sample.failed < 5:
        return None
    counts = sample.counts
    if sample.units > _MOST_UNITS:  # no unit is taken twice, which would look like a misfit
        taken = generator.choice(int(min(sample.units, 2**53)), _MOST_UNITS, replace=False)
        places = np.searchsorted(np.cumsum(counts), taken * max(sample.units / 2**53, 1), "right")
        counts = np.bincount(places, minlength=len(counts))
    x, stopped = (
        np.repeat(a, counts.astype(int))
        for a in (sample.values, np.arange(len(counts)) >= len(sample.failures))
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
            distances.append(_distance(other, refit(fitted, fit.known, other)))
        except SprtError:
            if not index:
                return None
    return float(np.mean(np.array(distances) >= distances[0]))


def scatter_of_counts(counted: Counted, sample: Sample) -> tuple[float, float] | None:
    rows = as_rows(sample)
    sizes = np.full(len(rows.x), counted.sizes[0]) if rows.sizes is None else rows.sizes
    both = dispersion(rows.x, sizes, rows.counts, rows.lot, counted.fraction)
    return both if sample.units - len(rows.lengths) >= 4 else None


def dispersion(
    x: np.ndarray,
    sizes: np.ndarray,
    weights: np.ndarray,
    lot: np.ndarray,
    bounded: bool,
    allowed: float = 1.0,
) -> tuple[float, float] | None:
    """Pearson's test of whether counts scatter within lots more than independent defects would.

    It gives the p-value, and the variance over the expected one, which is `allowed` times the
    binomial's if `bounded`, or else the Poisson's.
    """
    if bounded and weights @ x > weights @ sizes / 2:
        x = sizes - x
    found, size, rows = (np.bincount(lot, weights * each) for each in (x, sizes, 1))
    telling = (found > 0) & (rows > 1) & ((found < size) | (not bounded))
    if not telling.any() or (bounded and sizes.max() == 1):
        return None
    rate, freedom = found / size, float((rows - 1) @ telling)
    others = np.maximum(size - 1, 1) if bounded else size  # the size, once one defect is placed
    scale = np.where(telling, rate * (size - found * bounded) / others * allowed, np.inf)
    statistic = float(weights @ ((x - rate[lot] * sizes) ** 2 / (sizes * scale[lot])))
    p = float(chdtrc(freedom, statistic))
    # Where defects seldom share a row, the statistic has the longer tail of a count of those pairs.
    together = np.bincount(lot, weights * sizes * (sizes - bounded)) / (size * others)
    expected = float((found * (found - 1) * telling) @ together) / 2
    if expected < _MANY_PAIRS:
        pairs = expected + (statistic - freedom) * math.sqrt(expected / (2 * freedom))
        if expected < 1:  # and that is all there is to go by
            pairs = min(pairs, float((weights * telling[lot]) @ (x * (x - 1))) / 2)
        p = max(p, float(gammainc(pairs, expected)) if pairs > 0 else 1.0)
    return p, statistic / freedom
