"""Limits on any function of a fit's parameters, from its profile likelihood.

With r the signed root of the likelihood ratio, Barndorff-Nielsen's r* = r + ln(u/r)/r is very
nearly standard normal in each tail, even with a few failures. docs/limits.md has the method.
"""

import itertools
import math
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from sprt.estimation.fitting import Fit, Members
from sprt.estimation.neighbourhood import Neighbourhood
from sprt.estimation.tails import Tails

Measure = Callable[[Members], float]  # smooth, on a scale with no ends

_STEP = 1e-2  # of a standard error, for differences
_ROUNDS = 60
_CORRECTIONS = 8  # where they have not settled by now, the likelihood is irregular
_LARGEST_CORRECTION = 1.5  # two normal readings need 1.2
_NEAREST = 0.3  # an r below which the correction is lost in rounding


@cache
def _stencil(size: int) -> tuple[np.ndarray, np.ndarray]:
    """Offsets, and the weights that give a gradient and a flattened Hessian from values there."""
    axes, pairs = np.eye(size), itertools.combinations(range(size), 2)
    offsets = np.array([*axes, *(axes[i] + axes[j] for i, j in pairs)])
    squares = np.array([np.outer(offset, offset).ravel() / 2 for offset in offsets])
    slopes, bends = np.eye(size, len(offsets)) / (2 * _STEP), np.linalg.pinv(2 * squares) / _STEP**2
    weights = np.block([[slopes, -slopes], [bends, bends]])
    return _STEP * np.vstack([offsets, -offsets]), weights


class _Survey(NamedTuple):
    """The profile near one place, to second order. Moves are in the neighbourhood's coordinates."""

    settle: np.ndarray  # to the highest likelihood for this value of the measure
    gain: float  # in log-likelihood, from that move
    forward: np.ndarray  # along the profile, by a unit of its length
    rise: float  # in the measure, for that unit
    fall: float  # and in log-likelihood
    across: np.ndarray  # columns that leave the measure as it is, each of unit curvature
    regular: bool  # whether the likelihood has a clear peak along them
    score: np.ndarray
    frame: np.ndarray  # for the next differences


