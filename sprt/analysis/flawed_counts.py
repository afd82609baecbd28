"""Counts of failures under flaws: a finite lot as its inspector calls it, and simulated lots."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from sprt.analysis.flaws import Flawed
from sprt.analysis.inspection import LotOutcome, miscalls
from sprt.analysis.scheme import mixed_lengths
from sprt.analysis.streams import Streams, next_length
from sprt.errors import SprtError
from sprt.families import Distribution, get_family
from sprt.plan import Model

LARGEST_SIMULATED = 1_000_000  # units in a lot
UNDECIDED = -1
_FAINT = 1e-15
_AGREE = 1e-9
_MEANS = ("p_accept", "p_reject", "asn", "accepted_samples", "accepted_units")

# From the steps taken, and a row of running totals of failures for each lot, to the verdict at
# each total. A step is a unit of a finite lot, and otherwise a row of data.
Judge = Callable[[int, np.ndarray], np.ndarray]


def check_unstarted(truth: Any, units: float) -> None:
    if isinstance(truth, Flawed) and units:
        raise SprtError(
            f"under {' and '.join(truth.names)}, the failures so far do not tell what the rest of "
            "a finite lot holds. Analyze the plan from its start."
        )


def only_simulated(truth: Any, *, finite: bool) -> bool:
    """For a truth as a solver of counts has `simplified` it."""
    if not isinstance(truth, Flawed):
        return False
    return bool(truth.autocorrelation) if finite else truth.names != ("outliers",)


def _binomial(n: int, p: float) -> tuple[int, np.ndarray]:
    """The least count that is not negligible, and the chances from it on."""
    if not 0 < p < 1:
        return round(n * p), np.ones(1)
    reach = 9 * math.sqrt(n * p * (1 - p)) + 25
    least = max(int(n * p - reach), 0)
    k = np.arange(least, min(int(n * p + reach), n))
    logs = np.append(0, np.log((n - k) / (k + 1) * (p / (1 - p))).cumsum())
    chances = np.exp(logs - logs.max())
    return least, chances / chances.sum()


def _convolve(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    if len(a) * len(b) < 1e7:
        return np.convolve(a, b)
    from scipy.signal import fftconvolve

    return np.asarray(fftconvolve(a, b))


def as_called(truth: Flawed, size: int, bad: int, solve: Callable[[int], Any]) -> LotOutcome:
    """The exact outcome for a finite lot, from `solve` for any number of bad units.

    Were every unit called beforehand, the test would be an ideal one on a lot with that many
    failures. Of a wide range of those, evenly spaced ones are taken, closer until it is all one.
    """
    miss, false_alarm = miscalls(truth)
    (least, caught), (more, alarms) = _binomial(bad, 1 - miss), _binomial(size - bad, false_alarm)
    chances = _convolve(caught, alarms)
    truly = _convolve(caught * (least + np.arange(len(caught))), alarms)  # E[caught; count]
    likely = chances > _FAINT
    counts, chances, truly = np.flatnonzero(likely) + least + more, chances[likely], truly[likely]
    stride, last = 1 << max(len(counts) // 12, 1).bit_length() - 1, np.full(len(_MEANS), np.inf)
    while True:
        taken = counts % stride == 0
        each, total = [solve(count) for count in counts[taken].tolist()], chances[taken].sum()
        weights = chances[taken] / total
        means = weights @ [[getattr(own, name) for name in _MEANS] for own in each]
        error = 0.0 if stride == 1 else float(np.max(abs(means - last) / np.maximum(means, 1)))
        if error < _AGREE:
            break
        stride, last = stride // 2, means
    really_bad = truly[taken] / total / np.maximum(counts[taken], 1)
    extras = {key: weights @ [own.extras[key] for own in each] for key in each[0].extras}
    error += max(own.p_accept_error for own in each)
    return LotOutcome(
        **dict(zip(_MEANS, means.tolist(), strict=True)),
        p_accept_error=error,
        asn_error=error * means[2] + max(own.asn_error for own in each),
        lengths=mixed_lengths(each, weights),
        extras=extras | {"bad_units": bad},
        passed_on=bad * miss + really_bad @ [own.passed_on for own in each],
    )


def _follow(draw: Callable[..., np.ndarray], judge: Judge, paths: int, last: float) -> np.ndarray:
    """Two rows: each lot's steps and verdict. `draw` takes the lots, their steps, and how many."""
    ends, running, found, done = np.zeros((2, paths), int), np.arange(paths), np.zeros(paths), 0
    while len(running):
        length = int(min(next_length(len(running), done), last - done))
        totals = found[:, None] + np.cumsum(draw(running, done, length), axis=1)
        verdicts = judge(done, totals)
        at = (verdicts != UNDECIDED).argmax(axis=1)
        verdicts = verdicts[np.arange(len(at)), at]
        ends[:, running] = done + at + 1, verdicts
        going = verdicts == UNDECIDED
        running, found, done = running[going], totals[going, -1], done + length
    return ends


