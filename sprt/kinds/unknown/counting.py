"""Calibrating by counting wrong verdicts: for two limits, and where one reading can reject."""

import math
from functools import cache, partial
from typing import cast

import numpy as np
from scipy.special import chdtri, ndtri

from sprt.analysis.simulation import in_batches
from sprt.compiling import kernel, make_callable
from sprt.designer.calibrated import constant_rule
from sprt.designer.finishing import with_rule
from sprt.designer.results import FixedPlan
from sprt.designer.tuning import solve_steps
from sprt.errors import TooLargeError
from sprt.families import Distribution
from sprt.families.increment import Values
from sprt.kinds.unknown.both_limits import joint_margin
from sprt.kinds.unknown.model import UnknownModel
from sprt.kinds.unknown.solver import unknown_paths
from sprt.plan import Plan, Rule
from sprt.plan.rule import NO_CAP, continuation, entry_of

_OBSERVATIONS, _MOST_OBSERVATIONS = 1_500_000, 8_000_000  # kept for each lot
_FEWEST_WRONG = 100  # verdicts, for a risk to be measured
_SMALLEST_RISK = 5e-4  # that the lattice can measure
_UNIT = 0.01  # of the llr
_LATTICE = 46_368, 28_657  # Fibonacci numbers, whose ratio spreads points evenly over a square

make_callable(joint_margin)


@kernel
def _replay(lengths: np.ndarray, walks: np.ndarray, bounds: np.ndarray) -> tuple[int, int]:
    """The recorded paths that narrower bounds accept, and the samples that all take."""
    accepted = samples = start = 0
    for length in lengths:
        n = 0
        while n < length - 1 and bounds[0, n] < walks[start + n] < bounds[1, n]:
            n += 1
        accepted += walks[start + n] <= bounds[0, n]
        samples, start = samples + n + 1, start + length
    return accepted, samples


@kernel
def _margins(n: int, means: np.ndarray, roots: np.ndarray, constants: Values) -> np.ndarray:
    margins = np.empty(len(means))
    for index in range(len(means)):
        margins[index] = joint_margin(n, (means[index], 0.0, roots[index]), constants)
    return margins


def _lots(plan: Plan) -> list[tuple[Distribution, ...]]:
    model = cast(UnknownModel, plan.model)
    return [model.lots_at(value) for value in (plan.acceptable, plan.rejectable)]


class _Counted:
    """Paths of each hypothesis's lots, followed to an outer rule."""

    def __init__(self, plan: Plan, outer: Rule, paths: int, seed: int) -> None:
        def record(lot: Distribution) -> tuple[np.ndarray, np.ndarray]:
            batches = in_batches(partial(unknown_paths, plan, lot, outer, record=True), paths, seed)
            lengths, _, walks = zip(*batches, strict=True)
            return np.concatenate(lengths), np.concatenate(walks, dtype=np.float32)

        self._paths, self._sides = paths, [list(map(record, side)) for side in _lots(plan)]
        self._n = np.arange(1, 1 + max(each[0].max() for side in self._sides for each in side))

    def measure(self, rule: Rule, side: int) -> tuple[float, float]:
        """One hypothesis's worst risk, and its mean ASN."""
        limits = continuation(rule)
        entries = np.where(self._n < limits[2], entry_of(limits, self._n), -1)
        bounds = np.array([limits[0][entries], limits[1][entries]])
        accepted, samples = np.array([_replay(*each, bounds) for each in self._sides[side]]).T
        wrong = accepted if side else self._paths - accepted
        return wrong.max() / self._paths, samples.mean() / self._paths


def by_counting(plan: Plan, fixed: FixedPlan, outer: Rule) -> tuple[Plan, np.ndarray] | None:
    """The designed plan and its risks, once fresh draws have verified them."""
    cap, stated = plan.max_samples, np.array([plan.producer_risk, plan.consumer_risk])
    length = min(plan.rule.in_groups(fixed.n), cap or NO_CAP)
    paths = max(min(_OBSERVATIONS // length, 60_000), 10_000, int(_FEWEST_WRONG / stated.min()))
    if paths * length > _MOST_OBSERVATIONS:
        raise TooLargeError(
            f"a test of some {length:,} samples with these risks is too much to calibrate by "
            "counting simulated verdicts. Use Wald's boundaries, and check them with `sprt "
            "analyze`."
        )
    counted, error = _Counted(plan, outer, paths, 1), np.sqrt(stated * (1 - stated) / paths)
    widest = np.array([outer.reject[0], -outer.accept[0]])

    def tightest(final: float) -> Rule | None:
        def rule(knobs: np.ndarray) -> Rule:
            return plan.rule.gate(constant_rule(np.minimum(knobs, widest), cap, final))

        def holds(knobs: np.ndarray, side: int) -> bool:
            return bool(counted.measure(rule(knobs), side)[0] <= stated[side] - 3 * error[side])

        knobs = solve_steps(holds, np.maximum([final, -final], _UNIT), widest.max(), _UNIT)
        return None if knobs is None else rule(knobs)

    binding = cap is not None and cap <= 3 * length
    finals = fixed.llr + np.array([0, -0.1, 0.1, -0.3, 0.3]) if binding else [0.0]
    rules = [rule for final in finals if (rule := tightest(float(final)))]
    if not rules:
        return None
    best = min(rules, key=lambda rule: sum(counted.measure(rule, side)[1] for side in (0, 1)))
    designed = with_rule(plan, best, 4)

    def risk(side: int, lot: Distribution) -> float:
        batches = in_batches(partial(unknown_paths, plan, lot, designed.rule), paths // 2, 2)
        return float(np.mean(np.concatenate([batch[1] for batch in batches]) == bool(side)))

    fresh = np.array(
        [max(risk(side, lot) for lot in lots) for side, lots in enumerate(_lots(plan))]
    )
    risks = (fresh + [2 * counted.measure(designed.rule, side)[0] for side in (0, 1)]) / 3
    return (designed, risks) if np.all(risks <= stated) else None


@cache
def _square() -> tuple[np.ndarray, np.ndarray]:
    """Normal scores, and the tails that go with them."""
    count, stride = _LATTICE
    index = np.arange(count)
    return ndtri((index + 0.5) / count), (index * stride % count + 0.5) / count


def balanced_over_splits(plan: Plan, n: int) -> tuple[float, np.ndarray]:
    """For a fixed n and two limits: the Q* that takes the same share of both risks, and those."""
    invariant, (scores, tails) = cast(UnknownModel, plan.model).invariant, _square()
    stated, roots = (plan.producer_risk, plan.consumer_risk), np.sqrt(chdtri(n - 1, tails))
    if min(stated) < _SMALLEST_RISK:
        raise TooLargeError(
            "with two limits and an unknown spread, a fixed-size plan can be found only for risks "
            f"of {100 * _SMALLEST_RISK:g}% or more. Raise them, or use Wald's boundaries."
        )
    good, bad = (
        [
            np.sort(_margins(n, mean + sd * scores / math.sqrt(n), sd * roots, invariant.constants))
            for mean, sd in (lot.values for lot in side)
        ]
        for side in _lots(plan)
    )
    limits = np.concatenate([good[0][::4], bad[0][::4]])
    producer = np.max([np.searchsorted(each, limits) for each in good], axis=0) / len(tails)
    consumer = 1 - np.min([np.searchsorted(each, limits) for each in bad], axis=0) / len(tails)
    best = int(np.argmin(np.maximum(producer / stated[0], consumer / stated[1])))
    return float(limits[best]), np.array([producer[best], consumer[best]])
