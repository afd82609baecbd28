"""Checks of the rows' order: drift, autocorrelation, cycles and clustered failures.

Each asks whether the rows of every lot could have been shuffled, so none depends on the family, or
on how lots differ.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import fft, special

from sprt.analysis.history.checks import Check
from sprt.estimation.goodness import dispersion
from sprt.estimation.samples import Rows

_FEWEST = 20  # rows, less one for each lot after the first
_FEWEST_FAILURES = 4
_LAGS = 24
_BESIDE = 40  # frequencies
_SORTED = 2000  # arrangements, of which one rises and one falls
_BLOCKS = (2, 10, 50, 250, 1250)  # rows
_LEAST_CORRELATION = 0.03
_LEAST_SHARE = 0.002  # of the variance
_LEAST_INFLATION = 1.05
_STRONGEST = 0.99


def order_checks(
    readings: Rows, counts: Rows | None = None, size: float = 1.0, *, bounded: bool = False
) -> dict[str, Check]:
    """`counts` are what a plan counts: the readings themselves, or their being outside limits.

    The plan's own rows of those are of this `size`, and are `bounded` by it if they are trials.
    """
    names = ["drift", "autocorrelation", "cycles", *["clusters"] * (counts is not None)]
    if reason := why_unordered(readings):
        return dict.fromkeys(names, Check.unmade(reason))
    if len(readings.x) - len(readings.lengths) + 1 < _FEWEST:
        within = ", and one more for each further lot" * (len(readings.lengths) > 1)
        return dict.fromkeys(names, Check.unmade(f"it takes {_FEWEST} rows{within}"))
    checks = {}
    if counts is not None:
        checks["clusters"] = _clusters(counts, size, bounded)
        if readings is counts and checks["clusters"].passed is None:
            return dict.fromkeys(names, checks["clusters"])
    scores = scores_of(readings, counted=readings is counts)
    if not scores.any():
        return dict.fromkeys(names, Check.unmade("no lot's readings vary"))
    serial, first = _autocorrelation(readings, scores)
    if serial.passed is False and serial.found["lag"] == 1:
        rho = _undo_centring(readings, scores)
        true = latent(readings, 2, 1 + rho, size) if readings is counts else None
        true = {"autocorrelation": rho} if true is None or rho < 0 else true
        serial = replace(serial, found={"lag": 1, "correlation": rho}, true=true)
    # Once neighbours are known to be alike, the wandering that this causes is not called drift.
    drift = _drift(readings, scores, first * (serial.passed is False))
    uneven = any(check.passed is False for check in (drift, serial, *checks.values()))
    cycles = _cycles(readings, scores, first, uneven)
    return {"drift": drift, "autocorrelation": serial, "cycles": cycles} | checks


def why_unordered(rows: Rows) -> str | None:
    if (rows.counts > 1).any():
        return "the rows are a tally"
    if rows.stopped.any():
        if (~rows.stopped).sum() < _FEWEST:
            return f"with suspended units, it takes {_FEWEST} failures"
        if _is_sorted(replace(rows, x=rows.stopped * 1.0)):
            return "the suspended units are listed apart from the failures"
        rows = rows.take(~rows.stopped)
    sorted_rows = "the rows are sorted (if this is the order of making, the process drifts)"
    return sorted_rows if _is_sorted(rows) else None


def _is_sorted(rows: Rows) -> bool:
    """In every lot, and beyond chance."""
    inside, steps = rows.lot[1:] == rows.lot[:-1], np.diff(rows.x)
    rises, falls = (np.bincount(rows.lot[1:], inside & (s > 0)) > 0 for s in (steps, -steps))
    if (rises & falls).any():
        return False
    ties = np.diff(np.flatnonzero(np.r_[True, ~inside | (steps != 0), True]))
    arrangements = special.gammaln(rows.lengths + 1).sum() - special.gammaln(ties + 1).sum()
    directions = max(int((rises | falls).sum()) - 1, 0) * (rises.any() and falls.any())
    return bool(arrangements - directions * math.log(2) > math.log(_SORTED))


def scores_of(rows: Rows, *, counted: bool = False) -> np.ndarray:
    """How far each row is from its lot's level: normal scores, unless they are counts."""
    if counted:
        sizes = np.ones(len(rows.x)) if rows.sizes is None else rows.sizes
        rates = (rows.totals(rows.x) / rows.totals(sizes))[rows.lot]
        return rows.centred((rows.x - rates * sizes) / np.sqrt(sizes))
    if rows.stopped.any():
        return rows.centred(_gehan_scores(rows))
    apart = rows.centred(np.log(rows.x) if rows.x.min() > 0 else rows.x)
    _, places, ties = np.unique(apart, return_inverse=True, return_counts=True)
    return rows.centred(special.ndtri((np.cumsum(ties) - ties / 2) / len(apart))[places])


