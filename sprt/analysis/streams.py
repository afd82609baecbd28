"""The simulated readings of many lots at once, under any truth and its flaws."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sprt.analysis.flaws import Flawed
from sprt.analysis.gauge import MOSTLY_REFUSED, rounded, taken_range
from sprt.analysis.laws import bulk_of
from sprt.analysis.outliers import worst_reading
from sprt.analysis.truths import is_discrete
from sprt.compiling import kernel
from sprt.errors import SprtError
from sprt.families import Distribution
from sprt.lazy import special
from sprt.plan import Model

_FURTHEST, _CELLS = 7.0, 4096  # of the table from normal scores to readings
_BLOCK = 65_536


@kernel
def _correlate(
    noise: np.ndarray, scores: np.ndarray, rho: float, line: tuple[float, float]
) -> None:
    """Turn each row of noise into mean + sd·(an AR(1) that goes on from that lot's score)."""
    fresh, (mean, sd) = math.sqrt(1 - rho * rho), line
    for lot in range(len(noise)):
        score, row = scores[lot], noise[lot]
        for i in range(len(row)):
            score = rho * score + fresh * row[i]
            row[i] = mean + sd * score
        scores[lot] = score


def _from_scores(ideal: Any) -> Callable[[np.ndarray], np.ndarray]:
    """The reading at the same quantile as a normal score."""
    if is_discrete(ideal):
        first, last = bulk_of(ideal, 1e-16)
        counts = np.arange(first, last)
        below, above = ideal.cdf(counts), ideal.sf(counts)
        cuts = np.where(below < above, special.ndtri(below), -special.ndtri(above))
        return lambda scores: np.searchsorted(cuts, scores) + float(first)
    tails = special.ndtr(np.linspace(-_FURTHEST, 0, _CELLS + 1))
    table = np.clip(np.append(ideal.ppf(tails), ideal.isf(tails[-2::-1])), -1e300, 1e300)
    rises = np.append(np.diff(table), 0.0)

    def look_up(scores: np.ndarray) -> np.ndarray:
        place = (np.clip(scores, -_FURTHEST, _FURTHEST) + _FURTHEST) * (_CELLS / _FURTHEST)
        cell = place.astype(np.intp)
        return np.asarray(table[cell] + (place - cell) * rises[cell])

    return look_up


class Streams:
    """Each lot has a stream of its own, which starts in the stationary state.

    An outlier reads `wild`: by default the reading with the worst increment, which may be infinite.
    A reading that the engine would refuse is passed over, as it would be on the line.
    """

    def __init__(self, model: Model, truth: Any, wild: float | None = None) -> None:
        self._truth = truth = truth if isinstance(truth, Flawed) else Flawed(ideal=truth)
        self._line, self._shape = (0.0, 1.0), None
        if isinstance(truth.ideal, Distribution) and truth.ideal.family.name == "normal":
            self._line = float(truth.ideal.values[0]), float(truth.ideal.values[1])
        elif truth.autocorrelation:
            self._shape = _from_scores(truth.ideal)
        gauged = (truth.gauge_sd or truth.resolution) and any(map(math.isfinite, model.support))
        self._taken = taken_range(model) if gauged else None
        self._trials = model.acceptable.support()[1] if truth.false_alarm else 0
        if wild is None and truth.outliers:
            wild = worst_reading(model, truth.side)[0]
        self.wild = math.nan if wild is None else wild

    def start(self, generator: Any, lots: int) -> np.ndarray:
        """The score of each new lot. Keep those of the undecided lots, for the next `draw`."""
        return generator.standard_normal(lots) if self._truth.autocorrelation else np.zeros(lots)

    def draw(self, generator: Any, scores: np.ndarray, length: int) -> np.ndarray:
        """The next readings of each lot, as a row. `scores` move on in place."""
        x = self._gauged(generator, scores, length)
        if self._taken:
            self._pass_over_refused(generator, scores, x)
        return self._inspected(generator, x)

    def _inspected(self, generator: Any, x: np.ndarray) -> np.ndarray:
        """After `miss`, `false_alarm` and `outliers`."""
        truth = self._truth
        if truth.miss or truth.false_alarm:
            bad = x.astype(np.int64)
            x = generator.binomial(bad, 1 - truth.miss).astype(float)
            if truth.false_alarm:
                x += generator.binomial(np.maximum(int(self._trials) - bad, 0), truth.false_alarm)
        if truth.outliers:
            x = np.where(generator.random(x.shape) < truth.outliers, self.wild, x)
        return x

    def _gauged(self, generator: Any, scores: np.ndarray, length: int) -> np.ndarray:
        truth, shape = self._truth, (len(scores), length)
        if truth.autocorrelation:
            parts = generator.standard_normal(shape)
            _correlate(parts, scores, float(truth.autocorrelation), self._line)
            parts = self._shape(parts) if self._shape else parts
        else:
            drawn = truth.ideal.rvs(size=math.prod(shape), random_state=generator)
            parts = np.asarray(drawn, float).reshape(shape)
        x = parts + truth.gauge_sd * generator.standard_normal(shape) if truth.gauge_sd else parts
        return np.asarray(rounded(x, truth.resolution) if truth.resolution else x)

    def _pass_over_refused(self, generator: Any, scores: np.ndarray, x: np.ndarray) -> None:
        """Close up each row, and fill it from its own stream."""
        low, high = self._taken or (-math.inf, math.inf)
        refused, length = (x < low) | (x > high), x.shape[1]
        if not len(rows := np.flatnonzero(refused.any(axis=1))):
            return
        order = np.argsort(refused[rows], axis=1, kind="stable")
        x[rows] = np.take_along_axis(x[rows], order, axis=1)
        filled = length - refused[rows].sum(axis=1)
        for _ in range(20_000 + 20 * length):
            own = scores[rows]
            shown = self._gauged(generator, own, 1)[:, 0]
            scores[rows], x[rows, filled] = own, shown
            filled += (low <= shown) & (shown <= high)
            rows, filled = rows[filled < length], filled[filled < length]
            if not len(rows):
                return
        raise SprtError(MOSTLY_REFUSED)


def next_length(lots: int, done: int) -> int:
    """How many readings to draw next, for lots that have had `done`: few go to waste."""
    return max(min(8 + done // 3, _BLOCK // lots), 1, 2048 // lots)
