"""What a gauge shows of continuous parts: with its error, rounded, and if the plan takes it."""

import math
from decimal import Decimal
from typing import Any

import numpy as np

from sprt.analysis.effort import spend
from sprt.analysis.flaws import Flawed
from sprt.analysis.outright import Inside
from sprt.analysis.truths import is_discrete
from sprt.engine.weighing import weigh
from sprt.errors import ObservationError, SprtError
from sprt.lazy import special
from sprt.plan import Model

MOSTLY_REFUSED = (
    "with this gauge most readings would be ones that the plan refuses, such as a life of 0 or "
    "less. Give a smaller gauge_sd or resolution."
)
PASSED_OVER = (
    "the gauge gives some readings that the plan refuses, such as a life below 0; they are "
    "passed over, and not counted as samples"
)
_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_ERRORS = np.linspace(-9, 9, 13)  # in standard deviations
_ODDS = np.array([1, 2, 3.5, 5, 7, 10, 14, 19, 25, 32])
_MOST_MULTIPLES = 12_000


def rounded(x: Any, resolution: float) -> Any:
    """To the nearest multiple, as it would be typed: 3 × 0.3 is 0.9."""
    decimals = -int(Decimal(repr(float(resolution))).as_tuple().exponent)
    with np.errstate(all="ignore"):
        multiple = np.rint(x / resolution) * resolution
        shown = np.round(multiple, decimals) if 0 < decimals < 16 else multiple
    return np.where(np.isfinite(shown), shown, x)


def taken_range(model: Model) -> tuple[float, float]:
    """The readings that the engine does not refuse, ends included."""

    def taken(end: float, inwards: float) -> float:
        try:
            if math.isfinite(end):
                weigh(model, end)
        except ObservationError:
            return math.nextafter(end, inwards)
        return end

    low, high = model.support
    return taken(low, high), taken(high, low)


def _at_odds(truth: Any, t: np.ndarray) -> np.ndarray:
    """The quantiles at these sorted log-odds."""
    with np.errstate(all="ignore"):
        x = np.append(truth.ppf(special.expit(t[t < 0])), truth.isf(special.expit(-t[t >= 0])))
    return np.clip(x, -1e150, 1e150)