def _gehan_scores(rows: Rows) -> np.ndarray:
    """The share of its lot that a unit surely outlived, less the share that surely outlived it.

    That averages 0 whenever a unit is taken off, so that later units' being younger is no drift.
    """
    ages = 2 * np.unique(rows.x, return_inverse=True)[1] + rows.stopped
    keys = rows.lot * (int(ages.max()) + 1) + ages
    everyone, failures = np.sort(keys), np.sort(keys[~rows.stopped])
    failed = rows.totals(~rows.stopped)
    shorter = np.searchsorted(failures, keys) - (np.cumsum(failed) - failed)[rows.lot]
    longer = (rows.starts + rows.lengths)[rows.lot] - np.searchsorted(everyone, keys, "right")
    return np.asarray((shorter - longer * ~rows.stopped) / rows.lengths[rows.lot])


def _variances(rows: Rows, scores: np.ndarray) -> np.ndarray:
    return np.asarray(rows.totals(scores * scores) / np.maximum(rows.lengths - 1, 1))


def _drift(rows: Rows, scores: np.ndarray, first: float) -> Check:
    """A slope that the lots share, or a shift in any one of them."""
    places, variances = rows.centred(np.arange(len(scores), dtype=float)), _variances(rows, scores)
    moment, spans = float(places @ scores), rows.totals(places * places)
    trend = moment / math.sqrt(spans.sum() * (scores @ scores))
    rho = min(max((first - trend**2) / max(1 - trend**2, 1e-9), 0), 0.9)
    wander = math.sqrt((1 + rho) / (1 - rho))
    sloping = 2 * special.ndtr(-abs(moment) / math.sqrt(spans @ variances) / wander)
    # The running sum returns to 0 at the end of each lot, like a Brownian bridge.
    furthest = np.maximum.reduceat(np.abs(np.cumsum(scores)), rows.starts)
    able = (variances > 0) & (rows.lengths >= _FEWEST)
    reach = furthest[able] / np.sqrt((variances * rows.lengths)[able])
    shifting, shift = 1.0, 0.0
    if able.any():
        shifting = float(special.kolmogorov(reach.max() / wander) * able.sum())
        shift = float(4 * reach.max() / math.sqrt(rows.lengths[able][reach.argmax()]))
    matters = max(trend**2, shift**2 / 4) > _LEAST_SHARE
    p = min(sloping, shifting) * (1 + able.any())
    return Check.judged("drift", p, matters, trend=trend, shift=shift)


def lagged_products(rows: Rows, scores: np.ndarray, lags: int) -> np.ndarray:
    """For lags from 0, the sum of the products of scores so far apart in one lot."""
    if lags <= _LAGS:
        pairs = (np.where(rows.lot[k:] == rows.lot[:-k], scores[k:], 0) for k in range(1, lags + 1))
        return np.array([scores @ scores, *(later @ scores[: len(later)] for later in pairs)])
    total = np.zeros(lags + 1)
    for lot in np.split(scores, rows.starts[1:]):
        size = fft.next_fast_len(len(lot) + lags + 1, real=True)
        total += fft.irfft(np.abs(fft.rfft(lot, size)) ** 2, size)[: lags + 1]
    return total


