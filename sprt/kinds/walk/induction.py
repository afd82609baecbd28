"""Backward induction: the rule that minimises E*[N] + λ0·α + λ1·β (Lorden 1980).

The truth * is the exponential tilt f0^(1-t)·f1^t of the hypotheses, which for a straight-line test
is the member of the family between them. Its likelihood ratios to both depend only on n and llr.
"""

import math

import numpy as np

from sprt.analysis.exact.grouped import total_of
from sprt.analysis.laws import ContinuousLaw, CountLaw
from sprt.compiling import kernel
from sprt.kinds.walk.fixed_size import Lattice, spread_of
from sprt.kinds.walk.problem import Problem
from sprt.plan import Rule


@kernel
def _crossing(inside: float, outside: float) -> float:
    """Where the gain from continuing passes 0, between two points at which it has these values."""
    return min(inside / (inside - outside), 1.0) if inside > 0 else 0.0


@kernel
def _induct(
    lattice: tuple[float, float, np.ndarray],
    tilt: float,
    log_costs: tuple[float, float],
    decay: tuple[float, float],
    bounds: np.ndarray,
) -> None:
    """Fill `bounds` with each sample's boundaries. After n samples, llr is n·offset + spacing·j.

    Rejecting costs exp(log_costs[0] - n·decay[0] - tilt·llr), and accepting likewise with 1 - tilt.
    """
    offset, spacing, pmf = lattice
    later, later_first = np.empty(0), 0
    for n in range(bounds.shape[1], 0, -1):
        to_reject, to_accept = log_costs[0] - n * decay[0], log_costs[1] - n * decay[1]
        even, base = to_reject - to_accept, n * offset  # at `even`, both verdicts cost the same
        bounds[:, n - 1] = even
        # Another sample costs 1, so it can pay only where both verdicts cost more than that.
        first = math.floor((min(-to_accept / (1 - tilt), even) - base) / spacing) - 1
        last = math.ceil((max(to_reject / tilt, even) - base) / spacing) + 1
        middle = math.floor((even - base) / spacing) - first
        size = last - first + 1

        ahead = np.empty(size + len(pmf) - 1)  # the least cost at n + 1, from `first` on
        rejecting = math.exp(
            min(to_reject - decay[0] - tilt * (base + offset + spacing * first), 700)
        )
        accepting = math.exp(to_accept - decay[1] + (1 - tilt) * (base + offset + spacing * first))
        falls, rises = math.exp(-tilt * spacing), math.exp((1 - tilt) * spacing)
        for j in range(len(ahead)):
            ahead[j] = min(rejecting, accepting)
            rejecting, accepting = rejecting * falls, accepting * rises
        for j in range(
            max(first - later_first, 0), min(len(later), len(ahead) + first - later_first)
        ):
            index = j + later_first - first
            ahead[index] = min(ahead[index], later[j])

        later, later_first = np.full(size, np.inf), first
        if n == bounds.shape[1]:
            continue
        for side in range(2):
            direction = 2 * side - 1
            j, gain = middle + 1 - side, 0.0  # start just across `even`, and work outwards
            while 0 <= j < size:
                going = 1.0
                for k in range(len(pmf)):
                    going += pmf[k] * ahead[j + k]
                later[j], llr = going, base + spacing * (first + j)
                stopping = math.exp(
                    to_reject - tilt * llr if side else to_accept + (1 - tilt) * llr
                )
                if stopping <= going:
                    if gain > 0:
                        edge = llr - direction * spacing * (1 - _crossing(gain, stopping - going))
                        bounds[side, n - 1] = max(edge, even) if side else min(edge, even)
                    break
                j, gain = j + direction, stopping - going


class Induction:
    """The lattice of one problem: exact for counts, and for measurements a fine approximation."""

    def __init__(self, problem: Problem, horizon: int) -> None:
        self._problem, self.horizon = problem, horizon
        self._gates = problem.plan.rule
        model = problem.plan.model
        laws = [problem.by_sum.law_under(member) for member in (model.acceptable, model.rejectable)]
        continuous = [law for law in laws if isinstance(law, ContinuousLaw)]
        if continuous:
            self._spacing = min(*map(spread_of, continuous), 1) / (16 if horizon < 200 else 6)
            lattices = [Lattice(law, self._spacing) for law in continuous]
            points = [(lattice.z, lattice.mass) for lattice in lattices]
        else:
            self._spacing = abs(model.increment.slope)
            points = [law.points for law in laws if isinstance(law, CountLaw)]
        z, mass = (np.concatenate(part) for part in zip(*points, strict=True))
        self._both = np.bincount(np.rint((z - z.min()) / self._spacing).astype(int), mass)
        self._z = z.min() + self._spacing * np.arange(len(self._both))

    def _tilted(self, tilt: float) -> np.ndarray:
        mass = self._both * np.exp(tilt * self._z - np.logaddexp(0, self._z))  # from f0 + f1
        return np.asarray(mass / mass.sum())

    def tilt_at(self, drift: float) -> float:
        """The tilt under which z has this mean."""
        tilts = np.linspace(0.03, 0.97, 48)
        return float(np.interp(drift, [self._tilted(t) @ self._z for t in tilts], tilts))

    def rule(self, tilt: float, log_costs: np.ndarray) -> Rule:
        mass = self._tilted(tilt)
        kept = np.flatnonzero(mass > (0 if self._problem.counts else 1e-11))
        z, mass = (part[kept[0] : kept[-1] + 1] for part in (self._z, mass))
        mass = mass / mass.sum()
        decay = math.log(mass @ np.exp(-tilt * z)), math.log(mass @ np.exp((1 - tilt) * z))
        # A group is one step of the induction, and so is what the horizon leaves of the last.
        group = self._gates.group
        skipped, mass = total_of(mass, group, 1e-14)
        lattice = float(group * z[0] + skipped * self._spacing), self._spacing, mass
        costs = float(log_costs[0]) - math.log(group), float(log_costs[1]) - math.log(group)
        bounds = np.empty((2, -(-self.horizon // group)))
        _induct(lattice, tilt, costs, (group * decay[0], group * decay[1]), bounds)
        bounds = bounds.repeat(group, axis=1)[:, : self.horizon]
        if self._problem.counts:
            bounds = self._problem.off_lattice(bounds, np.arange(1, self.horizon + 1))
        met = int(np.argmax(bounds[0] >= bounds[1])) + 1
        length = min(self._gates.in_groups(met), self.horizon)
        accept, reject = bounds[:, :length].tolist()
        return self._gates.gate(Rule(tuple(accept), tuple(reject), length, accept[-1]))
