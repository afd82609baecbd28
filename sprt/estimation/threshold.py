"""The shifted Weibull with its location unknown.

Its likelihood is infinite as the location nears the first failure with a shape below 1, and may be
greatest at minus infinity, so no general search will do. At each location the rest is a concave
problem: the estimate is the highest local maximum of that profile.
"""

import math
from collections.abc import Mapping
from functools import partial

import numpy as np
from scipy.special import gamma, stdtrit

from sprt.errors import SprtError
from sprt.estimation.estimators import Estimator
from sprt.estimation.linear_hazard import NEVER, LinearHazard, abridged
from sprt.estimation.reduction import log_sum
from sprt.estimation.results import Estimated
from sprt.estimation.samples import Sample
from sprt.estimation.tails import Tails

_FLAT = 1e-7  # a rise in the log likelihood that may be only rounding
_ANGLES = np.linspace(0, 2 * np.pi, 64, endpoint=False)
_INSTEAD = "Use --family weibull, or give a location from experience with --known location=..."


class _Slice:
    """The likelihood with the location at exp(`depth`) below the first failure."""

    best: np.ndarray

    def __init__(self, fit: "Threshold", depth: float, near: "_Slice | None" = None) -> None:
        self.depth, self._known, sample = depth, fit.known, fit.sample
        gap, first = math.exp(depth), fit.first
        self.location = first - gap
        # z = shape·(ln(x - location) - ln(scale)), with ages measured so that digits are kept.
        self._width = math.log1p(fit.spread / gap)
        self._origin = math.log(self._known.get("scale", gap + sample.values.max() - first))
        rows = [(self._known.get("shape", 0.0), 0.0)]  # of ln(x - location) - origin, and of 1
        rows += [(1 / self._width, 0.0)] * ("shape" not in self._known)
        rows += [(0.0, 1.0)] * ("scale" not in self._known)
        self._rows = np.array(rows)

        def levels(x: np.ndarray) -> np.ndarray:
            y = np.log1p((x - first) / gap) + (depth - self._origin)
            never = np.eye(len(rows))[:, :1] * NEVER
            return np.where(np.isfinite(y), self._rows @ [y, np.ones(len(y))], never)

        self.model = LinearHazard(sample, levels, lambda x: self._rows[:, :1] / (x - first + gap))
        start = np.ones(len(rows) - 1)
        with np.errstate(all="ignore"):
            if "scale" not in self._known:
                z = np.append(1, start) @ levels(sample.values)
                start[-1] += math.log(sample.failed) - log_sum(z + np.log(sample.counts))
            elif len(start):
                start /= 1 + np.abs(depth - self._origin) / self._width
        starts = [start, near.best] if near else [start]
        self.best, self.height = self.model.climb(max(starts, key=lambda b: +self.model.heights(b)))

    def parameters(self, coefficients: np.ndarray) -> np.ndarray:
        """Rows of scale, shape and location."""
        shape, shift = (self._rows[0] + np.atleast_2d(coefficients) @ self._rows[1:]).T
        with np.errstate(all="ignore"):
            return np.c_[np.exp(self._origin - shift / shape), shape, 0 * shape + self.location]

    def rim(self, floor: float) -> np.ndarray:
        """Parameters all round the contour at this log likelihood."""
        if not len(self.best) or self.height <= floor:
            return self.parameters(self.best)
        values, axes = np.linalg.eigh(self.model.derivatives(self.best)[1])
        turns = np.c_[np.cos(_ANGLES), np.sin(_ANGLES)] if len(axes) > 1 else np.c_[[-1.0, 1.0]]
        rays = turns @ (axes * np.sqrt(2 * (self.height - floor) / np.maximum(values, 1e-9))).T
        reach, step = np.ones((len(rays), 1)), 0.7
        for _ in range(11 if values.min() < 1000 else 0):  # otherwise it is an ellipse
            inside = self.model.heights(self.best + reach * rays) > floor
            reach, step = reach * np.exp(np.where(inside, step, -step))[:, None], step / 2
        return self.parameters(self.best + reach * rays)