def _with_error(ideal: Any, sd: float, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The chances that a part and a normal error add up to at most each y, and to more."""
    marks = np.append(_at_odds(ideal, np.concatenate([-_ODDS[::-1], [0], _ODDS])), ideal.support())
    with np.errstate(all="ignore"):
        knots = np.clip((y[:, None] - marks) / sd, _ERRORS[0], _ERRORS[-1])
    knots = np.sort(np.hstack([knots, np.tile(_ERRORS, (len(y), 1))]))
    rows, columns = np.nonzero(np.diff(knots))
    half = (knots[rows, columns + 1] - knots[rows, columns])[:, None] / 2
    errors = knots[rows, columns, None] + half * (1 + _POINTS)
    weight = half * _WEIGHTS * np.exp(-errors * errors / 2) / math.sqrt(2 * math.pi)
    x = y[rows, None] - sd * errors
    spend(4e-7 * x.size)
    under, over = (np.bincount(rows, (f(x) * weight).sum(axis=1)) for f in (ideal.cdf, ideal.sf))
    return under, over


class Blurred:
    """A continuous truth plus a normal error, as a spline of the reading on its log-odds."""

    def __init__(self, ideal: Any, sd: float) -> None:
        from scipy.interpolate import CubicSpline

        def table(y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            with np.errstate(all="ignore"):
                t = np.subtract(*np.log(_with_error(ideal, sd, y)))
            t, y = t[np.abs(t) < 60], y[np.abs(t) < 60]
            rising = np.diff(np.maximum.accumulate(t), prepend=-np.inf) > 0.01
            return t[rising], y[rising]

        rough = np.arange(-40.0, 41, 2)
        x, errors = _at_odds(ideal, rough), sd * np.linspace(-8.5, 8.5, len(rough))
        t, y = table(np.unique([x, x + errors, x[0] + errors, x[-1] + errors]))
        even = 6 * np.sinh(np.linspace(-2.6, 2.6, 361))
        self._t, self._y = table(np.unique(np.interp(even, t, y)))
        self._reading = CubicSpline(self._t, self._y)

    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    def _odds(self, y: Any) -> Any:
        t, inside = np.interp(y, self._y, self._t), np.clip(y, self._y[0], self._y[-1])
        for _ in range(3):
            move = (self._reading(t) - inside) / np.maximum(self._reading(t, 1), 1e-300)
            t = np.clip(t - np.clip(move, -0.1, 0.1), self._t[0], self._t[-1])
        return np.where(y == inside, t, np.where(y < inside, -np.inf, np.inf))

    def cdf(self, y: Any) -> Any:
        return special.expit(self._odds(y))

    def sf(self, y: Any) -> Any:
        return special.expit(-self._odds(y))

    def ppf(self, tail: Any) -> Any:
        return self._reading(np.clip(special.logit(tail), self._t[0], self._t[-1]))

    def isf(self, tail: Any) -> Any:
        return self._reading(np.clip(-special.logit(tail), self._t[0], self._t[-1]))


def refused_share(model: Model, truth: Any) -> float:
    """Of the gauge's readings, those that the engine would refuse. It may not be most of them."""
    if not (isinstance(truth, Flawed) and (truth.gauge_sd or truth.resolution)):
        return 0.0
    if not any(map(math.isfinite, model.support)) or is_discrete(truth.ideal):
        return 0.0
    ends = np.clip(_unrounded_range(model, truth.resolution), -1e300, 1e300)
    if truth.gauge_sd:
        under, over = _with_error(truth.ideal, truth.gauge_sd, ends)
    else:
        under, over = truth.ideal.cdf(ends), truth.ideal.sf(ends)
    if (share := float(under[0] + over[1])) > 0.5:
        raise SprtError(MOSTLY_REFUSED)
    return share


def _unrounded_range(model: Model, resolution: float) -> tuple[float, float]:
    """The readings that are taken, as they are before rounding."""
    low, high = taken_range(model)
    if not resolution:
        return low, high
    first, last = rounded(np.array([low, high]), resolution).tolist()
    return first + resolution * ((first < low) - 0.5), last - resolution * ((last > high) - 0.5)


def unrounded(model: Model, truth: Flawed) -> Any:
    """The distribution of the readings that are taken, before any rounding."""
    shown = Blurred(truth.ideal, truth.gauge_sd) if truth.gauge_sd else truth.ideal
    if not refused_share(model, truth) and shown is truth.ideal:
        return shown
    return Inside(shown, _unrounded_range(model, truth.resolution))


def multiples(model: Model, truth: Flawed) -> tuple[np.ndarray, np.ndarray, float]:
    """The rounded readings in order, their chances, and the greatest chance of any one.

    Where there are too many, each stands for its neighbours too.
    """
    shown, step = unrounded(model, truth), truth.resolution
    low, high = _at_odds(shown, np.array([-36.0, 36.0])).tolist()
    if high - low < _MOST_MULTIPLES * step:
        x = low + step * np.arange(int((high - low) / step) + 2)
        x = rounded(rounded(low, step) + (x - low), step)
    else:
        odds = 4 * np.sinh(np.linspace(-2.89, 2.89, _MOST_MULTIPLES))
        x = np.unique(rounded(_at_odds(shown, odds), step))
    least, most = taken_range(model)
    x = x[(least <= x) & (x <= most)]
    edges = x[:-1] / 2 + x[1:] / 2
    under, over = (np.append(end, f(edges)) for end, f in ((0, shown.cdf), (1, shown.sf)))
    mass = np.where(under < 0.5, np.diff(under, append=1), -np.diff(over, append=0)).clip(0)
    spacing = np.gradient(x) if len(x) > 1 else step
    return x, mass / mass.sum(), float(np.max(mass * np.minimum(step / spacing, 1)))
