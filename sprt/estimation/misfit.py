"""Does a fit suit its data? A likelihood-ratio test against the same fit, bent by a spline.

The spline is added to z = ln(-ln R), as in Royston and Parmar's survival models. So the test takes
any censoring, and needs no simulation.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtrc

from sprt.estimation.linear_hazard import NEVER, LinearHazard, abridged
from sprt.estimation.samples import Intervals, Sample
from sprt.families import Distribution, domain_of

FEWEST_FAILURES = 5
MOST_FAILURES = 1000  # more count as so many, or a misfit too small to matter would be significant
_TWO_TESTS = 1.8  # they overlap, and count as so many independent ones
_FENCE = 1e-3  # of a failure between neighbouring ages, which keeps a bent curve from turning back


def misfit(fitted: Distribution, estimated: Collection[str], sample: Sample) -> float | None:
    """The p-value; None where the data cannot tell."""
    if sample.failed < FEWEST_FAILURES:
        return None
    # One bend finds a wrong skew soonest, and several find a mixture or a heavy tail.
    bends = (1,) if sample.failed < 10 else (1, 3 if sample.failed < 30 else 4)
    found = []
    with np.errstate(all="ignore"):
        for data in _readings(sample, fitted):
            tests = {_p_value(fitted, estimated, data, count) for count in bends}
            if made := [p for p in tests if p is not None]:
                found.append(float(-np.expm1(np.log1p(-min(made)) * _TWO_TESTS ** (len(made) - 1))))
    return max(found, default=None)


def _p_value(
    fitted: Distribution, estimated: Collection[str], sample: Sample, bends: int
) -> float | None:
    data = _fenced(abridged(sample, 2000 if sample.failed < 5 * MOST_FAILURES else 300), fitted)
    if _impossible(fitted, data):
        return 0.0
    pairs = [_either_side(fitted, name, data) for name in estimated]
    knots = _knots(fitted, data, len(pairs) + bends)
    if len(knots) < 2:
        return None

    def levels(x: np.ndarray) -> np.ndarray:
        z = _level(fitted, x)
        own = [(_level(up, x) - _level(down, x)) * 1e4 for up, down in pairs]
        return np.vstack([z, np.vstack([*own, _spline(z, knots)[0]]) * (z > NEVER)])

    def slopes(x: np.ndarray) -> np.ndarray:  # against the fit's own z
        own = [(_log_slope(up, x) - _log_slope(down, x)) * 1e4 for up, down in pairs]
        return np.vstack([np.ones(len(x)), *own, _spline(_level(fitted, x), knots)[1]])

    def model(directions: np.ndarray) -> LinearHazard:
        def along(rows: Callable[[np.ndarray], np.ndarray], x: np.ndarray) -> np.ndarray:
            found = rows(x)
            return np.vstack([found[0], directions.T @ found[1:]])

        return LinearHazard(data, lambda x: along(levels, x), lambda x: along(slopes, x))

    every = np.eye(len(pairs) + len(knots))
    information = model(every).derivatives(0 * every[0])[1]
    if not np.isfinite(information).all():
        return None
    own, new = _directions(information, len(pairs), bends)
    if not (freedom := new.shape[1]):
        return None
    # The plain fit climbs too: it may have ignored rounding, or not be of maximum likelihood.
    best, plain = model(own).climb(np.zeros(own.shape[1]))
    bent = model(np.hstack([own, new])).climb(np.append(best, np.zeros(freedom)))[1]
    if not np.isfinite(plain):
        return None
    # With few failures the statistic runs high, by about what the divisor allows.
    weight = min(sample.failed, MOST_FAILURES) / (sample.failed + 1 + freedom)
    return float(chdtrc(freedom, 2 * max(bent - plain, 0) * weight))


def _impossible(fitted: Distribution, data: Sample) -> bool:
    """Whether a failure is so far out in a tail that z cannot hold it."""
    real = data.intervals.counts > _FENCE
    firsts = np.append(data.failures, data.intervals.ends[real])
    lasts = np.append(data.failures, data.intervals.starts[real])
    return bool((_level(fitted, firsts) <= NEVER).any() or (_level(fitted, lasts) > 6).any())


def _level(member: Distribution, x: np.ndarray) -> np.ndarray:
    below = member.cdf(x)
    z = np.log(np.where(below < 0.5, -np.log1p(-below), -member.logsf(x)))
    return np.asarray(np.clip(z, NEVER, 300))


def _log_slope(member: Distribution, x: np.ndarray) -> np.ndarray:
    return np.asarray(member.logpdf(x) - member.logsf(x) - _level(member, x))


def _either_side(fitted: Distribution, name: str, data: Sample) -> list[Distribution]:
    """Two members that differ in this parameter by enough to move z by about 1e-4."""
    domain, values = domain_of(fitted.family, name), fitted.parameters
    centre, x = domain.to_line(values[name]), data.values
    step = 1e-6 * (float(np.ptp(x)) if domain.low == -np.inf else 1.0)

    def moved(by: float) -> Distribution:
        changed = values | {name: domain.from_line(centre + by)}
        return Distribution(fitted.family, tuple(changed.values()))

    for _ in range(2):
        change = np.abs(_level(moved(step), x) - _level(moved(-step), x)).max()
        step *= float(np.clip(1e-4 / change, 1e-4, 1e2))
    return [moved(step), moved(-step)]


def _readings(sample: Sample, fitted: Distribution) -> Iterator[Sample]:
    """Where values repeat, each stands for all that would be rounded to it.

    They may also have been rounded up or down, if the step is too fine for that to spoil the fit.
    """
    x, counts, spans = sample.failures, sample.failure_counts, sample.intervals
    low, high = fitted.support()
    if len(x) < 2 or counts.max() == 1:
        inside = (x > low) & (x < high)  # z is infinite at the ends
        yield replace(sample, failures=x[inside], failure_counts=counts[inside])
        return
    gaps = np.diff(x)
    step = max(gaps.min(), 1e-5 * np.median(gaps))
    fine = step < np.ptp(fitted.ppf([0.25, 0.75])) / 4
    for below in (0.5, 0, 1) if fine else (0.5,):
        starts = x - below * step
        parts = (spans.starts, starts), (spans.ends, starts + step), (spans.counts, counts)
        every = Intervals(*map(np.concatenate, parts))
        yield replace(sample, failures=x[:0], failure_counts=counts[:0], intervals=every)


def _fenced(sample: Sample, fitted: Distribution) -> Sample:
    spans = sample.intervals
    ages = np.unique(np.append(sample.values, spans.starts))
    ages = ages[np.unique(np.linspace(0, len(ages) - 1, 20).astype(int))] if len(ages) else ages
    z = _level(fitted, ages)
    apart = (np.diff(z) > 1e-6) & (z[1:] < 30)
    parts = (
        (spans.starts, ages[:-1][apart]),
        (spans.ends, ages[1:][apart]),
        (spans.counts, np.full(apart.sum(), _FENCE)),
    )
    return replace(sample, intervals=Intervals(*map(np.concatenate, parts)))


def _knots(fitted: Distribution, data: Sample, count: int) -> np.ndarray:
    """Evenly among the failures; where those are tied, among the distinct ages."""
    spans, real = data.intervals, data.intervals.counts > _FENCE
    z = _level(fitted, np.concatenate([data.failures, spans.starts[real], spans.ends[real]]))
    weights = np.concatenate([data.failure_counts, *[spans.counts[real] / 2] * 2])
    usable = (z > NEVER) & (z < 300)
    z, places = np.unique(z[usable].round(9), return_inverse=True)
    if len(z) <= count:
        return np.asarray(z)
    weights = np.bincount(places, weights[usable])
    ranks = np.cumsum(weights) - weights / 2
    return np.asarray(np.interp(np.linspace(ranks[0], ranks[-1], count), ranks, z))


def _spline(z: np.ndarray, knots: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A basis of the natural cubic splines, and its derivatives."""
    width = knots[-1] - knots[0]
    t, k = (z - knots[0]) / width, ((knots - knots[0]) / width)[:, None]
    past = np.maximum(t - k, 0)
    cubes, squares = ((past[:-1] ** n - past[-1] ** n) / (1 - k[:-1]) for n in (3, 2))
    one = np.ones(len(z))
    values = np.vstack([one, t, cubes[:-1] - cubes[-1]])
    return values, np.vstack([0 * one, one, 3 * (squares[:-1] - squares[-1])]) / width


def _directions(information: np.ndarray, own: int, most: int) -> tuple[np.ndarray, np.ndarray]:
    """The moves that the first `own` coefficients can make, and the others least like those."""

    def whitened(which: slice) -> np.ndarray:
        sizes = np.sqrt(np.maximum(np.diag(information)[which], 1e-300))
        moves = np.eye(len(information))[:, which] / sizes
        values, vectors = np.linalg.eigh(moves.T @ information @ moves)
        return np.asarray(moves @ vectors[:, values > 1e-8] / np.sqrt(values[values > 1e-8]))

    old, new = whitened(slice(own)), whitened(slice(own, None))
    most = min(most, new.shape[1] - old.shape[1])
    new = new - old @ (old.T @ information @ new)
    values, vectors = np.linalg.eigh(new.T @ information @ new)
    chosen = [i for i in np.argsort(-values)[: max(most, 0)] if values[i] > 1e-3]
    return old, new @ vectors[:, chosen] / np.sqrt(values[chosen])
