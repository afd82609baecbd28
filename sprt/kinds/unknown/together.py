"""One set of paths for a whole curve.

A normal lot's readings are its mean plus its sd times a path's scores. Along a chain of lots, each
no nearer a limit than the next, a path's llr can only rise. So those undecided are a run of the
chain, and a step need judge only the two at its ends. Each path has a stream of its own, which
makes a lot's result the same whichever others it is simulated with.
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, cast

import numpy as np

from sprt.analysis.simulation import ENDLESS, Verdicts
from sprt.compiling import make_callable
from sprt.errors import TooLargeError
from sprt.families import Distribution
from sprt.kinds.unknown.model import UnknownModel, measured_limits
from sprt.kinds.unknown.paths import (
    ACCEPT,
    CONTINUE,
    LONGEST_BATCH,
    REJECT,
    TAILS,
    compiled,
    judge_for,
    seen_for,
)
from sprt.plan import Plan
from sprt.plan.hypotheses import ends
from sprt.plan.rule import continuation


def _uniform(state: Any) -> tuple[Any, float]:
    """From -1 to 1, by SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = state = state + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state, np.int64(bits ^ (bits >> np.uint64(31))) * 2.0**-63


def _normals(state: Any) -> tuple[Any, float, float]:
    """By the polar method."""
    while True:
        state, x = _uniform(state)
        state, y = _uniform(state)
        square = x * x + y * y
        if 0 < square < 1:
            scale = math.sqrt(-2 * math.log(square) / square)
            return state, x * scale, y * scale


@cache
def _kernel(summary: Any, ratio: Any, bracket: Any) -> Callable[..., Any]:
    judge = judge_for(summary, ratio, bracket)
    make_callable(_normals)

    def chain(
        test: Any, lots: Any, kept: Any, seeds: Any, lengths: Any, accepted: Any, most: float
    ) -> bool:
        constants, limits, seen, tails = test
        for path, state in enumerate(seeds):
            best, worst, n, total, squares, spare = 0, len(lots) - 1, 0, 0.0, 0.0, 0.0
            while best <= worst:
                n, most = n + 1, most - 1
                if n % 2:
                    state, score, spare = _normals(state)
                else:
                    score = spare
                total, squares = total + score, squares + score * score
                mean = total / n
                root, side = math.sqrt(max(squares - total * mean, 0.0)), 0
                while best <= worst and side < 2:
                    lot = best if side else worst
                    centre, sd, verdict = lots[lot, 0], lots[lot, 1], REJECT
                    if kept[0] <= centre + sd * score <= kept[1]:
                        sums = centre, sd * mean, sd * root
                        verdict = judge(n, sums, constants, limits, seen, tails)[0]
                    if verdict == CONTINUE or (verdict == ACCEPT and not side and best < worst):
                        side += 1 + (best == worst)
                    else:
                        lengths[lot, path], accepted[lot, path] = n, verdict == ACCEPT
                        best, worst = best + side, worst - (1 - side)
                if most < 0:
                    return False
        return True

    return compiled(chain, summary, ratio, bracket, _normals)


