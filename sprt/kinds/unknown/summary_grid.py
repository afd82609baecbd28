"""Backward induction on a grid of the summary, which after each sample holds all that is known.

Its steps depend on n and on the summary, so it is no `Trellis`. They are those of a lot midway
between the hypotheses, and any other truth is a weight on each point: its likelihood ratio.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, cast

import numpy as np
from scipy.special import polygamma

from sprt.analysis.grid import between
from sprt.compiling import kernel, make_callable
from sprt.designer.designer import Typical
from sprt.designer.trellis import LARGEST_LOG
from sprt.kinds.unknown.model import UnknownModel
from sprt.kinds.unknown.paths import compiled
from sprt.plan import Plan, Rule

_DEPTH = 8.0  # the grid ends where a verdict adds exp(-this) of its stated risk
_EVEN = np.linspace(-2, 2, 49)
_SCORES, _WIDTHS = 3 * np.sinh(_EVEN), np.log(np.cosh(_EVEN))  # of the next reading


@cache
def _ratios(ratio: Any) -> Callable[..., np.ndarray]:
    make_callable(ratio)

    def ratios(samples: np.ndarray, summaries: np.ndarray, constants: Any) -> np.ndarray:
        llr = np.empty(summaries.shape)
        for row, n in enumerate(samples):
            for cell in range(summaries.shape[1]):
                llr[row, cell] = ratio(n, summaries[row, cell], constants, -np.inf, np.inf)
        return llr

    return compiled(ratios, ratio)


@kernel
def _induct(
    steps: Any, looks: np.ndarray, weights: Any, prices: np.ndarray, last: float, gains: np.ndarray
) -> np.ndarray:
    """The best rule's mean ASN and risks. `gains` gets what going on saves over each verdict.

    A path that leaves the grid costs nothing more. Verdicts in the last row count `last` times.
    """
    (places, chances), (good, bad, typical) = steps, weights
    rows, width = good.shape
    here, later = np.zeros((width, 3)), np.zeros((width, 3))
    for row in range(rows - 1, -1, -1):
        here, later = later, here
        for cell in range(width):
            asn, producer, consumer = typical[row, cell], 0.0, 0.0
            accept, reject = prices[1] * bad[row, cell], prices[0] * good[row, cell]
            accept = accept if looks[row, 0] else np.inf
            reject = reject if looks[row, 1] else np.inf
            for k in range(places.shape[2] * (row < rows - 1 and asn < 2 * min(accept, reject))):
                place = places[row, cell, k]
                if -0.5 < place < width - 0.5:  # a cubic through four points
                    first = min(max(int(place) - 1, 0), width - 4)
                    x, chance = place - first, chances[row, cell, k]
                    inner, outer = chance * (x - 1) * (x - 2) / 6, chance * x * (x - 3) / 2
                    shares = inner * (3 - x), outer * (x - 2), outer * (1 - x), inner * x
                    for j in range(4):
                        asn += shares[j] * later[first + j, 0]
                        producer += shares[j] * later[first + j, 1]
                        consumer += shares[j] * later[first + j, 2]
            going = asn + prices[0] * producer + prices[1] * consumer if row < rows - 1 else np.inf
            gains[0, row, cell], gains[1, row, cell] = accept - going, reject - going
            if going >= min(accept, reject):
                scale = last if row == rows - 1 else 1.0
                asn, producer = 0.0, scale * good[row, cell] * (reject < accept)
                consumer = scale * bad[row, cell] * (reject >= accept)
            here[cell, 0], here[cell, 1], here[cell, 2] = asn, producer, consumer
    here[0, 0] += typical[0, 0]  # the first sample
    return here[0]


class SummaryGrid:
    """Row n - 1 has `width` points, along which the llr rises. They are evenly spaced in the root
    of a spread, or in the angle whose sine is the t-test's u.
    """

    def __init__(self, plan: Plan, horizon: int, width: int) -> None:
        self._plan, self._model = plan, cast(UnknownModel, plan.model)
        self._own, self.horizon = self._model.invariant, horizon
        self._n, self._middle = np.arange(1, horizon + 1), between(plan, 0.5)
        ends = self._reach(
            math.log(plan.consumer_risk) - _DEPTH, _DEPTH - math.log(plan.producer_risk)
        )
        points = np.linspace(ends[:, 0], ends[:, 1], width, axis=1)
        points[0] = 0
        self._summaries = self._summary(self._n[:, None], points)
        self._llr = self._ratio(self._n, self._summaries, self._own.constants)
        self._base = self._against(self._middle)
        self._good, self._bad = map(self._weights, plan.hypotheses)
        self._steps = np.empty((2, horizon - 1, width, len(_SCORES)), np.float32)
        for n, (start, end) in enumerate(ends[1:], 1):
            onward, logs = self._step(n, points[n - 1, :, None])
            chances = np.exp(logs - logs.max(axis=-1, keepdims=True))
            self._steps[0, n - 1] = (onward - start) / (end - start or 1e-30) * (width - 1)
            self._steps[1, n - 1] = chances / chances.sum(axis=-1, keepdims=True)
        gates = plan.rule.gate(Rule((-1.0,), (1.0,), horizon))
        self._looks = np.isfinite([gates.at(n) for n in range(1, horizon + 1)])
        self._looks[0] = False

    def _summary(self, n: Any, points: np.ndarray) -> np.ndarray:
        return points**2 if self._own.least == 0 else np.tan(points) * np.sqrt((n - 1) / n)

    def _ratio(self, n: np.ndarray, summaries: np.ndarray, constants: Any) -> np.ndarray:
        return _ratios(self._own.ratio)(n, summaries, constants)

    def _against(self, value: float) -> np.ndarray:
        return self._ratio(self._n, self._summaries, self._model.against(value).constants)

    def _weights(self, value: float) -> np.ndarray:
        return np.exp(np.clip(self._against(value) - self._base, -LARGEST_LOG, LARGEST_LOG))

    def _reach(self, *llr: float) -> np.ndarray:
        """For each n, the points with these llr, or the nearest that there are."""
        own, low = self._own, np.zeros((self.horizon, 2))
        if own.least == 0:
            high = low + 1e3 * math.sqrt(own.summary_at(2, 0.0))
        else:
            low, high = low - math.pi / 2, low + math.pi / 2
        for _ in range(50):
            middle = (low + high) / 2
            found = self._ratio(self._n, self._summary(self._n[:, None], middle), own.constants)
            onward = (found < llr) == own.low_accepts
            low, high = np.where(onward, middle, low), np.where(onward, high, middle)
        return middle

    def _step(self, n: int, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """From these points after n samples: the next ones, and their log chances but for a sum."""
        if self._own.least < 0:
            return self._margin_step(n, points)
        value = self._model.at(self._middle).values[1]
        if self._model.unknown != "rate":
            variance = ((n - 1) * points**4 + (value * _SCORES) ** 2) / n
            return variance**0.25, _WIDTHS - _SCORES**2 / 2
        # The new reading's share of the total is a beta variable, whatever came before.
        logit = _SCORES * math.sqrt(polygamma(1, value) + polygamma(1, n * value)) - math.log(n)
        added = (n + 1) * (np.logaddexp(0, logit) - math.log1p(n)) - logit + n * math.log(n)
        return np.sqrt(np.maximum(n * points**2 + added, 0) / (n + 1)), _WIDTHS - value * added

    def _margin_step(self, n: int, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The new reading's residual turns the deviations by an angle. Given the next summary, its
        density is cos^(n - 2) for any lot, and Bayes's rule turns that round.
        """
        score = self._model.against(self._middle).constants[3]
        if n == 1:
            onward = (np.arange(len(_SCORES))[None] + 0.5) * math.pi / len(_SCORES) - math.pi / 2
            logs: Any = 0.0
        else:
            w = math.sqrt(n) * score * np.sin(points)
            length = (w + np.sqrt(w * w + 4 * n)) / 2  # the likeliest, of the distances as a vector
            residuals = score + _SCORES - length * np.sin(points) / math.sqrt(n)
            slope = residuals * math.sqrt(n / (n + 1)) / (length * np.cos(points))
            cosine = 1 / np.hypot(1, slope)
            onward = np.arctan((np.tan(points) * math.sqrt(n + 1) + slope) * cosine / math.sqrt(n))
            logs = _WIDTHS + (n + 1) * np.log(cosine * np.cos(onward))
        summaries, central = self._summary(n + 1, onward), (0.0, 1.0, 0.0, score)
        return onward, logs + self._ratio(np.full(len(onward), n + 1), summaries, central)

    def mixture(self, typical: Typical, thrift: float = 0.0) -> np.ndarray:
        """The cost of a sample at each point. It also costs `thrift` at each hypothesis."""
        costs = sum(share * self._weights(value) for value, share in typical.items() if share)
        return np.asarray(costs + thrift * (self._good + self._bad))

    def _best(self, costs: np.ndarray, prices: np.ndarray, last: float) -> tuple[np.ndarray, ...]:
        gains, weights = np.empty((2, *costs.shape)), (self._good, self._bad, costs)
        return _induct(tuple(self._steps), self._looks, weights, prices, last, gains), gains

    def figures(self, costs: np.ndarray, prices: np.ndarray, or_longer: bool = False) -> np.ndarray:
        """The best rule's mean ASN and risks; with `or_longer`, no dearer than any longer one's."""
        return self._best(costs, prices, float(not or_longer))[0]

    def rule(self, costs: np.ndarray, prices: np.ndarray) -> Rule:
        """The best at these prices. It goes on in a run of points about where verdicts tie."""
        gains, even = self._best(costs, prices, 1.0)[1], math.log(prices[0] / prices[1])
        accept, reject = [-math.inf], [math.inf]
        for row in range(1, self.horizon - 1):
            llr, (may_accept, may_reject) = self._llr[row], self._looks[row]
            low = -_edge(-llr[::-1], gains[0, row, ::-1], -even) if may_accept else -math.inf
            start = even if may_accept else llr[0]
            high = _edge(llr, gains[1, row], start) if may_reject else math.inf
            if low >= high:
                break
            accept.append(low)
            reject.append(high)
        return self._plan.rule.gate(Rule((*accept, even), (*reject, even), len(accept) + 1, even))


def _edge(llr: np.ndarray, gains: np.ndarray, start: float) -> float:
    """Where, from `start` up, the gain first falls to 0."""
    lost = np.flatnonzero((llr >= start) & (gains <= 0))
    if not len(lost):
        return math.inf
    pair = np.array([cell := lost[0], max(cell - 1, 0)])
    return max(float(np.interp(0, gains[pair], llr[pair])), start) if gains[pair[1]] > 0 else start
