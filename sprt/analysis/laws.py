"""The law of the increment under a truth, which is all that the solvers need to know."""

import math
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, Self

import numpy as np

from sprt.analysis.censoring import Censoring
from sprt.analysis.effort import spend
from sprt.analysis.flaws import IN_UNITS, Flawed, simplest
from sprt.analysis.gauge import multiples, unrounded
from sprt.analysis.outliers import DECISIVE, wild_step
from sprt.analysis.outright import Inside, Range
from sprt.analysis.truths import is_discrete
from sprt.engine.weighing import weigh_draws
from sprt.errors import SprtError, TooLargeError
from sprt.families.increment import LARGEST
from sprt.plan import Model, Rule
from sprt.plan.rule import continuation

Atoms = tuple[np.ndarray, np.ndarray]  # steps, and their chances

ROW = 14  # nodes between two knots
gauss = cache(np.polynomial.legendre.leggauss)
_KNOTS = np.array([0, 2, 4, 6, 9, 13, 18, 25, 36, *range(46, 700, 10)], float)
_TILTS = np.geomspace(1e-9, 1e6, 90)
_SURELY = 1 - 1e-10  # a chance of outright rejection that leaves nothing to follow
_MOST_MULTIPLES = 2000  # of a resolution, that are followed one by one
MAX_COUNTS = 4_000_000
LARGE_COUNTS = (
    "counts this large spread over too many values for the exact method. Use `sprt analyze "
    "--method simulation`, or a normal plan, which they follow closely."
)


class Law:
    """`points` stands for the law in any expectation of a smooth function."""

    points: tuple[np.ndarray, np.ndarray]
    outright = 0.0  # the chance that a reading rejects by itself; the law is that of the others

    def moments(self, within: float) -> tuple[float, float]:
        """The mean and the root mean square, with steps held to ±`within`."""
        z, weight = self.points
        z = np.clip(z, -within, within)
        return float(weight @ z), math.sqrt(weight @ (z * z))

    def reach(self, steps: int, sign: int) -> float:
        """How far up (or down) the walk can get in so many steps, but for a chance of 1e-11.

        Chernoff's bound, which by Doob's inequality holds for the whole path.
        """
        return float(np.min((steps * np.maximum(self._log_moments(sign), 0) + 25) / _TILTS))

    def chance_beyond(self, rule: Rule, sign: int) -> float:
        """At least the chance that the sum rejects (`sign` 1) or accepts, by the same bound."""
        lows, highs, *_ = continuation(rule)
        bounds = highs if sign > 0 else -lows
        log_moments = self._log_moments(sign)
        falling = log_moments < 0
        # Each entry is first used at the sample of its place, and the last one at the cap.
        n = np.append(np.arange(1, len(bounds)), rule.max_samples or len(bounds) - 1)
        exponents = np.outer(_TILTS[falling], bounds) - np.outer(log_moments[falling], n)
        return math.exp(-np.max(exponents.min(axis=1), initial=0.0))

    def _log_moments(self, sign: int) -> np.ndarray:
        """ln E exp(tilt · sign · z), for each of `_TILTS`."""
        z, weight = self._with_rare_steps
        exponents = np.outer(_TILTS, np.clip(sign * z, -1e9, 1e9))
        exponents += np.log(np.maximum(weight, 1e-300))
        peak = exponents.max(axis=1)
        terms = np.exp(np.maximum(exponents - peak[:, None], -100))  # an underflow is slow
        return np.asarray(peak + np.log(terms.sum(axis=1)))

    @property
    def _with_rare_steps(self) -> tuple[np.ndarray, np.ndarray]:
        return self.points

    def rough_length(self, rule: Rule) -> float:
        """The ASN to within a small factor, for judging work before it is begun."""
        return min(self._cut_short(rule, 1), self._unhindered(rule) + rule.first_acceptance - 1)

    def rough_longest(self, rule: Rule, lifetimes: float = 25) -> float:
        """The samples after which about exp(-`lifetimes`) of all tests are still undecided."""
        steps = lifetimes * self._unhindered(rule) + rule.first_acceptance - 1
        if rule.group > 1 and math.isfinite(steps):
            # A large group can stride over the undecided band, and then few looks are needed.
            low, high = rule.stated(1)
            drift, size = self.moments(1e9)
            variance = max(size**2 - drift**2, 1e-300) * rule.group
            rate = (drift * rule.group) ** 2 / variance / 2
            rate += math.log(2 * math.pi * variance) / 2 - math.log(max(high - low, 1e-9))
            steps += rule.group * lifetimes / max(rate, 1)
        return min(steps, self._cut_short(rule, lifetimes))

    def _cut_short(self, rule: Rule, lifetimes: float) -> float:
        cap = rule.max_samples or math.inf
        return min(cap, lifetimes / self.outright) if self.outright else cap

    def _unhindered(self, rule: Rule) -> float:
        """The rough ASN between level boundaries that always apply."""
        low, high = rule.stated(1)
        if not rule.level or math.isinf(high - low):
            return math.inf
        if not low < 0 < high:  # a running test that was held back has strayed past one
            low, high = (min(low, 0) - high + low) / 2, (max(high, 0) + high - low) / 2
        drift, size = self.moments(high - low)
        diffusion = -low * high / size**2 if size**2 else math.inf
        straight = (high if drift > 0 else low) / drift if drift else math.inf
        return 1 + min(diffusion, straight)