class Profile:
    def __init__(self, fit: Fit) -> None:
        self._fit = fit

    @cached_property
    def _around(self) -> Neighbourhood:
        return Neighbourhood(self._fit)

    def limits(
        self, measure: Measure, tails: Tails, ends: tuple[float, float] = (-1e300, 1e300)
    ) -> tuple[float, float]:
        """Infinite where the data give none between the `ends`."""

        def opposite(members: Members) -> float:
            return -measure(members)

        def limit(level: float) -> float:
            if not math.isfinite(measure(self._fit.members)):
                return math.nan
            z = float(ndtri(level))
            side, ways = (1 if z >= 0 else -1), {1: (measure, ends[1]), -1: (opposite, -ends[0])}
            value, correction = self._follow(*ways[side], abs(z))
            if abs(z) - correction >= _NEAREST or math.isinf(value):
                return side * value
            # The limit is near the estimate, or on its other side.
            other, back = self._follow(*ways[-side], -abs(z))
            if math.isinf(other):
                return math.nan
            if -abs(z) - back >= _NEAREST:
                return -side * other
            share = (2 * abs(z) + back - correction) / (2 * _NEAREST + correction + back)
            centre = side * measure(self._fit.members)
            bend = (value - other) / 2 - centre
            return side * (centre + share * (value + other) / 2 + share**2 * bend)

        with np.errstate(all="ignore"):
            return tails.limits(limit)

    def _look(self, measure: Measure, place: np.ndarray) -> tuple[float, float]:
        """The drop in log-likelihood, and the measure; NaN where they cannot be found."""
        try:
            drop, members = self._around.look(place)
            value = measure(members) if math.isfinite(drop) else math.nan
        except (ArithmeticError, ValueError):
            value = math.nan
        return (math.nan, math.nan) if math.isnan(value) else (drop, value)

    def _follow(self, measure: Measure, end: float, z: float) -> tuple[float, float]:
        """Up the profile by Newton's method until r* is z, or r its least; and the correction."""
        frame, centre = np.eye(self._around.size), measure(self._fit.members)
        slopes = np.array([measure(self._around.members(1e-4 * axis)) - centre for axis in frame])
        error = float(np.linalg.norm(slopes)) / 1e-4
        goal, correction, reach = max(z, _NEAREST), 0.0, 3.0
        if not 0 < error < math.inf:
            return centre + goal * error, 0.0
        seen: list[tuple[float, float]] = []
        place, here, move = 0 * slopes, (0.0, centre), goal * slopes / (1e-4 * error)
        if self._around.quadratic:
            return measure(self._around.members(move)), 0.0
        survey, walled = None, False
        for _ in range(_ROUNDS):
            walled = False
            for shrink in 0.5 ** np.arange(12):
                there = self._look(measure, place + shrink * move)
                walled |= math.isnan(there[0])
                if there[1] > end and there[0] < goal**2 / 2:
                    return math.inf, correction
                if centre < there[1] < math.inf and _acceptable(survey, here, there, goal):
                    break
            else:
                break
            place, here = place + shrink * move, there
            reach = min(2 * reach, 12) if shrink == 1 else max(reach * shrink, 0.5)
            if (survey := self._survey(measure, place, here, frame)) is None:
                walled = True
                break
            frame, r = survey.frame, math.sqrt(2 * max(here[0] - survey.gain, 1e-12))
            if survey.gain < 0.02 and len(seen) < _CORRECTIONS and r > _NEAREST / 2:
                found = self._correction(place, survey, math.sqrt(2 * max(here[0], 1e-12)))
                seen.append((r, found if abs(found) < _LARGEST_CORRECTION else correction))
                correction = _extrapolated(seen, z)
                goal = max(z - correction, _NEAREST)
            length = (
                r * (goal - r) / survey.fall if survey.fall > 0 else math.copysign(99, goal - r)
            )
            if abs(goal - r) < 0.03 and survey.gain < 1e-4 and abs(length) < 0.1:
                value = here[1] + survey.rise * length
                return value if value < end else math.inf, correction
            move = (
                survey.settle
                + (survey.gain < 0.1) * np.clip(length, -reach, reach) * survey.forward
            )
        # Against an edge of the parameters' range, the measure may have come to rest.
        rested = walled and survey is not None and survey.rise < 1e-3 * error
        near = survey is not None and survey.gain < 1e-2 and abs(goal - r) < 0.03
        return here[1] if (rested or near) and here[1] < end else math.inf, correction

    def _survey(
        self, measure: Measure, place: np.ndarray, here: tuple[float, float], frame: np.ndarray
    ) -> _Survey | None:
        offsets, weights = _stencil(size := len(place))
        for _ in range(4):
            values = np.array([self._look(measure, at) for at in place + offsets @ frame.T]) - here
            if np.isfinite(values).all():
                break
            frame = frame / 10
        else:
            return None
        drop, target = (weights @ values).T
        slope, rise = drop[:size], float(np.linalg.norm(target[:size]))
        if not 0 < rise < math.inf:
            return None
        axes = np.linalg.svd(target[None, :size])[2].T
        up, level = target[:size] / rise, axes[:, 1:]
        fall = float(slope @ up)
        bend = (drop[size:] - fall / rise * target[size:]).reshape(size, size)
        curvatures, turn = np.linalg.eigh(level.T @ bend @ level)
        across = level @ turn / np.sqrt(np.maximum(np.abs(curvatures), 1e-4))
        tilt = across.T @ slope
        settle, forward = -across @ tilt, up - across @ (across.T @ bend @ up)
        settle *= min(1, 3 / (np.linalg.norm(settle) + 1e-300))
        length = float(np.linalg.norm(forward))
        back = np.linalg.inv(frame)
        sizes, axes = np.linalg.eigh(back.T @ drop[size:].reshape(size, size) @ back)
        return _Survey(
            settle=frame @ settle,
            gain=float(tilt @ tilt / 2),
            forward=frame @ forward / length,
            rise=rise / length,
            fall=float(slope @ forward) / length,
            across=frame @ across,
            regular=bool((curvatures > 1e-2).all()),
            score=back.T @ slope,
            frame=axes / np.sqrt(np.maximum(np.abs(sizes), 0.1)),
        )

    @cached_property
    def _canonical(self) -> tuple[np.ndarray, float]:
        """At the peak, and its Jacobian there."""
        at, axes = self._around.canonical, _STEP * np.eye(self._around.size)
        return at(0 * axes[0]), np.linalg.det([(at(d) - at(-d)) / (2 * _STEP) for d in axes])

    def _correction(self, place: np.ndarray, survey: _Survey, r: float) -> float:
        """ln(u/r)/r, with u as Fraser, Reid and Wu give it."""
        if not survey.regular:
            return math.nan
        u: Any
        if self._fit.marginal:  # a location model, whose canonical is the score
            u = survey.score[0] if len(place) == 1 else math.nan
            u *= np.sign(place[0])
        else:
            try:
                (peak, jacobian), here = self._canonical, self._around.canonical(place)
                beside = [self._around.canonical(place + 1e-3 * d) for d in survey.across.T]
            except (ArithmeticError, ValueError):
                return math.nan
            u = np.linalg.det([here - peak, *((each - here) / 1e-3 for each in beside)]) / jacobian
            u *= np.sign(np.linalg.det([survey.forward, *survey.across.T]))
        return math.log(u / r) / r if 0 < u < math.inf else math.nan


def _acceptable(
    survey: _Survey | None, here: tuple[float, float], there: tuple[float, float], goal: float
) -> bool:
    """A move across must gain likelihood, and one forward must not overshoot by much."""
    if survey is not None and survey.gain >= 0.1:
        return there[0] - here[0] < survey.fall / survey.rise * (there[1] - here[1])
    return there[0] < max(here[0], (goal + 0.5) ** 2 / 2)


def _extrapolated(seen: list[tuple[float, float]], z: float) -> float:
    """The correction where r* will be z, from pairs of r and the correction there."""
    r, correction = seen[-1]
    others = [(correction - c) / (r - other) for other, c in seen if abs(r - other) > 0.03]
    slope = min(max(others[-1], -0.5), 0.5) if others else 0.0
    return correction + slope * (max(z - correction, _NEAREST) - r) / (1 + slope)
