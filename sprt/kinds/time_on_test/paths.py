"""Simulated tests, under any lives."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from sprt.analysis.flaws import Flawed, ideal_of
from sprt.families import Distribution, get_family
from sprt.kinds.time_on_test.model import TimedModel
from sprt.lazy import special
from sprt.plan.hypotheses import build_model

_CELLS = 2**18  # of lives in memory at once


def _weibull(truth: Any) -> tuple[float, float] | None:
    """The scale and 1 / shape, if the lives are Weibull but for their flaws."""
    if not isinstance(ideal := ideal_of(truth), Distribution):
        return None
    if ideal.family.name == "exponential":
        return float(ideal.mean()), 1.0
    if ideal.family.name == "weibull":
        return float(ideal.parameters["scale"]), 1 / ideal.parameters["shape"]
    return None


def law_of(truth: Any) -> tuple[float, float, float] | None:
    """For independent Weibull lives: all but their scale. Only those that end need be drawn."""
    flawed = isinstance(truth, Flawed)
    if (weibull := _weibull(truth)) is None or (flawed and truth.autocorrelation):
        return None
    wild = float(truth.outliers) if flawed else 0.0
    return (weibull[1], wild, 0.0) if wild and truth.side > 0 else (weibull[1], 0.0, wild)


def _kept(model: TimedModel, truth: Any) -> int | None:
    """Of many units with like Weibull lives: a number that hardly any test sees fail."""
    kept = 8 * int(model.schedule.usual_failures) + 16
    alike = isinstance(truth, Flawed) and truth.names == ("autocorrelation",) and _weibull(truth)
    return kept if alike and kept < min(model.units // 2, 400) else None


def units_drawn(model: TimedModel, truth: Any) -> float:
    """The work of starting one test, in observations."""
    return 0 if law_of(truth) else model.units * (0.3 if _kept(model, truth) else 2)


def timed_paths(
    model: TimedModel, truths: Sequence[Any], times: np.ndarray, generator: Any, paths: int
) -> list[tuple[np.ndarray, ...]]:
    """The results under one truth, or under each of several that have the same `law_of`."""
    from sprt.kinds.time_on_test.kernels import new_results, run_tests

    results = new_results(len(truths), paths)
    if (law := law_of(truths[0])) is None:
        _in_rows(model, truths[0], times, generator, results)
    else:
        scales = np.array([weibull[0] for weibull in map(_weibull, truths) if weibull])
        streams = generator.integers(2**63, size=paths)
        run_tests(np.empty((0, 0)), law, model.setup, times, scales, results, streams)
    return list(zip(*results, strict=True))


def _in_rows(
    model: TimedModel, truth: Any, times: np.ndarray, generator: Any, results: Any
) -> None:
    """Lives follow one another as units are put on test. A wild one ends at once, or never."""
    from sprt.analysis.streams import Streams
    from sprt.kinds.time_on_test.kernels import NO_LAW, SHORT, run_tests

    streams = Streams(model, truth, 0.0 if getattr(truth, "side", 0) > 0 else math.inf)
    spares = model.replace * (int(model.schedule.usual_failures) + 1)
    kept, every = _kept(model, truth), np.arange(results[0].shape[1])
    parts = min(1 + len(every) * ((kept or model.units) + spares) // _CELLS, len(every))

    def run(paths: np.ndarray, lives: np.ndarray, scores: np.ndarray, source: Any) -> None:
        setup = model.units, lives.shape[1], model.replace, model.power
        while len(paths):
            if spares:
                more = max(lives.shape[1] - setup[1], spares)
                lives = np.hstack([lives, streams.draw(source, scores, more)])
            run_tests(lives, NO_LAW, setup, times, np.ones(1), results, paths)
            short = results[0][0, paths] == SHORT
            paths, scores, lives = paths[short], scores[short], lives[short]

    for paths in np.array_split(every, parts):
        if kept is None:
            scores = streams.start(generator, len(paths))
            run(paths, np.sort(streams.draw(generator, scores, model.units)), scores, generator)
            continue
        seed, (scale, root) = int(generator.integers(2**62)), _weibull(truth) or (1.0, 1.0)
        # If a test outlasts those that were kept, the same lots are run again with all.
        for size, find in ((kept, _first_hazards), (model.units, _first_hazards.__wrapped__)):
            hazards, scores = find(model.units, size, truth.autocorrelation, len(paths), seed)
            run(paths, scale * hazards**root, scores.copy(), np.random.default_rng([seed, 1]))
            if results[0][0, paths].max() < size:
                break


@lru_cache(maxsize=32)  # the batches of one truth, which serve every scale
def _first_hazards(
    units: int, kept: int, autocorrelation: float, paths: int, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """For each path: the least hazards at which its units fail, and its last unit's score."""
    from sprt.analysis.streams import Streams

    model = build_model(get_family("normal"), "mean", {"sd": 1.0}, (0.0, 1.0), None)
    streams = Streams(model, Flawed(ideal=model.acceptable, autocorrelation=autocorrelation))
    generator = np.random.Generator(np.random.SFC64(seed))
    # Under a positive correlation, a lot's mirror image errs the other way, and so is a second lot.
    sides = 2 if autocorrelation > 0 else 1
    scores = streams.start(generator, math.ceil(paths / sides))
    least = np.empty((sides, len(scores), kept))
    for start in range(0, len(scores), step := _CELLS // 8 // units + 1):
        drawn = streams.draw(generator, scores[start : start + step], units)
        for side in least:
            drawn.partition(kept - 1)
            side[start : start + step] = drawn[:, :kept]
            drawn *= -1
    lowest = np.sort(least.reshape(-1, kept)[:paths])
    return -special.log_ndtr(-lowest), np.append(scores, -scores)[:paths]