class CountLaw(Law):
    """z = offset + slope · count, with the count's probabilities from `first` on."""

    def __init__(
        self, model: Model, truth: Any, tail: float = 1e-25, kept: Range | None = None
    ) -> None:
        increment = model.increment
        if increment.statistic is not None and not model.family.discrete:
            raise SprtError(
                "the exact and wald methods take a discrete truth only where the plan adds up "
                "the readings themselves. Use the simulation method."
            )
        self.offset, self.slope = increment.from_statistic(0.0), increment.slope
        self.first, last = bulk_of(truth, tail)
        counts = np.arange(self.first, last + 1)
        with np.errstate(all="ignore"):
            mass = truth.pmf(counts) if hasattr(truth, "pmf") else np.exp(truth.logpdf(counts))
        if len(mass) > 10_000 and not abs(mass.sum() - 1) < 1e-7:
            raise TooLargeError(LARGE_COUNTS)  # the probabilities themselves have lost digits
        if not abs(mass.sum() - 1) < 1e-6:
            raise SprtError("a discrete truth must take whole values. Use the simulation method.")
        if kept is not None:
            inside = (kept[0] <= counts) & (counts <= kept[1])
            self.outright = float(mass[~inside].sum() / mass.sum())
            if mass[inside].any():
                counts, mass = counts[inside], mass[inside]
                self.first = int(counts[0])
        self.mass = mass / mass.sum()
        self.points = self.offset + self.slope * counts, self.mass

    @classmethod
    def on_lattice(cls, offset: float, slope: float, mass: np.ndarray, first: int = 0) -> Self:
        law = cls.__new__(cls)
        law.offset, law.slope, law.first, law.mass = offset, slope, first, mass / mass.sum()
        law.points = offset + slope * (first + np.arange(len(mass))), law.mass
        return law


def bulk_of(truth: Any, tail: float) -> tuple[int, int]:
    """Counts between which all but a negligible tail lies."""
    low, high = truth.support()
    if high - low <= 1000:
        return int(low), int(high)
    middle = round(truth.mean() if not hasattr(truth, "pmf") else float(truth.ppf(0.5)))
    steps = np.unique(np.geomspace(1, MAX_COUNTS / 2, 150).round())
    with np.errstate(all="ignore"):
        down = steps[truth.cdf(middle - steps) < tail]
        up = steps[truth.sf(middle + steps) < tail]
    if not (len(down) and len(up)) or abs(middle) > 1e15:
        raise TooLargeError(LARGE_COUNTS)
    return int(max(low, middle - down[0])), int(min(high, middle + up[0]))


