"""The smallest fixed-size plan, from the law of the test's own summary."""

import math
from functools import cache, partial
from typing import cast

import numpy as np
from scipy.special import chdtr, chdtrc, digamma, loggamma, ndtr

from sprt.designer.results import FixedPlan
from sprt.designer.tuning import least
from sprt.errors import TooLargeError
from sprt.families import Distribution
from sprt.kinds.unknown.late_walk import is_late_walk
from sprt.kinds.unknown.model import SplitModel, UnknownModel
from sprt.plan import Plan

_MOST_SIMULATED, _MOST_EXACT = 2000, 20_000
_ALONG = np.arange(0, 7, 0.04)  # the contour of `_shape_tail`


def _margin_tail(score: float, n: int, x: float, above: bool) -> float:
    """The noncentral t's, as a mean over the logarithm of the sample's sd."""
    y = np.linspace(-30 / (n - 1) - 7 / math.sqrt(n), 7 / math.sqrt(n), 800)
    weights = np.exp((n - 1) * (y - np.expm1(2 * y) / 2))
    past = math.sqrt(n) * (score - x * np.exp(y))
    return float(weights @ ndtr(past if above else -past) / weights.sum())


def _shape_tail(k: float, n: int, x: float, above: bool) -> float:
    """By inverting the moment generating function of n·x, on a hyperbola near its saddle point."""
    mean = n * (digamma(n * k) - digamma(k) - math.log(n))
    unit = 1 / math.sqrt(1 + mean * k)
    start = share if abs(share := 1 - mean / (n * x)) > unit / 2 else unit / 2
    width = k * (1 - start) * unit
    s = k * start + width * (1j * np.sinh(_ALONG) + (np.cosh(_ALONG) - 1) / 2)
    logs = n * (loggamma(k - s) - loggamma(k)) + loggamma(n * k) - loggamma(n * (k - s))
    ds = width * (1j * np.cosh(_ALONG) + np.sinh(_ALONG) / 2)
    terms = (np.exp(logs - n * s * (math.log(n) + x)) * ds / s).imag
    tail = abs(terms.sum() - terms[0] / 2) * _ALONG[1] / math.pi
    return float(tail if above == (start > 0) else 1 - tail)


def _tail(model: UnknownModel, side: int, n: int, x: float, above: bool) -> float:
    """Under one hypothesis, the chance of a summary above or below x."""
    lot: Distribution = model.rejectable if side else model.acceptable
    if model.limit is not None:
        return _margin_tail(model.invariant.constants[2 + side], n, x, above)
    if model.unknown == "rate":
        return _shape_tail(lot.values[1], n, x, above)
    return float((chdtrc if above else chdtr)(n - 1, (n - 1) * (x / lot.values[1]) ** 2))


def _balanced(model: UnknownModel, stated: np.ndarray, n: int) -> tuple[float, np.ndarray]:
    """The summary that takes the same share of both risks, and those."""
    own = model.invariant
    low_accepts, middle = own.low_accepts, own.summary_at(n, 0.0) if own.least == 0 else 0.0
    low, high = -12.0, 12.0
    while high - low > 1e-9:
        place = (low + high) / 2
        x = middle * math.exp(place) if own.least == 0 else math.sinh(place)
        risks = np.array([_tail(model, side, n, x, low_accepts != side) for side in (0, 1)])
        producer, consumer = risks / stated
        low, high = (place, high) if (producer > consumer) == low_accepts else (low, place)
    return x, risks


def smallest_fixed(plan: Plan) -> FixedPlan:
    model = cast(UnknownModel, plan.model)
    stated = np.array([plan.producer_risk, plan.consumer_risk])
    one_limit = model.one_limit if isinstance(model, SplitModel) else model
    balanced = cache(partial(_balanced, one_limit, stated))

    def enough(n: int) -> bool:
        return bool(np.all(balanced(n)[1] <= stated))

    most = _MOST_EXACT if is_late_walk(plan) else _MOST_SIMULATED
    n = least(enough, 2, most, 16)
    if n and isinstance(model, SplitModel):  # a lot near one limit is one of those to be covered
        from sprt.kinds.unknown.counting import balanced_over_splits

        balanced = cache(partial(balanced_over_splits, plan))
        n = least(enough, n, most)
    if n is None:
        raise TooLargeError(
            f"these risks need more than {most:,} samples, too many to calibrate. "
            "Wald's boundaries waste little in so long a test; use them."
        )
    own, (constant, risks) = model.invariant, balanced(n)
    return FixedPlan(
        n=n,
        constant=constant,
        accept_when="<=" if own.low_accepts else ">=",
        llr=own.ratio(n, constant, own.constants, 0.0, 0.0),
        producer_risk=float(risks[0]),
        consumer_risk=float(risks[1]),
    )
