"""The analysis of a test with two limits: exact for normal scores, and otherwise by simulation."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np
from scipy.special import expit

from sprt.analysis.after_stopping import Quality, rows_of
from sprt.analysis.censoring import Censoring
from sprt.analysis.outcome import Outcome
from sprt.analysis.solver import Solver
from sprt.analysis.truths import Truth
from sprt.engine import SequentialTest, Walk
from sprt.errors import SprtError, TooLargeError
from sprt.families import Distribution
from sprt.families.tolerance_band import centred_fraction
from sprt.kinds.two_limits.course import Course, Drift, looks, outcome_of
from sprt.kinds.two_limits.lots import OffCentre
from sprt.kinds.two_limits.model import TwoLimitsModel
from sprt.kinds.two_limits.running import FURTHEST, TwoLimitsState
from sprt.plan import Plan

STAND_IN = (
    "even a centred lot has more than that outside the limits, so the figures are a centred lot's"
)
_BLOCK = 65_536  # draws
_LONGEST_BATCH = 2e9
_STEP_COST = 2  # in steps of a plain sum


def drift_of(model: TwoLimitsModel, truth: Any) -> Drift | None:
    """None unless the truth is of the plan's family."""
    if isinstance(truth, Distribution) and truth.family.name == model.family.name:
        mean, sd = truth.values
    elif getattr(getattr(truth, "dist", None), "name", "") == "norm" and not model.band.on_logs:
        mean, sd = float(truth.mean()), float(truth.std())
    else:
        return None
    return Drift((mean - model.band.centre) / model.sd, sd / model.sd)


def _starts(model: TwoLimitsModel, truth: Any, total: float) -> list[tuple[float, float]]:
    """Where S stands, with chances. A lot that may be off either way is likelier on S's side."""
    drift = drift_of(model, truth)
    if drift is None or not total or not isinstance(truth, OffCentre):
        return [(total, 1.0)]
    odds = 2 * drift.mean * total / drift.sd / drift.sd
    return [(side * total, p) for side in (1, -1) if (p := float(expit(side * odds))) > 1e-17]


def solve(
    plan: Plan, course: Course, truth: Any, *, lengths: bool = False, total: float = 0.0
) -> Outcome:
    """The plan on this course, from an S of `total`."""
    model = cast(TwoLimitsModel, plan.model)
    if (drift := drift_of(model, truth)) is None:
        raise SprtError(
            f"with two limits the exact method needs a {model.family.name} truth. "
            "Use the simulation method."
        )
    if not (1e-9 < drift.sd < 1e9 and abs(drift.mean) < 1e12):
        raise SprtError("the truth is too far from the plan's own lots to compute with. Check it.")
    parts, error = [], 1e-10
    for start, chance in _starts(model, truth, total):
        if plan.reject_outside_limits:
            from sprt.kinds.two_limits.cells import with_outright

            stops, its_error = with_outright(course, replace(drift, start=start), model.reach)
            error = max(error, its_error)
        else:
            from sprt.kinds.two_limits.density import carried

            stops = carried(course, replace(drift, start=start), lengths=lengths)
        parts.append(stops * [[1], [chance], [chance]])
    outcome = outcome_of(np.hstack(parts), course.done, lengths=lengths, error=error)
    return replace(outcome, caveat=_caveat(truth))


def _caveat(truth: Any) -> str | None:
    return STAND_IN if isinstance(truth, OffCentre) and truth.stand_in else None


def _paths(
    plan: Plan,
    truth: Any,
    standing: tuple[int, float],
    generator: Any,
    paths: int,
    most: float = _LONGEST_BATCH,
) -> tuple[np.ndarray, np.ndarray, str | None]:
    """Each path's length and verdict, and any caveat."""
    model, (n, total) = cast(TwoLimitsModel, plan.model), standing
    course = Course(model.ratio, plan.rule, n)
    starts, chances = zip(*_starts(model, truth, total), strict=True)
    sums = generator.choice(starts, paths, p=chances)
    lengths, accepted, running = np.zeros(paths, np.int64), np.zeros(paths, bool), np.arange(paths)
    while len(running):
        count = max(min(n - course.done, _BLOCK // len(running)), 4)
        samples, accept, reject = looks(course, n, count, 1)
        x = np.asarray(truth.rvs(size=len(running) * len(samples), random_state=generator), float)
        x = x.reshape(len(running), -1)
        with np.errstate(all="ignore"):
            scores = np.clip(model.band.offset(x, np) / model.sd, -FURTHEST, FURTHEST)
        walks = sums[:, None] + np.cumsum(scores, axis=1)
        accepts, rejects = np.abs(walks) < accept, np.abs(walks) >= reject
        if plan.reject_outside_limits and plan.limits:
            rejects |= (x < plan.limits.lower) | (x > plan.limits.upper)
        stops = accepts | rejects
        ended, at = stops.any(axis=1), stops.argmax(axis=1)
        lengths[running[ended]] = samples[at[ended]] - course.done
        accepted[running[ended]] = ~rejects[ended, at[ended]]
        n, sums, running = int(samples[-1]), walks[~ended, -1], running[~ended]
        if (most := most - x.size) < 0:
            raise TooLargeError(
                "under this truth tests hardly ever end. Give the plan max_samples."
            )
    return lengths, accepted, _caveat(truth)


class TwoLimitsSolver(Solver):
    methods = ("exact", "simulation")
    what = "a plan with two limits"

    def __init__(self, test: SequentialTest, censoring: Censoring | None) -> None:
        super().__init__(test, censoring)
        self.model = cast(TwoLimitsModel, self.plan.model)
        self.standing = test.n, cast(TwoLimitsState, test.state).score_sum

    def default_method(self, truth: Truth | None) -> str:
        with suppress(SprtError):
            if truth and drift_of(self.model, truth(self.plan.acceptable)) is None:
                return "simulation"
        return "exact"

    def compute(self, method: str, truth: Any, lengths: bool) -> Outcome:
        n, total = self.standing
        course = Course(self.model.ratio, self.plan.rule, n)
        return solve(self.plan, course, truth, lengths=lengths, total=total)

    def batch_job(self, truth: Any) -> Callable[[Any, int], Any]:
        return partial(_paths, self.plan, truth, self.standing)

    def summarise(self, batches: list[Any]) -> Outcome:
        return replace(super().summarise([batch[:2] for batch in batches]), caveat=batches[0][2])

    def draws(self, truth: Any) -> float:
        """By a short trial."""
        trial = _paths(self.plan, truth, self.standing, np.random.default_rng(0), 16, 1e7)
        return _STEP_COST * float(trial[0].mean())

    def quality(self, walk: Walk) -> Quality:
        """No lot is better than a centred one."""
        found, least = super().quality(walk), centred_fraction(self.model.reach)
        return Quality(*(max(value, least) for value in (found.value, found.lower, found.upper)))

    def log_likelihood(self, walk: Walk) -> Callable[[float], float]:
        """That of |S|."""
        model, (x, quantity) = self.model, rows_of(walk)
        n = float(quantity.sum())
        size = abs(float(quantity @ model.band.offset(x, np))) / model.sd

        def of(value: float) -> float:
            shift = (model.at(value).values[0] - model.band.centre) / model.sd
            return math.log1p(math.exp(-2 * shift * size)) - (size - n * shift) ** 2 / (2 * n)

        return of