class ContinuousLaw(Law):
    """z as a function of t, the log-odds of the observation's quantile.

    Integrals over x become integrals over t with a smooth, known weight. A pole or a jump in the
    density of x or z, and a z that is not monotone, then need no special care. Under censoring, t
    ends at the censoring time, and the survivors are one `atom` of z.
    """

    def __init__(
        self, model: Model, truth: Any, depth: float = 36.0, censoring: Censoring | None = None
    ) -> None:
        self._model, self._truth = model, truth
        t = np.concatenate([np.arange(0, 36, 0.25), np.arange(36, depth + 1, 2.0)])
        t = np.concatenate([-t[:0:-1], t])
        x = self._readings(t)
        # Not every scipy tail goes this deep, and a deep one can underflow.
        distinct = (np.abs(x) > 1e-290) & (x != truth.support()[0])
        usable = np.flatnonzero(np.isfinite(x) & (distinct | (np.abs(t) <= 36)))
        if len(usable) == 0 or t[usable[0]] > -25 or t[usable[-1]] < 25:
            raise SprtError("the truth's quantiles cannot be computed. Use the simulation method.")
        t, x = t[usable], x[usable]
        self.atom: float | None = None
        self._survives = float(truth.sf(censoring.time)) if censoring else 0.0
        if censoring and self._survives > 1e-14:
            end = math.log(max(float(truth.cdf(censoring.time)), 1e-15) / self._survives)
            t = np.append(t[t < end - 1e-6], end)
            x, self.atom = np.minimum(self._readings(t), censoring.time), censoring.increment
        self._t, self._z = t, self._weigh(x)
        self.turns = self._add_turning_points()
        knots = np.concatenate([-_KNOTS[:0:-1], _KNOTS])
        ends = self._t[[0, -1]]
        self._knots = np.concatenate(
            [ends[:1], knots[(knots > ends[0]) & (knots < ends[1])], ends[1:]]
        )

    def at(self, t: np.ndarray) -> np.ndarray:
        return self._weigh(self._readings(t))

    @property
    def extent(self) -> tuple[float, float]:
        z = self._z if self.atom is None else np.append(self._z, self.atom)
        return float(z.min()), float(z.max())

    @property
    def depths(self) -> list[float]:
        """Where t is cut off in each tail."""
        return [float(self._t[0])] + [float(self._t[-1])] * (self.atom is None)

    @cached_property
    def corner(self) -> float | None:
        """A value at which the density of z may have a jump, a kink or a pole."""
        ends = [end for end in self._truth.support() if math.isfinite(end)]
        values = [*self.turns, *map(self._model.increment.at, ends)]
        return min((z for z in values if math.isfinite(z)), key=abs, default=None)

    @cached_property
    def points(self) -> tuple[np.ndarray, np.ndarray]:  # type: ignore[override]
        z, weight = self.nodes(np.empty(0), 1)
        return z.ravel(), weight.ravel()

    def nodes(self, levels: np.ndarray, fineness: int, row: int = ROW) -> Atoms:
        """Quadrature values and weights, in rows that each lie between two of the sorted levels."""
        knots, (points, weights) = self._knots, gauss(row)
        if fineness > 1:
            knots = np.interp(
                np.arange((len(knots) - 1) * fineness + 1) / fineness, range(len(knots)), knots
            )
        if len(levels):
            knots = np.sort(np.concatenate([knots, self._crossings(levels)]))
        half = (knots[1:] - knots[:-1])[:, None] / 2
        t = knots[:-1, None] + half * (1 + points)
        odds = np.exp(-np.abs(t))
        weight = half * weights * odds / (1 + odds) ** 2
        z, weight = self.at(t.ravel()).reshape(t.shape), weight / weight.sum()
        if self.atom is None:
            return z, weight
        survivors = np.full((1, row), self._survives / row)
        return np.vstack([z, np.full_like(survivors, self.atom)]), np.vstack(
            [weight * (1 - self._survives), survivors]
        )

    @cached_property
    def _with_rare_steps(self) -> tuple[np.ndarray, np.ndarray]:
        z, weight = self.nodes(np.linspace(-20, 20, 21), 1)  # a narrow peak of z gets its own nodes
        return z.ravel(), weight.ravel()

    def _readings(self, t: np.ndarray) -> np.ndarray:
        spend(4e-4 + 1e-6 * len(t))  # as for a quantile that has to be searched for
        tail, upper = 1 / (1 + np.exp(np.abs(t))), t > 0
        x = np.empty(len(t))
        with np.errstate(all="ignore"):
            x[upper], x[~upper] = self._truth.isf(tail[upper]), self._truth.ppf(tail[~upper])
        return x

    def _weigh(self, x: np.ndarray) -> np.ndarray:
        least, most = self._model.support
        z = weigh_draws(self._model, np.minimum(np.maximum(x, least), most))
        return np.minimum(np.maximum(z, -LARGEST), LARGEST)

    def _add_turning_points(self) -> list[float]:
        """Put each extreme of z in the table, so that z is monotone between its entries."""
        rise = np.diff(self._z)
        moving = np.flatnonzero(np.abs(rise) > 1e-11 * (1 + np.abs(self._z[1:])))
        turns = np.flatnonzero(np.diff(rise[moving] > 0))
        found = []
        for before, after in zip(moving[turns][:8], moving[turns + 1], strict=False):
            low, high = self._t[before], self._t[after + 1]
            for _ in range(6):
                t = np.linspace(low, high, 33)
                z = self.at(t)
                best = int(np.argmax(z[1:-1] * np.sign(rise[before]))) + 1
                low, high = t[best - 1], t[best + 1]
            found.append((t[best], z[best]))
        if found:
            t, z = np.array(found).T
            places = np.searchsorted(self._t, t)
            self._t, self._z = np.insert(self._t, places, t), np.insert(self._z, places, z)
        return [z for _, z in found]

    def _crossings(self, levels: np.ndarray) -> np.ndarray:
        """Every t at which z crosses a level, by Anderson-Björck false position if need be."""
        below = np.searchsorted(levels, self._z)
        counts = np.abs(below[1:] - below[:-1])
        gap = np.repeat(np.arange(len(counts)), counts)
        start = np.minimum(below[1:], below[:-1]) - np.cumsum(counts) + counts
        target = levels[start[gap] + np.arange(len(gap))]
        scale = levels[-1] - levels[0] + 1e-300
        t0, t1 = self._t[gap], self._t[gap + 1]
        with np.errstate(all="ignore"):
            if self._model.increment.statistic is None:  # z is straight in x: no search
                x = self._model.increment.total_at(target, 1)
                t = np.log(self._truth.cdf(x) / self._truth.sf(x))
                if ((t0 - 1e-7 <= t) & (t <= t1 + 1e-7)).all():
                    return np.asarray(np.minimum(np.maximum(t, t0), t1))
            f0, f1 = (np.arcsinh((self._z[i] - target) / scale) for i in (gap, gap + 1))
            for _ in range(100):
                move = f1 * (t1 - t0) / (f1 - f0)
                move[f1 == 0] = 0
                t = t1 - move
                if not (np.abs(move) > 1e-7).any():
                    break
                f = np.arcsinh((self.at(t) - target) / scale)
                crossed, shrink = f * f1 < 0, 1 - f / f1
                f0 = np.where(crossed, f1, f0 * np.fmax(shrink, 0.25))
                t0, t1, f1 = np.where(crossed, t1, t0), t, f
        return t


