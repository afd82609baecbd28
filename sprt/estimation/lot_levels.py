"""A fit to lots that each have their own value of some parameters, and share the others.

The shared ones are estimated with each lot's own integrated out, by Laplace's method. Plain maximum
likelihood would not do: from lots of five, it puts a standard deviation 11% too low.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import gammaln

from sprt.errors import SprtError
from sprt.estimation.estimating import plain_fit
from sprt.estimation.estimators import Searched
from sprt.estimation.fitting import Fit
from sprt.estimation.results import Estimate, Estimated
from sprt.estimation.samples import Rows, Sample, as_rows, as_sample
from sprt.estimation.tails import Tails
from sprt.families import Distribution, Family, domain_of
from sprt.families.transformed import Transformed

_MOST_FITTED = 50_000  # rows, for the shared parameters
_MOST_LEVELLED = 1000
_SWEEPS = 60
_ROUNDS = 40
_PROBE = 0.1  # of a standard error, for differences


class _Lots:
    """Each lot's position, on the line of each varying parameter, near its likelihood's peak."""

    def __init__(self, rows: Rows, start: Distribution, varying: Sequence[str]) -> None:
        self.rows, self.family, self.shared = rows, start.family, start.values
        self._slots = [self.family.names.index(name) for name in varying]
        self._logs = [domain_of(self.family, name).low == 0 for name in varying]
        line = [domain_of(self.family, name).to_line(start.parameters[name]) for name in varying]
        self.position = np.tile(np.array(line)[:, None], len(rows.lengths))
        self._directions = list(np.eye(len(varying)))
        if self._logs == [True, True]:  # a rate and a shape, which the data hardly tell apart
            self._directions += [np.array([1.0, 1.0]), np.array([1.0, -1.0])]
        unit = float(np.std(np.log(rows.x) if "log_mean" in varying else rows.x)) or 1.0
        self.errors = [
            np.full(len(rows.lengths), 0.1 if np.abs(d) @ self._logs else unit)
            for d in self._directions
        ]

    def values(self, position: np.ndarray) -> Any:
        """The parameters of each row."""
        p: list[Any] = list(self.shared)
        for slot, log, line in zip(self._slots, self._logs, position, strict=True):
            p[slot] = (np.exp(line) if log else line)[self.rows.lot]
        return tuple(p)

    def heights(self, position: np.ndarray) -> np.ndarray:
        rows, family, p = self.rows, self.family, self.values(position)
        if isinstance(family, Transformed) and np.ndim(k := family.k(p)):  # a shape for each row
            u = family.standard(rows.x, p, np)
            terms = family.log_slope(rows.x, p, np) - u + (k - 1) * np.log(u) - gammaln(k)
        else:
            terms = family.log_density(rows.x, p)
        if rows.stopped.any():
            terms = np.where(rows.stopped, np.log(family.sf(rows.x, p)), terms)
        return np.asarray(
            np.nan_to_num(rows.totals(rows.counts * terms), nan=-1e300, neginf=-1e300)
        )

    def climb(self, tolerance: float) -> np.ndarray:
        """Newton's method along each direction, for all lots at once. It returns their heights."""
        here = self.heights(self.position)
        reach = np.full((len(self.errors), len(here)), 8.0)  # in standard errors, as steps are
        for _ in range(_ROUNDS):
            furthest = 0.0
            for i, direction in enumerate(self._directions):
                slot, way = int(np.abs(direction).argmax()), direction[:, None]
                start = self.position[slot]
                probe = (start + _PROBE * self.errors[i]) - start  # as it will be rounded
                up, down = (self.heights(self.position + way * probe * s) for s in (1, -1))
                slope, bend = (up - down) / (2 * _PROBE), (2 * here - up - down) / _PROBE**2
                bend, error = np.clip(np.nan_to_num(bend), 1e-2, 1e6), probe / _PROBE
                step = np.clip(np.nan_to_num(slope / bend), -reach[i], reach[i])
                there = self.heights(trial := self.position + way * error * step)
                taken = there >= here - 0.01
                moved = np.abs(trial[slot] - start) / error
                self.position = np.where(taken, trial, self.position)
                here = np.where(taken, there, here)
                reach[i] = np.where(taken, np.minimum(4 * reach[i], 1e6), np.abs(step) / 4)
                self.errors[i] = np.minimum(
                    error / np.sqrt(bend), 5 if self._logs[slot] else np.inf
                )
                furthest = max(
                    furthest, moved.max(), np.abs(self.errors[i] / error - 1).max() / 100
                )
            if furthest < tolerance:
                break
        return here

    def wander(self, generator: np.random.Generator) -> None:
        """To a draw from each lot's posterior, by Metropolis's method."""
        here = self.heights(self.position)
        for _ in range(_SWEEPS):
            for direction, error in zip(self._directions, self.errors, strict=True):
                step = 2 * error * generator.standard_normal(len(here))
                there = self.heights(trial := self.position + direction[:, None] * step)
                taken = there - here > -generator.exponential(size=len(here))
                self.position = np.where(taken, trial, self.position)
                here = np.where(taken, there, here)


@dataclass(frozen=True, slots=True, eq=False)
class _Integrated(Sample):
    """A sample whose likelihood has each lot's own parameter integrated out."""

    lots: Any = None

    def log_likelihood(self, family: Family, p: tuple[float, ...]) -> float:
        start = self.lots.position, list(self.lots.errors)
        self.lots.shared = p
        total = float(np.sum(self.lots.climb(1e-8) + np.log(self.lots.errors[0])))
        if not total > -1e200:
            self.lots.position, self.lots.errors = start
        return total

    def thinned(self, most: int) -> Sample:
        return self


