"""The likelihood round a fit, in coordinates where it is nearly a unit normal's."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from sprt.errors import SprtError
from sprt.estimation.fitting import Fit, Members
from sprt.estimation.samples import Sample
from sprt.families import Distribution

_NUDGE = 1e-3  # of a standard error
_KEPT = 400  # values of each kind, of a large sample
_LEVELS = 1 / (1 + np.exp(-np.arange(-16, 2.1, 0.5)))  # where an anchor may be


def log_cumulative_hazard(member: Distribution, x: Any) -> Any:
    """ln(-ln R), with its digits at both ends."""
    low, high = member.support()
    inside = np.minimum(np.maximum(x, low), high)
    hazard = -member.family.log_sf(inside, member.values)
    if (hazard < 1e-6).any():
        log_cdf = member.family.log_cdf(inside, member.values)
        return np.where(hazard < 1e-6, log_cdf + np.exp(log_cdf) / 2, np.log(hazard))
    return np.log(hazard)


class _Chart:
    """Standard errors from the peak, with each main parameter replaced by ln(-ln R) at an anchor.

    At the age where the data tell most, reliability is nearly independent of the other parameters.
    That straightens the long, curved ridge which censoring leaves between a scale and a shape.
    """

    def __init__(self, fit: Fit, anchors: dict[int, tuple[int, float]] | None = None) -> None:
        self._fit = fit
        moves = [_NUDGE * column for column in fit.basis.T]
        nearby = [[fit.members_at(fit.position + s * move) for s in (1, -1)] for move in moves]
        self.anchors = dict(self._anchors(nearby)) if anchors is None else anchors
        self._centre, basis = fit.position.copy(), fit.basis.copy()
        for slot, (i, x) in self.anchors.items():
            self._centre[slot] = log_cumulative_hazard(fit.members[i], x)
            basis[slot] = _slopes(nearby, i, x)
        root = np.linalg.qr(basis.T)[1].T  # triangular, so two charts' axes correspond
        self._basis = root * np.sign(np.diag(root))

    def _anchors(self, nearby: Sequence[Sequence[Members]]) -> Any:
        fit = self._fit
        for slot, i in fit.mains.items() if len(fit.position) > len(fit.mains) else ():
            member = fit.members[i]
            ages = member.ppf(_LEVELS)
            errors = np.linalg.norm(_slopes(nearby, i, ages), axis=0)
            x = float(ages[np.argmin(np.where(errors > 0, errors, np.inf))])
            again = _matching(member, x, float(member.cdf(x)), upper=False)
            if math.isclose(again.values[0], member.values[0], rel_tol=1e-9):
                yield slot, (i, x)

    def members(self, place: np.ndarray) -> Members:
        position = self._centre + self._basis @ place
        members = self._fit.members_at(position)
        for slot, (i, x) in self.anchors.items():
            hazard = math.exp(position[slot])
            tail = math.exp(-hazard) if hazard > 1 else -math.expm1(-hazard)
            members[i] = _matching(members[i], x, tail, upper=hazard > 1)
        return members


def _matching(member: Distribution, x: float, tail: float, *, upper: bool) -> Distribution:
    """With the main parameter that puts this chance beyond x; NaN if the family cannot say."""
    family, others = member.family, member.values[1:]
    power = getattr(family, "mean_power", None)  # a scale family, in whose unit nothing overflows
    main = family.match_tail(family.names[0], 1.0 if power else x, tail, upper, (1.0, *others))
    return Distribution(family, (math.nan if main is None else main * x ** (power or 0), *others))


def _slopes(nearby: Sequence[Sequence[Members]], i: int, x: Any) -> np.ndarray:
    ends = np.array([[log_cumulative_hazard(each[i], x) for each in pair] for pair in nearby])
    return np.asarray((ends[:, 0] - ends[:, 1]) / (2 * _NUDGE))


class Neighbourhood:
    """A place is a vector of standard errors from the peak.

    A large sample lends the peak and the curvature, and a thinned copy the rest of the shape, so
    that limits cost the same at any size.
    """

    def __init__(self, fit: Fit) -> None:
        self.size, self._fit = len(fit.position), fit
        self._chart = self._shape = _Chart(fit)
        errors = np.linalg.norm(fit.basis, axis=1)[[domain.low == 0 for domain in fit.domains]]
        # Then the profile would move a limit by about a hundredth of a standard error.
        self.quadratic = min(s.failed for s in fit.samples) >= 1e4 and (errors < 0.02).all()
        if self.quadratic:
            return
        thin = [s.thinned(_KEPT) if len(s.values) > 2 * _KEPT else s for s in fit.samples]
        if any(a is not b for a, b in zip(thin, fit.samples, strict=True)):
            with suppress(SprtError):
                self._fit = Fit(fit.family, thin, fit.knowns, fit.members)
                self._shape = _Chart(self._fit, self._chart.anchors)
        self._peak = self._fit.height(self._fit.samples, self._fit.members)

    def members(self, place: np.ndarray) -> Members:
        return self._chart.members(place)

    def look(self, place: np.ndarray) -> tuple[float, Members]:
        """How far the log-likelihood is below its peak, and the distributions there."""
        members = self._chart.members(place)
        shape = members if self._shape is self._chart else self._shape.members(place)
        return self._peak - self._fit.height(self._fit.samples, shape), members

    def canonical(self, place: np.ndarray) -> np.ndarray:
        """The log-likelihood's slopes along the ways in which the parameters move the data."""
        members = self._shape.members(place)
        return np.array([self._fit.height(samples, members) for samples in self._contrasts])

    @cached_property
    def _contrasts(self) -> list[list[Sample]]:
        pairs = [map(self._shape.members, (d, -d)) for d in _NUDGE * np.eye(self.size)]
        return [list(map(_contrast, self._fit.samples, self._fit.members, *pair)) for pair in pairs]


def _contrast(sample: Sample, fitted: Distribution, up: Distribution, down: Distribution) -> Sample:
    """The sample as it would be under `up`, less that under `down`: counts may be negative.

    A failure keeps its quantile, and so does a suspension at a failure (Fraser, Reid and Wu). Any
    other suspension stays put, and failures cross it. Where failures are only counted between
    inspections, nothing moves and the counts change (Skovgaard's form, with observed counts).
    """
    x, counts = sample.failures, sample.failure_counts
    stops, stopped = sample.suspensions, sample.suspension_counts
    crossing = stopped * (down.logsf(stops) - up.logsf(stops))
    if spans := sample.intervals:
        more, less = (m.family.log_between(spans.starts, spans.ends, m.values) for m in (up, down))
        spans = replace(spans, counts=spans.counts * (more - less))
        counts = counts * (up.logpdf(x) - down.logpdf(x))
        return Sample(x, counts, stops, -crossing, intervals=spans)

    def moved(x: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if not len(x):
            return x, counts
        now, more, less = (log_cumulative_hazard(m, x) for m in (fitted, up, down))
        shift = (less - more) / 2 * np.exp(now - np.exp(now) - fitted.logpdf(x))
        shift[~np.isfinite(shift)] = 0  # at an end of the support
        return np.append(x + shift, x - shift), np.append(counts, -counts)

    tied = np.searchsorted(x, stops) < np.searchsorted(x, stops, "right")
    fixed = ~tied & (crossing != 0)
    (x, counts), (ends, ended) = moved(x, counts), moved(stops[tied], stopped[tied])
    return Sample(
        *(np.append(x, stops[fixed]), np.append(counts, crossing[fixed])),
        *(np.append(ends, stops[fixed]), np.append(ended, -crossing[fixed])),
    )