def wild_count(model: Model, truth: Flawed) -> float:
    """The most failures that a row can show, or none."""
    return min(model.acceptable.support()[1], 1e9) if truth.side > 0 else 0.0


def endless_lots(
    model: Model, truth: Flawed, judge: Judge, last: float, generator: Any, paths: int
) -> np.ndarray:
    """Two rows: each lot's steps, of which there are at most `last`, and its verdict."""
    streams = Streams(model, truth, wild_count(model, truth))
    scores = streams.start(generator, paths)

    def draw(running: np.ndarray, _: int, length: int) -> np.ndarray:
        own = scores[running]
        counts = streams.draw(generator, own, length)
        scores[running] = own
        return counts

    return _follow(draw, judge, paths, last)


class FiniteLots:
    """Lots with exactly `bad` bad units: those with the highest scores, in the order of making.

    Tests seldom take more than `span` units, so a long lot serves several, each from its own start.
    """

    def __init__(self, model: Model, truth: Flawed, size: int, bad: int, span: float) -> None:
        if size > LARGEST_SIMULATED:
            raise SprtError(
                f"{' and '.join(truth.names)} can be simulated in a lot of at most "
                f"{LARGEST_SIMULATED:,}. Remove lot_size: so large a lot is as good as endless."
            )
        normal = Distribution(get_family("normal"), (0.0, 1.0))
        self._scores = Streams(model, Flawed(ideal=normal, autocorrelation=truth.autocorrelation))
        self._size, self._bad, self._miscalls = size, bad, miscalls(truth)
        self._tests = max(int(size // max(span, 32)), 1)  # to a lot

    def simulate(self, judge: Judge, last: int, generator: Any, paths: int) -> np.ndarray:
        """Four rows: each test's units and verdict, and the bad units that the inspector would
        miss in its whole lot, and would catch in the rest of it.
        """
        most = self._tests * (LARGEST_SIMULATED // self._size)
        parts = (min(most, paths - done) for done in range(0, paths, most))
        return np.hstack([self._some(judge, last, generator, part) for part in parts])

    def _some(self, judge: Judge, last: int, generator: Any, paths: int) -> np.ndarray:
        size, (miss, false_alarm) = self._size, self._miscalls
        lot, place = np.divmod(np.arange(paths), self._tests)
        start = place * (size // self._tests)
        scores = self._scores.draw(generator, self._scores.start(generator, lot[-1] + 1), size)
        called = bad = np.zeros(scores.shape, bool)
        if self._bad:
            bad |= scores >= np.partition(scores, -self._bad)[:, -self._bad, None]
        if miss or false_alarm:
            called = generator.random(bad.shape) < np.where(bad, 1 - miss, false_alarm)

        def draw(running: np.ndarray, done: int, length: int) -> np.ndarray:
            units = (start[running, None] + done + np.arange(length)) % size
            return np.asarray(called[lot[running, None], units])

        units, verdicts = _follow(draw, judge, paths, last)
        laps, end = np.divmod(start + units, size)
        caught = np.flatnonzero(called & bad)
        first, begun, ended, last_of_lot = (
            np.searchsorted(caught, lot * size + unit) for unit in (0, start, end, size)
        )
        total = last_of_lot - first
        return np.array([units, verdicts, self._bad - total, (1 - laps) * total - ended + begun])