def _autocorrelation(rows: Rows, scores: np.ndarray) -> tuple[Check, float]:
    """Each lag against its exact mean and variance under shuffling; and the first's correlation."""
    squares = scores * scores
    s2, s3, s4 = (rows.totals(power) for power in (squares, squares * scores, squares * squares))
    lengths, alike = np.unique(rows.lengths.astype(float), return_inverse=True)
    n = rows.lengths.astype(float)
    two, three, four = (np.maximum(special.poch(n - k + 1, k), 1) for k in (2, 3, 4))
    moments = (
        -s2 / two,  # of ab, for scores a, b, c and d in different places
        (s2 / two) ** 2,
        (s2 * s2 - s4) / two,  # aabb
        (2 * s4 - s2 * s2) / three,  # aabc
        (3 * s2 * s2 - 6 * s4) / four,  # abcd
        (s3 / n) ** 2,
        s2 / np.maximum(n - 1, 1),
    )
    ab, ab_squared, aabb, aabc, abcd, cubes, variances = (np.bincount(alike, m) for m in moments)
    tried, first = [], 0.0
    for lag, total in enumerate(lagged_products(rows, scores, min(_LAGS, len(scores) // 4))):
        pairs, touching = np.maximum(lengths - lag, 0), 2 * np.maximum(lengths - 2 * lag, 0)
        apart = pairs * (pairs - 1) - touching
        variance = pairs @ aabb + touching @ aabc + apart @ abcd - pairs**2 @ ab_squared
        enough = np.maximum(n - lag, 0).sum() >= _FEWEST - 5
        if not lag or not enough or variance < 1e-9 * (s2 @ s2) / len(scores):
            continue
        score = (total - pairs @ ab) / math.sqrt(variance)
        p = float(special.ndtr(-abs(score)))
        if score > 0 and (skew := pairs @ cubes / variance**1.5) > 1e-3:
            # Rare failures make the sum a count of coincidences, with a Poisson tail.
            p = float(special.gammainc((1 / skew + score) / skew, 1 / skew**2))
        correlation = (total - pairs @ ab) / (pairs @ variances) * (1 - lag / len(scores))
        correlation = float(np.clip(correlation, -1, 1))
        first = correlation if lag == 1 else first
        tried.append((2 * p, lag, correlation))
    if not tried:
        return Check.unmade("the lots are too short"), 0.0
    # Neighbours get half of the level, and the other lags share the rest.
    shares = [1.0] if len(tried) == 1 else [2.0, *[2.0 * (len(tried) - 1)] * (len(tried) - 1)]
    checks = [
        Check.judged(
            "autocorrelation", p * share, abs(r) > _LEAST_CORRELATION, lag=lag, correlation=r
        )
        for (p, lag, r), share in zip(tried, shares, strict=True)
    ]
    if not (failed := [check for check in checks if not check.passed]):
        return replace(checks[0], p_value=min(check.p_value for check in checks)), first
    strongest = max(abs(check.found["correlation"]) for check in failed)
    return next(c for c in failed if abs(c.found["correlation"]) > 0.85 * strongest), first


def _undo_centring(rows: Rows, scores: np.ndarray) -> float:
    """The AR(1) that would show this correlation about each lot's own mean, which hides some."""
    squares, neighbours = lagged_products(rows, scores, 1)
    n, lots = np.unique(rows.lengths.astype(float), return_counts=True)
    rho = np.linspace(-_STRONGEST, _STRONGEST, 199)[:, None]
    edge = (1 - rho**n) / (1 - rho)  # an end's covariance with the lot's sum
    whole = n + 2 * rho * (n - edge) / (1 - rho)  # the variance of that sum
    products = (n - 1) * (rho + whole / n**2) - 2 * (whole - edge) / n
    seen = (products @ lots) / ((n - whole / n) @ lots)
    return round(float(rho[np.abs(seen - neighbours / squares).argmin(), 0]), 2)


def _cycles(rows: Rows, scores: np.ndarray, first: float, uneven: bool) -> Check:
    """The highest peak of the periodogram, above what the neighbours' likeness explains.

    Drift and bursts raise whole bands of it. So where the rows are known to be `uneven`, a peak
    must also stand out from those beside it.
    """
    n = len(scores)
    size = fft.next_fast_len(2 * n, real=True)
    frequencies = fft.rfftfreq(size)
    power = np.abs(fft.rfft(scores, size)) ** 2 / (rows.lengths @ _variances(rows, scores))
    rho = min(max(first, 0), _STRONGEST)
    usual = (1 - rho**2) / (1 + rho**2 - 2 * rho * np.cos(2 * np.pi * frequencies))
    heights = np.where(frequencies >= 3 / n, power / np.maximum(usual, 1), 0)
    heights[frequencies > 0.5 - 0.5 / n] /= 2  # alternation has no phase, so twice the scatter
    peak = int(heights.argmax())
    height = float(heights[peak])
    if uneven:
        reach = min(peak, _BESIDE)
        beside = np.median(power[peak - reach : peak + reach + 1]) / math.log(2)
        height = min(height, float(power[peak] / max(beside, 1)))
    share = min(2 * float(power[peak]) / n, 1.0)
    p = -math.expm1(-n * math.exp(-height))
    period = 1 / max(float(frequencies[peak]), 1 / n)
    return Check.judged("cycles", p, share > _LEAST_SHARE, period=period, share=share)


def _clusters(rows: Rows, own_size: float, bounded: bool) -> Check:
    """Whether blocks of rows differ more than their rows' own scatter explains."""
    sizes = np.ones(len(rows.x)) if rows.sizes is None else rows.sizes
    failures = rows.x.sum()
    if min(failures, sizes.sum() - failures if bounded else math.inf) < _FEWEST_FAILURES:
        return Check.unmade(
            f"it takes {_FEWEST_FAILURES} failures" + " and as many passes" * bounded
        )
    own = dispersion(rows.x, sizes, np.ones(len(sizes)), rows.lot, bounded)
    places, tried = np.arange(len(sizes)) - rows.starts[rows.lot], []
    for block in (b for b in _BLOCKS if 2 * b <= rows.lengths.max()):
        starts = np.flatnonzero(places % block == 0)
        x, size = np.add.reduceat(rows.x, starts), np.add.reduceat(sizes, starts)
        allowed = max(own[1], 1) if own else 1
        if both := dispersion(x, size, np.ones(len(x)), rows.lot[starts], bounded, allowed):
            tried.append((*both, block))
    if not tried:
        return Check.unmade("the lots are too short, or their failures too few")
    p, inflation, block = min(tried, key=lambda t: (t[1] <= _LEAST_INFLATION, t[0], -t[1]))
    matters = inflation > _LEAST_INFLATION
    check = Check.judged("clusters", p * len(tried), matters, block=block, inflation=inflation)
    if check.passed:
        return check
    return replace(check, true=latent(rows, block, inflation, own_size))


def latent(rows: Rows, block: int, inflation: float, size: float | None) -> dict[str, float]:
    """The autocorrelation of normal scores that so inflates the variance of a block's total.

    For counts, it is between rows of the plan's `size`, which need not be that of these.
    """
    ratio = 1.0 if size is None or rows.sizes is None else float(rows.sizes.mean()) / size
    if (block := round(block * ratio)) < 2:
        return {}
    rho, lags = np.linspace(0, _STRONGEST, 100), np.arange(1, min(block, 1000))
    alike = rho[:, None] ** lags
    if size is not None:
        mean = float(rows.x.mean()) / ratio
        p = min(mean, 1 - mean) if mean < 1 else 0.5
        slope = np.sqrt((1 - alike) / (1 + alike))
        alike = 1 - 2 * special.owens_t(special.ndtri(p), slope) / (p * (1 - p))
    nearest = np.abs(1 + 2 * alike @ (1 - lags / block) - inflation).argmin()
    return {"autocorrelation": round(float(rho[nearest]), 2)}
