"""Exact tolerance intervals: limits that hold a stated share of a normal or lognormal lot."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.special import chdtrc, chdtri, ndtr, ndtri

from sprt.errors import ArgumentError
from sprt.estimation.estimators import Estimator
from sprt.estimation.normal_pivots import mean_and_root
from sprt.estimation.options import Options
from sprt.estimation.results import ToleranceInterval
from sprt.estimation.samples import Sample
from sprt.families import Family

FAMILIES = ("normal", "lognormal")


def require_tolerance(family: Family | None, sample: Sample, coverage: float, sided: str) -> None:
    """Refuse where there is no exact interval. No family stands for a ranking of them all."""
    if family is not None and family.discrete:
        raise ArgumentError(
            "coverage", "is for normal and lognormal readings, not counts. Drop it."
        )
    if family is not None and family.name not in FAMILIES:
        fault = f"is for the normal and lognormal families, not {family.name}"
    elif len(sample.suspensions) or sample.intervals:
        fault = "needs a reading of every unit, and these data are censored"
    else:
        return
    share, rest = (f"{100 * part:.10g}%" for part in (coverage, 1 - coverage))
    verb, flags = (
        ("stay below", f"{rest} --sided upper")
        if sided == "upper"
        else ("exceed", f"{share} --sided lower")
    )
    raise ArgumentError(
        "coverage",
        f"{fault}. For the value that {share} of units {verb}, at the same confidence, give "
        f"--life-at {flags} instead.",
    )


def tolerance_interval(
    estimator: Estimator,
    family: Family,
    known: Mapping[str, float],
    sample: Sample,
    options: Options,
    coverage: float,
) -> ToleranceInterval:
    if options.sided != "both":  # a confidence bound on a quantile
        life = estimator.target("life", coverage if options.sided == "lower" else 1 - coverage)
        return ToleranceInterval(life.lower, life.upper, coverage)
    logs, n = family.name == "lognormal", sample.units
    mean, sd = (known.get(name) for name in family.names)
    centre, root = mean_and_root(family, known, sample)
    freedom = n - (mean is None)
    if sd is not None:
        reach = sd * _half_width(-ndtri((1 - options.confidence) / 2) / math.sqrt(n), coverage)
    else:
        error = n**-0.5 if mean is None else 0.0
        reach = root / math.sqrt(freedom) * _factor(error, freedom, coverage, options.confidence)
    ends = np.array([centre - reach, centre + reach])
    with np.errstate(over="ignore"):
        lower, upper = (np.exp(ends) if logs else ends).tolist()
    return ToleranceInterval(lower, upper, coverage)


def _half_width(offset: Any, coverage: float) -> Any:
    """Of the interval about `offset` that holds this much of a standard normal."""
    low, high = 0 * offset, offset - ndtri((1 - coverage) / 2)
    for _ in range(80):
        middle = (low + high) / 2
        short = ndtr(offset - middle) + ndtr(-offset - middle) > 1 - coverage
        low, high = np.where(short, middle, low), np.where(short, high, middle)
    return high


def _factor(error: float, freedom: float, coverage: float, confidence: float) -> float:
    """The k of centre ± k·s, where the centre's standard error is `error` standard deviations.

    The confidence is the chance that k·s exceeds the half-width needed, averaged over the centre.
    """
    from scipy.optimize import brentq

    z = np.arange(0.01, 9, 0.02)
    weights = np.exp(-z * z / 2)
    needed = _half_width(z * error, coverage)

    def excess(log_k: float) -> float:
        chances = chdtrc(freedom, freedom * (needed / math.exp(log_k)) ** 2)
        return float(np.average(chances, weights=weights)) - confidence

    ends = np.log(needed[[0, -1]] * math.sqrt(freedom / chdtri(freedom, confidence)))
    return math.exp(brentq(excess, ends[0] - 1, ends[1] + 1, xtol=1e-14))
