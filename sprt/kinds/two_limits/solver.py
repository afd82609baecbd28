"""The analysis of a test with two limits: exact for normal scores, and otherwise by simulation."""

import math
from collections.abc import Callable
from contextlib import suppress
from copy import deepcopy
from dataclasses import replace
from typing import Any, cast

import numpy as np
from scipy.special import expit

from sprt.analysis.after_stopping import Quality, rows_of
from sprt.analysis.censoring import Censoring
from sprt.analysis.flaws import Flawed, ideal_of
from sprt.analysis.outcome import Outcome, worst_of
from sprt.analysis.simulation import ENDLESS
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

_BLOCK = 65_536  # draws
_LONGEST_BATCH = 2e9
_FINE = 2e-3  # a resolution, in standard deviations, that is no more than added scatter
_STEP_COST = 2  # in steps of a plain sum


def drift_of(model: TwoLimitsModel, truth: Any) -> Drift | None:
    """The scores before any rounding; None unless they are independent and normal."""
    if isinstance(truth, Flawed):
        drift = drift_of(model, truth.ideal)
        if drift is None or truth.autocorrelation or truth.outliers or model.band.on_logs:
            return None
        return replace(drift, sd=math.hypot(drift.sd, truth.gauge_sd / model.sd))
    if isinstance(truth, Distribution) and truth.family.name == model.family.name:
        mean, sd = truth.values
    elif getattr(getattr(truth, "dist", None), "name", "") == "norm" and not model.band.on_logs:
        mean, sd = float(truth.mean()), float(truth.std())
    else:
        return None
    return Drift((mean - model.band.centre) / model.sd, sd / model.sd)


def _starts(model: TwoLimitsModel, truth: Any, total: float) -> list[tuple[float, float]]:
    """Where S stands, with chances. A lot that may be off either way is likelier on S's side."""
    drift = drift_of(model, truth) or drift_of(model, ideal_of(truth))
    if drift is None or not total or not isinstance(ideal_of(truth), OffCentre):
        return [(total, 1.0)]
    odds = 2 * drift.mean * total / drift.sd / drift.sd
    return [(side * total, p) for side in (1, -1) if (p := float(expit(side * odds))) > 1e-17]


def _either_side(model: TwoLimitsModel, truth: Any) -> list[Any]:
    """The lots that a truth stands for. A gauge need not treat the two sides alike."""
    if not isinstance(truth, Flawed) or not isinstance(lot := truth.ideal, OffCentre):
        return [truth]
    if not (truth.resolution or (truth.gauge_sd and model.band.on_logs)):
        return [truth]
    return [replace(truth, ideal=replace(lot, values=each.values)) for each in model.alike(lot)]


def solve(
    plan: Plan, course: Course, truth: Any, *, lengths: bool = False, total: float = 0.0
) -> Outcome:
    """The plan on this course, from an S of `total`."""
    lots = _either_side(cast(TwoLimitsModel, plan.model), truth)
    return worst_of([_solve(plan, course, lot, lengths, total) for lot in lots], _side(truth))


def _side(truth: Any) -> int:
    return truth.side if isinstance(truth, Flawed) else 1


def _solve(plan: Plan, course: Course, truth: Any, lengths: bool, total: float) -> Outcome:
    model = cast(TwoLimitsModel, plan.model)
    if (drift := drift_of(model, truth)) is None:
        raise SprtError(
            f"with two limits the exact method needs a {model.family.name} truth. "
            "Use the simulation method."
        )
    if not (1e-9 < drift.sd < 1e9 and abs(drift.mean) < 1e12):
        raise SprtError("the truth is too far from the plan's own lots to compute with. Check it.")
    parts, error = [], 1e-10
    width = truth.resolution / model.sd if isinstance(truth, Flawed) else 0.0
    if 0 < width < _FINE * drift.sd:  # Sheppard's correction
        drift = replace(drift, sd=math.hypot(drift.sd, width / math.sqrt(12)))
        width, error = 0.0, 0.1 * width / drift.sd
    for start, chance in _starts(model, truth, total):
        if width:
            from sprt.kinds.two_limits.cells import when_rounded

            mark = -math.remainder(model.band.centre, truth.resolution) / model.sd
            reach = model.reach if plan.reject_outside_limits else math.inf
            stops = when_rounded(course, replace(drift, start=start), mark, width, reach)
        elif plan.reject_outside_limits:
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
    lot = ideal_of(truth)
    if not (isinstance(lot, OffCentre) and lot.stand_in):
        return None
    return (
        f"even a centred lot with {lot.family.names[1]} {lot.values[1]:.6g} has more than that "
        "fraction outside the limits, so the figures are that lot's"
    )


