"""A rule as limits on |S|, and the stops of a walk between them as an outcome."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sprt.analysis.effort import spend
from sprt.analysis.outcome import Lengths, Outcome
from sprt.errors import TooLargeError
from sprt.kinds.two_limits.ratio import Ratio
from sprt.plan import Rule
from sprt.plan.rule import continuation, entry_of

UNDECIDED = 1e-13  # the probability at which a recursion stops
MOST_SECONDS = 10.0  # for one lot

Stops = np.ndarray  # three rows: a sample, and the chances of accepting and of rejecting at it


@dataclass(frozen=True, slots=True)
class Course:
    """What lies ahead of a test that has taken `done` samples."""

    ratio: Ratio
    rule: Rule
    done: int = 0


@dataclass(frozen=True, slots=True)
class Drift:
    """Normal scores, in the plan's standard deviations about its centre, summed from `start`."""

    mean: float
    sd: float
    start: float = 0.0


@lru_cache(maxsize=64)
def looks(course: Course, after: int, count: int, step: int) -> np.ndarray:
    """Three rows: the next multiples of `step` up to the cap, and the limits on |S| at each.

    Below the first limit accepts, and from the second on rejects.
    """
    limits = continuation(course.rule)
    lows, highs, last, _ = limits
    n = np.unique(np.minimum((after // step + 1 + np.arange(count)) * step, last))
    entries = np.where(n < last, entry_of(limits, n), -1)
    accept, reject = np.maximum(
        course.ratio.total_at(n, np.array([lows[entries], highs[entries]])), 0
    )
    return np.array([n, accept, np.maximum(accept, reject)])


class Effort:
    """The work done on one lot, in seconds of an ordinary core."""

    def __init__(self) -> None:
        self.left = MOST_SECONDS

    def spend(self, seconds: float) -> None:
        spend(seconds)
        self.foresee(seconds)
        self.left -= seconds

    def foresee(self, seconds: float) -> None:
        if not seconds <= self.left:
            raise TooLargeError(
                "this test can run too long for the exact method. Use `--method simulation`, set "
                "the hypotheses further apart, or give the plan max_samples."
            )


def outcome_of(stops: Stops, done: int, *, lengths: bool, error: float = 1e-10) -> Outcome:
    """The stops may come in any order, and a sample more than once."""
    n, accepted, rejected = stops[0] - done, stops[1], stops[2]
    spread = None
    if lengths:
        samples, places = np.unique(np.ceil(n), return_inverse=True)
        stopped = np.maximum.accumulate(np.cumsum(np.bincount(places, accepted + rejected)))
        spread = Lengths(samples, np.clip(stopped, 0, 1)).thinned()
    asn = float(n @ (accepted + rejected))
    error = max(error, abs(1 - stops[1:].sum()))
    return Outcome(
        p_accept=float(accepted.sum()),
        p_reject=float(rejected.sum()),
        asn=asn,
        p_accept_error=error,
        asn_error=10 * error * asn,
        accepted_samples=float(n @ accepted),
        lengths=spread,
    )