class MixedLaw(ContinuousLaw):
    """Steps of certain sizes, the `atoms`, beside a continuous part if there is one.

    A clip puts an atom at each end, outliers add one, and rounding leaves nothing else.
    """

    atom = None
    grain = 0.0  # without a continuous part, the chance of the likeliest step within the clip
    even = True  # whether those steps are evenly spaced, so that their sums never fill in

    def __init__(self, z: np.ndarray, mass: np.ndarray) -> None:
        self._smooth: ContinuousLaw | None = None
        self._share, self._clip, self.turns = 0.0, (-math.inf, math.inf), []
        self.atoms = z[mass > 1e-30], mass[mass > 1e-30]

    @classmethod
    def clipped(cls, law: ContinuousLaw, clip: Range | None) -> Self:
        low, high = clip or (-math.inf, math.inf)
        z, weight = law.nodes(np.array(clip or []), 2)
        z, weight = z[:, z.shape[1] // 2], weight.sum(axis=1)
        survivors = 0.0
        if law.atom is not None:
            z, weight, survivors = z[:-1], weight[:-1], weight[-1]
        masses = weight[z <= low].sum(), weight[z >= high].sum(), survivors
        mixed = cls(np.array([low, high, law.atom or 0.0]), np.array(masses))
        mixed._smooth, mixed._share, mixed._clip = law, 1.0, (low, high)
        mixed.outright = law.outright
        return mixed

    @property
    def continuous(self) -> bool:
        return self._smooth is not None

    def contaminate(self, share: float, step: float) -> None:
        """Replace this share of all readings, of which some would have rejected outright."""
        self.outright *= 1 - share
        share /= 1 - self.outright
        z, mass = self.atoms
        z, which = np.unique(np.append(z, step), return_inverse=True)
        self.atoms = z, np.bincount(which, np.append(mass * (1 - share), share))
        self._share *= 1 - share

    def at(self, t: np.ndarray) -> np.ndarray:
        assert self._smooth
        return np.clip(self._smooth.at(t), *self._clip)

    @property
    def extent(self) -> tuple[float, float]:
        ends: Any = np.clip(self._smooth.extent, *self._clip) if self._smooth else []
        z = np.append(self.atoms[0], ends)
        return float(z.min()), float(z.max())

    @property
    def depths(self) -> list[float]:
        return self._smooth.depths if self._smooth else []

    @property
    def corner(self) -> float | None:
        if self._smooth is None:
            return None
        z, mass = self.atoms
        mass = mass * (np.abs(z) < DECISIVE)
        return float(z[mass.argmax()]) if mass.sum() > 1e-9 else self._smooth.corner

    def smooth_nodes(self, levels: np.ndarray, fineness: int, row: int = ROW) -> Atoms:
        """`nodes` for the continuous part alone."""
        assert self._smooth
        low, high = self._clip
        ends = [end for end in self._clip if math.isfinite(end)]
        levels = np.union1d(levels[(low < levels) & (levels < high)], ends)
        z, weight = self._smooth.nodes(levels, fineness, row)
        middle = z[:, z.shape[1] // 2]
        inside = (low < middle) & (middle < high)
        inside[-1] &= self._smooth.atom is None
        return np.clip(z, low, high), weight * (self._share * inside[:, None])

    def nodes(self, levels: np.ndarray, fineness: int, row: int = ROW) -> Atoms:
        steps, mass = (part[:, None] for part in self.atoms)
        if self._smooth is None:
            return steps.copy(), mass
        z, weight = self.smooth_nodes(levels, fineness, row)
        ones = np.ones(row)
        return np.vstack([z, steps * ones]), np.vstack([weight, mass * ones / row])


def law_of(
    model: Model,
    truth: Any,
    censoring: Censoring | None = None,
    *,
    deep: bool = False,
    kept: Range | None = None,
) -> CountLaw | ContinuousLaw:
    """`deep` follows the tails to the end of floating point, as exponential moments need.

    A reading outside `kept` rejects outright.
    """
    truth = simplest(model, truth)
    if not has_law(truth):
        raise SprtError(f"{' and '.join(truth.names)} can only be simulated. Use that method.")
    flaws = truth if isinstance(truth, Flawed) else Flawed(ideal=truth)
    share, clip = flaws.outliers, model.increment.clip
    wild = wild_step(model, flaws.side, censoring, kept) if share else math.nan
    tame = clip is None and math.isnan(wild)
    law: CountLaw | ContinuousLaw
    if is_discrete(flaws.ideal):
        if censoring:
            raise SprtError("censoring with a discrete truth needs the simulation method. Use it.")
        law = CountLaw(model, flaws.ideal, 1e-300 if deep else 1e-25, kept)
        law = law if tame else _as_atoms(law, model)
    elif flaws.resolution:
        law = _rounded_law(model, flaws, censoring, kept, lattice=tame)
    else:
        bare = replace(model, increment=replace(model.increment, clip=None)) if clip else model
        law = _continuous_law(bare, unrounded(model, flaws), 686 if deep else 36, censoring, kept)
        law = law if tame else MixedLaw.clipped(law, clip)
    if isinstance(law, MixedLaw) and not math.isnan(wild):
        law.contaminate(share, wild)
    elif share:
        law.outright += share * (1 - law.outright)
    return law


def has_law(truth: Any) -> bool:
    """Whether the readings of a `simplest` truth are independent, and their law can be found."""
    if not isinstance(truth, Flawed):
        return True
    known = {"outliers"} if is_discrete(truth.ideal) else {*IN_UNITS, "outliers"}
    return known.issuperset(truth.names)


def _continuous_law(
    model: Model, truth: Any, depth: float, censoring: Censoring | None, kept: Range | None
) -> ContinuousLaw:
    if kept is None:
        return ContinuousLaw(model, truth, depth, censoring)
    inside = Inside(truth, kept)
    law = ContinuousLaw(model, inside if inside.outside < _SURELY else truth, depth, censoring)
    law.outright = inside.outside
    return law


def _as_atoms(law: CountLaw, model: Model) -> MixedLaw:
    mixed = MixedLaw(model.increment.held(law.points[0]), law.mass)
    mixed.outright, mixed.grain = law.outright, float(law.mass.max())
    return mixed


def _rounded_law(
    model: Model, flaws: Flawed, censoring: Censoring | None, kept: Range | None, *, lattice: bool
) -> CountLaw | MixedLaw:
    x, mass, grain = multiples(model, flaws)
    outright, increment = 0.0, model.increment
    if kept and (inside := (kept[0] <= x) & (x <= kept[1])).any():
        outright, x, mass = float(mass[~inside].sum()), x[inside], mass[inside] / mass[inside].sum()
    elif kept:
        outright = 1.0
    z = np.clip(np.nan_to_num(weigh_draws(model, x.copy())), -DECISIVE, DECISIVE)
    if censoring:
        z[x >= censoring.time] = censoring.increment
    law: CountLaw | MixedLaw
    few = x[-1] - x[0] < _MOST_MULTIPLES * flaws.resolution
    if lattice and few and increment.statistic is None and not censoring:
        law = CountLaw.on_lattice(float(z[0]), increment.slope * flaws.resolution, mass)
    else:
        law = MixedLaw(z, mass)
        law.grain, law.even = grain, increment.statistic is None
    law.outright = outright
    return law