class Threshold(Estimator):
    """A target's limits are its extremes over the region of high likelihood round the estimate."""

    interval, main = "profile", "scale"

    def __init__(self, known: Mapping[str, float], sample: Sample, tails: Tails) -> None:
        super().__init__(tails)
        self.known, self.sample = known, abridged(sample, 20_000)
        ages = np.unique(np.append(sample.values, sample.intervals.starts))
        ages, unknown = ages[np.isfinite(ages)], 3 - len(known)
        if sample.failed <= unknown or len(ages) < max(unknown, 2):
            raise _refusal("there are too few failures, or distinct ages, to estimate a location")
        self.first = float(np.append(sample.failures, sample.intervals.ends).min())
        self.spread = float(np.ptp(ages))
        self._freedom = sample.failed - unknown
        self._regions: dict[float, tuple[np.ndarray, bool, bool]] = {}
        least = max(1e-9 * self.spread, 1e-14 * abs(self.first))
        most = 1e3 * max(self.spread, known.get("scale", 0), least)
        self._profile = [_Slice(self, math.log(most))]  # from far below up to the first failure
        for depth in np.arange(math.log(most), math.log(least), -0.3)[1:]:
            self._profile.append(_Slice(self, depth, self._profile[-1]))
        self._peak = self._summit()

    def _summit(self) -> _Slice:
        from scipy.optimize import minimize_scalar

        heights = np.array([each.height for each in self._profile])
        if not np.isfinite(heights).all():
            raise _refusal("the ages or intervals differ too much in size to search for a location")
        flat = _FLAT * max(1, self.sample.failed / 1000)
        peaks = [
            i
            for i in range(1, len(heights) - 1)
            if heights[i - 1] <= heights[i] >= heights[i + 1]
            and heights[i] > max(heights[:i].min(), heights[i:].min()) + flat
        ]
        if peaks:
            i = max(peaks, key=heights.__getitem__)
            near, ends = self._profile[i], (self._profile[i + 1].depth, self._profile[i - 1].depth)
            shift = minimize_scalar(
                lambda by: -_Slice(self, near.depth + by, near).height,
                bounds=np.subtract(ends, near.depth),
                options={"xatol": 1e-7},
            ).x
            return _Slice(self, near.depth + shift, near)
        if not heights.max() > heights.min() + 100 * flat:
            raise _refusal("these inspections are too few to tell one location from another")
        if heights[0] > heights[8]:
            raise _refusal(
                "the likelihood has no maximum, and keeps rising as the location runs off to minus "
                "infinity. The data show no failure-free period"
            )
        shape = " with a shape of 1 or less" if len(self.sample.failures) else ""
        raise _refusal(
            "the likelihood has no maximum, and keeps rising as the location nears the first "
            f"failure, {self.first:.12g},{shape}".rstrip(",")
            + ". All that the data say is that any threshold is below that"
        )

    def _floor(self, tail: float) -> float:
        """The cut that would be exact for a coefficient in normal regression."""
        n, freedom = self.sample.failed, self._freedom
        drop = n / 2 * math.log1p(stdtrit(freedom, tail) ** 2 / freedom)
        return self._peak.height - max(drop, 1e-9 * n)

    def _edge(self, floor: float, side: int) -> tuple[float, bool]:
        """The depth at which the profile leaves the region, and whether it does."""
        from scipy.optimize import brentq

        last = self._peak
        for each in [s for s in self._profile if (s.depth - last.depth) * side > 0][::-side]:
            if each.height < floor:

                def excess(depth: float, near: _Slice = last) -> float:
                    return max(_Slice(self, depth, near).height - floor, -1e9)

                return brentq(excess, last.depth, each.depth, xtol=1e-6), True
            exact = len(self.sample.failures) and self.sample.failures[0] == self.first
            if side < 0 and exact and each.height > last.height + _FLAT:  # on its way to infinity
                break
            last = each
        return last.depth, False

    def _region(self, tail: float) -> tuple[np.ndarray, bool, bool]:
        """Its outline, and whether it reaches minus infinity, and the first failure."""
        if tail not in self._regions:
            floor, rims = self._floor(tail), []
            (deep, closed), (shallow, short) = self._edge(floor, 1), self._edge(floor, -1)
            shares, middle = np.linspace(0, 1, 21), self._peak.depth
            shares = shares**2 * (3 - 2 * shares) / 2 + shares / 2
            depths = np.append(
                deep + (middle - deep) * shares, middle + (shallow - middle) * shares
            )
            for depth in depths:
                near = min(self._profile, key=lambda each: abs(each.depth - depth))
                rims.append(_Slice(self, depth, near).rim(floor))
            self._regions[tail] = np.vstack(rims), not closed, not short
        return self._regions[tail]

    def _limit(self, kind: str, argument: float, level: float) -> float:
        """The value that the truth is below with this confidence."""
        tail, upper = round(min(level, 1 - level), 14), level > 0.5
        outline, endless, touching = self._region(tail)
        values = _values(kind, argument, outline)
        if kind == "location" and (touching if upper else endless):
            return self.first if upper else -math.inf
        if endless and kind == "power" and argument < 0 and not upper:
            return 0.0
        if endless and upper and (kind in ("scale", "shape") or (kind == "power" and argument > 0)):
            return math.inf
        return float(np.nanmax(values) if upper else np.nanmin(values))

    def location_limits(self) -> tuple[float, float]:
        """Two-sided at 95%, whatever was asked for."""
        return self._limit("location", 0.0, 0.025), self._limit("location", 0.0, 0.975)

    def parameter(self, name: str) -> Estimated:
        return self.target(name, 0.0)

    def target(self, kind: str, argument: float) -> Estimated:
        value = float(_values(kind, argument, self._peak.parameters(self._peak.best))[0])
        if kind in ("hazard", "density"):
            return Estimated(value)
        return Estimated(value, *self.tails.limits(partial(self._limit, kind, argument)))


def _values(kind: str, argument: float, parameters: np.ndarray) -> np.ndarray:
    scale, shape, location = parameters.T
    with np.errstate(all="ignore"):
        age = np.maximum(argument - location, 0)
        hazard = np.where(age > 0, shape / age * (age / scale) ** shape, 0)
        reliability = np.exp(-((age / scale) ** shape))
        return {
            "scale": scale,
            "power": scale**argument,
            "shape": shape,
            "location": location,
            "mean": location + scale * gamma(1 + 1 / shape),
            "life": location + scale * (-np.log(argument)) ** (1 / shape),
            "reliability": reliability,
            "hazard": hazard,
            "density": hazard * reliability,
        }[kind]


def _refusal(reason: str) -> SprtError:
    return SprtError(f"the shifted-weibull fit fails: {reason}. {_INSTEAD}")