def _wild_range(plan: Plan, side: int) -> tuple[float, float]:
    """The scores that a wild reading may have."""
    model = cast(TwoLimitsModel, plan.model)
    furthest = model.reach if plan.reject_outside_limits and side < 0 else FURTHEST
    with np.errstate(all="ignore"):
        offsets = model.band.offset(np.maximum(model.plausible, model.support[0]), np)
    low, high = np.clip(offsets / model.sd, -furthest, furthest)
    return float(low), float(high)


def _paths(
    plan: Plan,
    truth: Any,
    standing: tuple[int, float],
    generator: Any,
    paths: int,
    most: float = _LONGEST_BATCH,
) -> tuple[np.ndarray, np.ndarray, str | None]:
    """Each path's length and verdict, and any caveat."""
    from sprt.analysis.streams import Streams

    model, (n, total) = cast(TwoLimitsModel, plan.model), standing
    course = Course(model.ratio, plan.rule, n)
    starts, chances = zip(*_starts(model, truth, total), strict=True)
    sums = generator.choice(starts, paths, p=chances)
    lengths, accepted, running = np.zeros(paths, np.int64), np.zeros(paths, bool), np.arange(paths)
    streams = Streams(model, truth, math.nan)
    memory = streams.start(generator, paths)
    while len(running):
        count = max(min(n - course.done, _BLOCK // len(running)), 4)
        samples, accept, reject = looks(course, n, count, 1)
        x = streams.draw(generator, memory, len(samples))
        with np.errstate(all="ignore"):
            scores = np.clip(model.band.offset(x, np) / model.sd, -FURTHEST, FURTHEST)
        if isinstance(truth, Flawed) and truth.outliers:
            from sprt.kinds.two_limits.wild import place_wild

            place_wild(scores, sums, truth.side, _wild_range(plan, truth.side))
            x[np.isnan(x) & (np.abs(scores) > model.reach)] = np.inf
        walks = sums[:, None] + np.cumsum(scores, axis=1)
        accepts, rejects = np.abs(walks) < accept, np.abs(walks) >= reject
        if plan.reject_outside_limits and plan.limits:
            rejects |= (x < plan.limits.lower) | (x > plan.limits.upper)
        stops = accepts | rejects
        ended, at = stops.any(axis=1), stops.argmax(axis=1)
        lengths[running[ended]] = samples[at[ended]] - course.done
        accepted[running[ended]] = ~rejects[ended, at[ended]]
        n, sums, running = int(samples[-1]), walks[~ended, -1], running[~ended]
        memory = memory[~ended]
        if (most := most - x.size) < 0:
            raise TooLargeError(ENDLESS)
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

    def needs_simulation(self, truth: Any) -> bool:
        return isinstance(truth, Flawed) and drift_of(self.model, truth) is None

    def compute(self, method: str, truth: Any, lengths: bool) -> Outcome:
        n, total = self.standing
        course = Course(self.model.ratio, self.plan.rule, n)
        return solve(self.plan, course, truth, lengths=lengths, total=total)

    def batch_job(self, truth: Any) -> Callable[[Any, int], Any]:
        lots = _either_side(self.model, truth)
        return lambda generator, paths: (
            _side(truth),
            [_paths(self.plan, lot, self.standing, deepcopy(generator), paths) for lot in lots],
        )

    def summarise(self, batches: list[Any]) -> Outcome:
        side, first = batches[0]
        lots = zip(*([lot[:2] for lot in each] for _, each in batches), strict=True)
        return replace(worst_of(map(super().summarise, map(list, lots)), side), caveat=first[0][2])

    def draws(self, truth: Any) -> float:
        """By a short trial."""
        trial = _paths(self.plan, truth, self.standing, np.random.default_rng(0), 16, 1e7)
        return _STEP_COST * len(_either_side(self.model, truth)) * float(trial[0].mean())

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
