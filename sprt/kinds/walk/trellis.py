"""A walk's states: exact for counts, and for measurements a fine grid of the llr.

A step weighs sqrt(f0·f1), which leaves the hypotheses with the weights exp(∓llr/2). A typical truth
is an exponential tilt f0^(1-t)·f1^t of them, so that its weight too depends only on n and the llr.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sprt.analysis.exact.grouped import total_of
from sprt.analysis.laws import ContinuousLaw, CountLaw
from sprt.designer.trellis import LARGEST_LOG, Cells, Trellis, Weights, check_size, rows_until
from sprt.families import Distribution
from sprt.kinds.walk.fixed_size import Lattice, spread_of
from sprt.kinds.walk.problem import Problem


class Tilt(NamedTuple):
    """The truth whose density is sqrt(f0·f1)·exp(power·z - scale), and its share of the lots."""

    power: float
    scale: float
    share: float = 1.0


class Steps:
    """The law of z on a lattice. For measurements it has `fineness` points to their spread."""

    def __init__(self, problem: Problem, fineness: float) -> None:
        self._problem = problem
        model = problem.plan.model
        laws = [problem.by_sum.law_under(member) for member in (model.acceptable, model.rejectable)]
        if continuous := [law for law in laws if isinstance(law, ContinuousLaw)]:
            self._spacing = min(*map(spread_of, continuous), 1) / fineness
            lattices = [Lattice(law, self._spacing) for law in continuous]
            points = [(lattice.z, lattice.mass) for lattice in lattices]
        else:
            self._spacing = abs(model.increment.slope)
            points = [law.points for law in laws if isinstance(law, CountLaw)]
        z, mass = (np.concatenate(part) for part in zip(*points, strict=True))
        both = np.bincount(np.rint((z - z.min()) / self._spacing).astype(int), mass)
        self._tail = 1e-30 if problem.counts else 1e-12
        kept = np.flatnonzero(both > self._tail)
        self._z = z.min() + self._spacing * np.arange(kept[0], kept[-1] + 1)
        self._mass = both[kept[0] : kept[-1] + 1] * np.exp(-np.logaddexp(self._z / 2, -self._z / 2))

    def between(self, tilt: float) -> Tilt:
        """For a t between 0 and 1."""
        return Tilt(tilt - 0.5, math.log(self._mass @ np.exp((tilt - 0.5) * self._z)))

    def tilt_at(self, drift: float) -> float:
        """The t under which z has this mean."""
        tilts = np.linspace(0.03, 0.97, 48)
        masses = self._mass * np.exp(np.outer(tilts - 0.5, self._z))
        return float(np.interp(drift, masses @ self._z / masses.sum(axis=1), tilts))

    def tilt_of(self, truth: Distribution, share: float) -> Tilt | None:
        """None if this truth is no tilt of the hypotheses."""
        model = self._problem.plan.model
        members = model.acceptable, model.rejectable
        if self._problem.counts:
            near = [round(member.mean()) + step for member in members for step in (-1, 0, 1)]
            x = np.clip(np.array(near, float), *model.acceptable.support())
        else:
            x = np.concatenate([member.ppf(np.linspace(0.02, 0.98, 9)) for member in members])
        with np.errstate(all="ignore"):
            good, bad, own = (each.logpdf(x) for each in (*members, truth))
            z, ratio = bad - good, own - (good + bad) / 2
        if not np.isfinite([z, ratio]).all():
            return None
        power, constant = np.polyfit(z, ratio, 1).tolist()
        if np.abs(power * z + constant - ratio).max() > 1e-6 * np.ptp(ratio) + 1e-9:
            return None
        blur = 0 if self._problem.counts else self._spacing**2 / 6  # the variance that a grid adds
        return Tilt(power, blur * (power**2 - 0.25) / 2 - constant, share)

    def trellis(self, horizon: int, typical: Sequence[Tilt], depth: float) -> Trellis:
        """It reaches sums at which a verdict adds at most exp(-`depth`) of either stated risk."""
        gates, spacing = self._problem.plan.rule, self._spacing
        samples = rows_until(gates, horizon)
        above, below = depth - np.log(self._problem.stated)
        below += self._fall_while_held(typical, min(gates.first_acceptance, horizon))
        width = math.ceil((above + below) / spacing) + 2
        check_size(width)
        origins = samples * self._z[0]  # after n samples, the llr is this and some spacings
        firsts = np.floor((-below - origins) / spacing).astype(np.int64)
        starts = origins + spacing * firsts
        skipped, step = self._total(min(gates.group, horizon))
        last_skipped, last_step = self._total(int(samples[-1] - samples[-2]))
        shifts = skipped - np.diff(firsts)
        shifts[-1] += last_skipped - skipped
        along = spacing * np.arange(width) - below

        def weights(*tilts: Tilt) -> Weights:
            rows = [t.power * (starts + below) - samples * t.scale for t in tilts]
            if len(tilts) == 1 and abs(tilts[0].power) <= 0.5:
                factors = tilts[0].share * np.exp(np.minimum(rows[0], 200))
                return factors, np.exp(tilts[0].power * along)[None]
            check_size(len(samples) * width)
            table = np.zeros((len(samples), width))
            for tilt, row in zip(tilts, rows, strict=True):
                logs = np.add.outer(row + math.log(tilt.share), tilt.power * along)
                table += np.exp(np.clip(logs, -LARGEST_LOG, LARGEST_LOG, out=logs), out=logs)
            return np.ones(len(samples)), table

        cells = Cells(
            samples,
            gates.first_acceptance,
            int(-firsts[0]),
            step,
            last_step,
            shifts,
            weights(Tilt(-0.5, 0.0)),
            weights(Tilt(0.5, 0.0)),
            weights(*typical),
            all(abs(tilt.power) <= 0.5 for tilt in typical),
        )
        return Trellis(
            cells, gates, self._problem.counts, lambda places: starts[1:] + spacing * places
        )

    def _total(self, terms: int) -> tuple[int, np.ndarray]:
        whole = self._mass.sum()
        skipped, mass = total_of(self._mass / whole, terms, self._tail / 100)
        return skipped, mass * whole**terms

    def _fall_while_held(self, typical: Sequence[Tilt], held: int) -> float:
        """How far the sum of a good lot may sink before it can be accepted."""
        if held <= self._problem.plan.rule.group:
            return 0.0
        logs = np.log(np.maximum(self._mass, 1e-300)) + min(t.power for t in typical) * self._z
        chances = np.exp(logs - np.logaddexp.reduce(logs))
        mean = chances @ self._z
        fall = 6 * math.sqrt(held * (chances @ (self._z - mean) ** 2)) - held * mean
        return float(np.clip(min(fall, -held * self._z[0]), 0, LARGEST_LOG))
