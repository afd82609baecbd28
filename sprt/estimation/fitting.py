"""Maximum likelihood by search, for any continuous family and one or several samples."""

import itertools
import math
from collections.abc import Mapping, Sequence

import numpy as np

from sprt.errors import SprtError
from sprt.estimation.reduction import Reduced
from sprt.estimation.samples import OutsideSupportError, Sample, member
from sprt.families import Distribution, Family, domain_of
from sprt.families.transformed import Transformed

_STEP = 2e-3  # of a standard error, for differences
_VAGUEST = 6.0  # a standard error on a logarithm past which a maximum is a plateau or an edge
_SEARCHED = 400  # values of each kind, while looking for the right neighbourhood

Members = Sequence[Distribution]


class Fit:
    """Each sample has its own main parameter, and in the lifetime model they share the others.

    `basis` is a root of the covariance of `position`. A `marginal` likelihood has had other
    parameters integrated out of it.
    """

    def __init__(
        self,
        family: Family,
        samples: Sequence[Sample],
        knowns: Sequence[Mapping[str, float]],
        near: Members | None = None,
        *,
        marginal: bool = False,
    ) -> None:
        self.family, self.samples, self.knowns, self.marginal = family, samples, knowns, marginal
        shared = family.names[1:] if isinstance(family, Transformed) else ()
        self._slots = [
            {
                name: (name, None if name in shared else i)
                for name in family.names
                if name not in known
            }
            for i, known in enumerate(knowns)
        ]
        self._keys = list(dict.fromkeys(key for slots in self._slots for key in slots.values()))
        self.domains = [domain_of(family, name) for name, _ in self._keys]
        self._layouts = [  # each parameter's place in a position, or else its known value
            [
                (self._keys.index(slots[name]), 0.0) if name in slots else (-1, known[name])
                for name in family.names
            ]
            for known, slots in zip(knowns, self._slots, strict=True)
        ]
        self.mains = {  # each sample's number, by the place of its main parameter in a position
            self._keys.index(slots[family.names[0]]): i
            for i, slots in enumerate(self._slots)
            if family.names[0] in slots
        }
        self._check_data()
        with np.errstate(all="ignore"):
            thin = [sample.thinned(_SEARCHED) for sample in samples]
            start = self._position(near) if near else self._search(thin)
            self._units = np.array([self._unit(name) for name, _ in self._keys])
            basis = np.diag(self._units) * 0.1
            for most in (_SEARCHED, 20 * _SEARCHED):  # so that all the data need only a step or two
                if any(len(sample.values) > 2 * most for sample in samples):
                    start, basis = self._climb([s.thinned(most) for s in samples], start, basis)
            self.position, self.basis = self._climb(samples, start, basis)
        self.members = self.members_at(self.position)

    def members_at(self, position: np.ndarray) -> list[Distribution]:
        values = [
            domain.from_line(max(x, -700) if domain.low == 0 else x)
            for domain, x in zip(self.domains, position.tolist(), strict=True)
        ]
        return [
            Distribution(self.family, tuple([given if i < 0 else values[i] for i, given in layout]))
            for layout in self._layouts
        ]

    def _position(self, members: Members) -> np.ndarray:
        values = {
            k: m.parameters[n]
            for m, slots in zip(members, self._slots, strict=True)
            for n, k in slots.items()
        }
        return np.array([domain_of(self.family, key[0]).to_line(values[key]) for key in self._keys])

    def height(self, samples: Sequence[Sample], members: Members) -> float:
        total = 0.0
        for sample, each in zip(samples, members, strict=True):
            total += sample.log_likelihood(self.family, each.values)
        return total

    def _height(self, samples: Sequence[Sample], position: np.ndarray) -> float:
        try:
            total = self.height(samples, self.members_at(position))
        except (ArithmeticError, ValueError):
            return -math.inf
        return total if math.isfinite(total) else -math.inf

    def _unit(self, name: str) -> float:
        """A modest change in a position: for a mean, the spread of the data."""
        return float(np.std(self.samples[0].values)) or 1.0 if name == "mean" else 1.0

    def _check_data(self) -> None:
        for sample, slots, known in zip(self.samples, self._slots, self.knowns, strict=True):
            if sample.failed < len(slots) or (len(slots) > 1 and np.ptp(sample.values) == 0):
                found = "no failures" if not sample.failed else "too few distinct values"
                raise self._refusal(f"there are {found} to estimate {' and '.join(slots)}")
            edge = member(self.family, known, 1.0).support()[0]
            open_edge = (
                set(slots) & {"shape", "power", "log_sd", "log_mean"} - {self.family.names[0]}
                or self.family.name == "lognormal"
            )
            if open_edge and edge in sample.failures[:1]:
                raise OutsideSupportError(
                    edge, f"a {self.family.name} fit cannot take a failure there"
                )

    def _refusal(self, reason: str) -> SprtError:
        others = [name for name, _ in self._keys if name != self.family.names[0]]
        remedy = "Use --method bayes with a --prior, or the exponential family."
        if vague := any(sample.intervals for sample in self.samples):  # so Bayes is no remedy
            remedy = "Inspect at an age that some units outlast and others do not."
        if others:
            remedy = f"Give --known {others[-1]}=..., or use a family with fewer parameters."
            if len(self._keys) == 2 and isinstance(self.family, Transformed) and not vague:
                remedy = f"{remedy[:-1]}, or --method bayes with --prior-limit."
        return SprtError(f"the {self.family.name} fit fails: {reason}. {remedy}")

    def _search(self, samples: Sequence[Sample]) -> np.ndarray:
        """A start near the maximum: the best of a coarse grid, refined without derivatives."""
        from scipy.optimize import minimize

        family, exact, samples = self.family, samples, [s.at_middles() for s in samples]
        if not isinstance(family, Transformed):
            scales = [
                np.log(s.values[s.values > 0]) if family.lifetime else s.values for s in samples
            ]
            return self._position(
                [Distribution(family, (x.mean(), x.std() or abs(x.mean()) or 1.0)) for x in scales]
            )
        mains = [i for i, key in enumerate(self._keys) if key[1] is not None]
        others = [i for i, key in enumerate(self._keys) if key[1] is None]

        def profiled(rest: np.ndarray) -> np.ndarray:
            """The main parameters follow the others, exactly so where a sample is conjugate."""
            position = np.zeros(len(self._keys))
            position[others] = rest[: len(others)]
            members = self.members_at(position)
            for count, i in enumerate(mains):
                own = self._keys[i][1] or 0
                reduced = Reduced(family, members[own].parameters, samples[own])
                shift = rest[len(others) + count] if len(rest) > len(others) else 0.0
                position[i] = reduced.exponent * (reduced.rough_log_rate() + shift)
            return position

        def depth(rest: np.ndarray) -> float:
            try:
                return min(-self._height(exact, profiled(rest)), 1e300)
            except (ArithmeticError, ValueError):
                return 1e300

        x = np.concatenate([sample.values for sample in samples])
        size, spread = np.log(np.abs(x).mean() or 1), np.log(x.std() / np.abs(x).mean() + 1e-12)
        centres = np.array([0, size, -size, -spread, -2 * spread])
        grid = np.unique((np.add.outer(centres, [-2, -0.7, 0, 0.7, 2]) * 2).round() / 2)
        starts = sorted(map(np.array, itertools.product(grid, repeat=len(others))), key=depth)
        free = len(mains) * any(len(s.suspensions) or s.intervals for s in exact)
        best = starts[0]
        for start in starts[: 1 + 2 * (len(others) > 1)] if others else ():
            start = np.append(start, np.zeros(free))
            simplex = start + 0.3 * np.vstack([np.zeros(len(start)), np.eye(len(start))])
            options = {"initial_simplex": simplex, "xatol": 1e-2, "fatol": 1e-3, "maxfev": 500}
            best = min(
                best, minimize(depth, start, method="Nelder-Mead", options=options).x, key=depth
            )
        return profiled(best)

    def _climb(
        self, samples: Sequence[Sample], position: np.ndarray, basis: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Newton's method. The basis becomes a root of the covariance, so steps suit any scale."""
        size, units = len(position), self._units
        for _ in range(80):
            here = self._height(samples, position)
            moves = _STEP * basis.T
            up, down = (
                np.array([self._height(samples, position + s * d) for d in moves]) for s in (1, -1)
            )
            bend = np.diag(2 * here - up - down)
            for i, j in itertools.combinations(range(size), 2):
                both = sum(
                    self._height(samples, position + s * (moves[i] + moves[j])) for s in (1, -1)
                )
                bend[i, j] = bend[j, i] = (2 * here - both - bend[i, i] - bend[j, j]) / 2
            if not np.isfinite(bend).all():
                break
            curvatures, axes = np.linalg.eigh(bend / _STEP**2)
            whiten = axes / np.sqrt(np.clip(np.abs(curvatures), 1e-2, None))
            newton, basis = whiten.T @ (up - down) / (2 * _STEP), basis @ whiten
            distance = float(np.linalg.norm(newton))
            # Newton's last step leaves about its own square, in standard errors or in parameters.
            stride = min(distance, max(np.abs(basis @ newton / units).max(), distance / 300))
            if np.abs(curvatures - 1).max() < 0.1 and stride < 3e-4:
                errors = np.linalg.norm(basis, axis=1)
                if any(
                    e > _VAGUEST and key[1] is None
                    for e, key in zip(errors, self._keys, strict=True)
                ):
                    break
                return position + basis @ newton, basis
            if np.abs(basis).max() > 1e6 * units.max():
                break
            for shrink in 0.5 ** np.arange(30):
                trial = position + basis @ newton * shrink
                if distance * shrink < 1e-2 or self._height(samples, trial) > here:
                    position = trial
                    break
        raise self._refusal(
            "the likelihood has no interior maximum, or the search for it did not converge"
        )