@cache
def _gamma_kernel(summary: Any, ratio: Any, bracket: Any) -> Callable[..., Any]:
    """Every shape makes its reading from the same two draws (Marsaglia and Tsang 2000), or none."""
    judge = judge_for(summary, ratio, bracket)
    make_callable(_normals)

    def shapes(
        test: Any, lots: Any, kept: Any, seeds: Any, lengths: Any, accepted: Any, most: float
    ) -> bool:
        constants, limits, seen, tails = test
        going, own = np.empty(len(lots), np.int64), np.empty((len(lots), 5))
        for lot in range(len(lots)):
            own[lot, 0] = lots[lot, 1] - 1 / 3
            own[lot, 1] = 1 / math.sqrt(9 * own[lot, 0])
        for path, state in enumerate(seeds):
            left, drawn, spare = len(lots), 0, 0.0
            for lot in range(left):
                going[lot], own[lot, 2], own[lot, 3], own[lot, 4] = lot, 0.0, 0.0, 0.0
            while left:
                drawn, most = drawn + 1, most - 1
                if drawn % 2:
                    state, score, spare = _normals(state)
                else:
                    score = spare
                state, chance = _uniform(state)
                least = math.log(abs(chance)) - score * score / 2
                for index in range(left - 1, -1, -1):
                    lot = going[index]
                    root = 1 + own[lot, 1] * score
                    x, y = root * root * root, 3 * math.log(max(root, 0.0))
                    if own[lot, 0] * (1 - x + y) > least:
                        n, of_logs, total = own[lot, 2] + 1, own[lot, 3] + y, own[lot, 4] + x
                        own[lot, 2], own[lot, 3], own[lot, 4] = n, of_logs, total
                        sums = 0.0, of_logs, math.log(total) if n > 1 else y
                        verdict = judge(int(n), sums, constants, limits, seen, tails)[0]
                        if verdict != CONTINUE:
                            lengths[lot, path], accepted[lot, path] = n, verdict == ACCEPT
                            left -= 1
                            going[index] = going[left]
                if most < 0:
                    return False
        return True

    return compiled(shapes, summary, ratio, _normals)


def can_share(plan: Plan, lot: Any) -> bool:
    model = cast(UnknownModel, plan.model)
    if not (isinstance(lot, Distribution) and lot.family == model.family):
        return False
    if model.unknown == "rate":
        return lot.values[1] >= 1 and not plan.reject_outside_limits
    return model.limit is not None


def _chains(edges: tuple[float, float], lots: Sequence[Distribution]) -> list[list[int]]:
    """The lots' places, each chain from its best lot to its worst."""
    means, sds = np.array([lot.values for lot in lots]).T
    margins = np.minimum([(means - edges[0]) / sds, (edges[1] - means) / sds], 1e300).T
    chains: list[list[int]] = []
    for place in np.lexsort(-margins.T).tolist():
        own = (each for each in chains if np.all(margins[place] <= margins[each[-1]]))
        if (chain := next(own, None)) is None:
            chains.append(chain := [])
        chain.append(place)
    return chains


def _runner(plan: Plan) -> Callable[..., tuple[Verdicts, bool]]:
    """What gives a chain's verdicts, and whether all its paths ended within the `most` draws."""
    model = cast(UnknownModel, plan.model)
    own, kept = model.invariant, measured_limits(plan) if plan.reject_outside_limits else ends(None)
    test = own.constants, continuation(plan.rule), seen_for(own, plan.rule), TAILS
    kernel = (_gamma_kernel if model.unknown == "rate" else _kernel)(
        own.summary, own.ratio, own.bracket
    )

    def run(lots: list[Distribution], seeds: np.ndarray, most: float) -> tuple[Verdicts, bool]:
        shape, values = (len(lots), len(seeds)), np.array([lot.values for lot in lots], float)
        verdicts = np.zeros(shape, np.int64), np.zeros(shape, bool)
        return verdicts, kernel(test, values, kept, seeds, *verdicts, float(most))

    return run


def trial_lengths(plan: Plan, lot: Distribution, paths: int, most: float) -> np.ndarray:
    """0 for the paths that had not ended after the `most` draws."""
    return _runner(plan)([lot], np.random.SFC64(0).random_raw(paths), most)[0][0][0]


def shared_job(plan: Plan, lots: Sequence[Distribution]) -> Callable[[Any, int], list[Verdicts]]:
    """What simulates one batch of each of these lots, which `can_share`."""
    run = _runner(plan)
    chains = _chains(measured_limits(plan), lots) if plan.model.limit else [list(range(len(lots)))]

    def job(generator: Any, paths: int) -> list[Verdicts]:
        seeds, found = generator.bit_generator.random_raw(paths), dict[int, Any]()
        for chain in chains:
            verdicts, ended = run([lots[place] for place in chain], seeds, LONGEST_BATCH)
            if not ended:
                raise TooLargeError(ENDLESS)
            found.update(zip(chain, zip(*verdicts, strict=True), strict=True))
        return [found[place] for place in range(len(lots))]

    return job