def _telling(rows: Rows, varying: int, most: int) -> Rows | None:
    """Lots with more to say than their own parameters, or an even choice of `most` rows of them."""

    def able(rows: Rows) -> np.ndarray:
        failures = rows.totals(rows.counts * ~rows.stopped)
        enough = (failures >= varying) & (rows.totals(rows.counts) > varying)
        differing = rows.totals(rows.centred(rows.x) != 0) > 0
        return np.asarray((enough & (differing | (varying == 1)))[rows.lot])

    if not able(rows).any():
        return None
    rows = rows.take(able(rows))
    if len(rows.x) > most:  # whole lots if they are short, and otherwise part of each
        generator, share = np.random.default_rng(0), most / len(rows.x)
        of_lots = min(1, share * max(1, len(rows.x) / len(rows.lengths) / 50))
        chosen = generator.permutation(len(rows.lengths)) < math.ceil(of_lots * len(rows.lengths))
        rows = rows.take(chosen[rows.lot])
        rows = rows.take(generator.random(len(rows.x)) < most / len(rows.x))
        rows = rows.take(able(rows))
    return rows if len(rows.x) else None


class Levels:
    """`pooled` is the fit to all the rows. With one lot, there is nothing to add to it."""

    def __init__(self, pooled: Estimate, varying: Sequence[str]) -> None:
        self.pooled, self.varying, self._rows = pooled, varying, as_rows(pooled.sample)
        self._estimator = pooled.estimator
        self._member, self._apart = pooled.fitted, len(self._rows.lengths) > 1 and bool(varying)
        if not (self._apart and len(varying) == 1 and len(pooled.parameters) > 1):
            return
        if (rows := _telling(self._rows, 1, _MOST_FITTED)) is None:
            raise SprtError(
                "no past lot has a failure and another unit, so nothing shows the scatter within "
                "a lot. Leave out the lots (--lot-column), or give more of each."
            )
        part, member = rows.pooled(), self._member
        sample = _Integrated(
            *(part.failures, part.failure_counts, part.suspensions, part.suspension_counts),
            lots=_Lots(rows, member, varying),
        )
        known = {**pooled.known, varying[0]: member.parameters[varying[0]]}
        try:
            fit = Fit(member.family, [sample], [known], [member], marginal=True)
        except SprtError:
            raise SprtError(
                f"the {pooled.family} family cannot be fitted within the past lots: their readings "
                "are too few, or too alike. Give more of each lot, or leave out the lots "
                "(--lot-column)."
            ) from None
        self._member, self._estimator = fit.members[0], Searched(fit, pooled.confidence)

    def quantity(self, name: str, confidence: float) -> Estimated:
        """One that the lots share."""
        assert isinstance(self._estimator, Searched)
        return self._estimator.quantity(name, Tails.of(confidence))

    @cached_property
    def company(self) -> float:
        """How many readings the scatter is learnt from."""
        failed = self._rows.totals(self._rows.counts * ~self._rows.stopped)
        return float(failed.max() if len(self.varying) > 1 else np.maximum(failed - 1, 0).sum() + 1)

    def _peaks(self, rows: Rows) -> _Lots:
        lots = _Lots(rows, self._member, self.varying)
        lots.climb(1e-2)
        return lots

    def tails(self, step: float) -> np.ndarray:
        """For each row, the chance of one so far out on its side, if rounded to `step`."""
        rows, family, p = self._rows, self._member.family, self._member.values
        low, high = self._member.support()
        with np.errstate(all="ignore"):
            if self._apart:
                lots = self._peaks(rows)
                p = lots.values(lots.position)
            below = family.cdf(np.minimum(rows.x + step / 2, high), p)
            above = family.sf(np.maximum(rows.x - step / 2, low), p)
        below = np.where(rows.stopped | (rows.x == low), 1, below)
        return np.asarray(np.nan_to_num(np.minimum(below, above), nan=1.0))

    def as_one_lot(self, step: float) -> Estimate | None:
        """A fit to the readings as they would be if their lots were alike; None if none can tell.

        Each lot's parameters are drawn from their posterior, not estimated. That leaves the
        readings' quantiles independent and uniform, however short the lots.
        """
        if not self._apart:
            return self.pooled
        generator, rows, member = np.random.default_rng(0), self._rows, self._member
        share = min(1, 10 * _MOST_LEVELLED / rows.counts.sum())
        if (rows.counts > 1).any():
            units = generator.binomial(rows.counts.astype(int), share)
            rows = rows.take(np.repeat(np.arange(len(units)), units))
            rows = replace(rows, counts=np.ones(len(rows.x)))
        low, high = member.support()
        unrounded = rows.x + step * (generator.random(len(rows.x)) - 0.5) * ~rows.stopped
        rows = replace(rows, x=np.where((low < unrounded) & (unrounded < high), unrounded, rows.x))
        if (few := _telling(rows, len(self.varying), _MOST_LEVELLED)) is None:
            return None
        with np.errstate(all="ignore"):
            lots = self._peaks(few)
            lots.wander(generator)
            quantiles = member.family.cdf(few.x, lots.values(lots.position))
        x = member.ppf(np.clip(quantiles, 1e-12, 1 - 1e-12))
        try:
            return plain_fit(as_sample(x, few.stopped), member.family, self.pooled.known)
        except SprtError:
            return None
