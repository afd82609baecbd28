"""A walk that is judged only after each group, as a shorter walk with a group for its step."""

import math
from dataclasses import replace
from typing import Self

import numpy as np

from sprt.analysis.effort import spend
from sprt.analysis.laws import ROW, Atoms, ContinuousLaw, CountLaw, MixedLaw, gauss
from sprt.analysis.outcome import Lengths, Outcome
from sprt.plan import Rule

_MOST_COUNTS = 20_000  # in a group's total
_MOST_WAVES = 512
_FADED = 1e-12  # the size of a wave that no longer matters
_FEW_STEPS = 300  # samples, which are as quickly followed one by one


def total_of(mass: np.ndarray, terms: int, tail: float) -> tuple[int, np.ndarray]:
    """The law of a sum of so many terms on a lattice: its first point, and its masses."""
    if terms == 1:
        return 0, mass
    first, half = total_of(mass, terms // 2, tail)
    total = np.convolve(half, half)
    total = np.convolve(total, mass) if terms % 2 else total
    kept = np.flatnonzero(total > tail)
    return 2 * first + int(kept[0]), total[kept[0] : kept[-1] + 1]


class _SmoothTotal(ContinuousLaw):
    """The density of a group's total, as a Fourier series over all that it can reach."""

    atom = None
    corner = None

    def __init__(self, ends: tuple[float, float], waves: np.ndarray) -> None:
        from scipy.interpolate import CubicSpline

        self._ends, self.turns, size = ends, [], 256 * len(waves)
        density = np.fft.irfft(waves, size) * size / (ends[1] - ends[0])
        self._density = CubicSpline(np.linspace(*ends, size + 1), np.append(density, density[0]))
        self._knots = np.linspace(*ends, len(waves) + 1)

    @classmethod
    def of(cls, law: ContinuousLaw, group: int) -> Self | None:
        """None where the total is too rough for a short series."""
        low, high = -law.reach(group, -1), law.reach(group, 1)
        least, most = max(law.extent[0], low - high), min(law.extent[1], high - low)
        turn, count = 2 * math.pi / (high - low), 32
        while count <= _MOST_WAVES and least < most:
            levels = np.linspace(least, most, 2 + int((most - least) * turn * count / 4))
            z, weight = (part.ravel() for part in law.nodes(levels, 2))
            spend(5e-8 * count * len(z))
            rates = turn * np.arange(count)
            waves = np.array([weight @ np.exp(-1j * rate * z) for rate in rates]) ** group
            if np.abs(waves[3 * count // 4 :]).max() < _FADED:
                return cls((low, high), waves * np.exp(1j * rates * low))
            count *= 2
        return None

    @property
    def extent(self) -> tuple[float, float]:
        return self._ends

    def nodes(self, levels: np.ndarray, fineness: int, row: int = ROW) -> Atoms:
        points, weights = gauss(row)
        knots = np.union1d(self._knots, np.clip(levels, *self._ends))
        half = np.diff(knots)[:, None] / 2
        z = knots[:-1, None] + half * (1 + points)
        weight = half * weights * np.maximum(self._density(z), 0)
        return z, weight / weight.sum()


def in_groups(
    law: CountLaw | ContinuousLaw, rule: Rule
) -> tuple[CountLaw | ContinuousLaw, Rule] | None:
    """The law and the rule, counted in groups. None where they must be taken sample by sample."""
    group, cap = rule.group, rule.max_samples
    if group == 1 or rule.done % group or (cap or 0) % group or law.outright:
        return None
    total: CountLaw | ContinuousLaw | None = None
    if isinstance(law, CountLaw):
        if len(law.mass) * math.sqrt(group) < _MOST_COUNTS:
            skipped, mass = total_of(law.mass, group, 1e-30)
            total = CountLaw.on_lattice(
                group * law.offset, law.slope, mass, group * law.first + skipped
            )
    elif isinstance(law, MixedLaw) and not (law.continuous and max(map(abs, law.extent)) < 1e9):
        return None
    elif law.atom is None and law.rough_longest(rule, 2) > _FEW_STEPS:
        total = _SmoothTotal.of(law, group)
    if total is None:
        return None
    ends = slice(None) if rule.level else slice(group - 1, None, group)
    least = rule.first_acceptance // group
    return total, Rule(
        rule.accept[ends], rule.reject[ends], cap and cap // group, rule.final, min_samples=least
    )


def in_samples(outcome: Outcome, group: int) -> Outcome:
    lengths = outcome.lengths
    return replace(
        outcome,
        asn=group * outcome.asn,
        asn_error=group * outcome.asn_error,
        accepted_samples=group * outcome.accepted_samples,
        lengths=lengths and Lengths(group * lengths.n, lengths.stopped),
    )
