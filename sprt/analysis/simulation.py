"""The engine's own rule on seeded draws.

Paths come in batches of a fixed size, each with its own stream of random numbers, so the result
does not depend on how many cores share them out. Every truth gets the same streams, which makes a
curve smoother than its standard errors suggest.
"""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from sprt.analysis.censoring import Censoring
from sprt.analysis.outcome import Lengths, Outcome
from sprt.compiling import kernel
from sprt.engine.batch import undecided, walk
from sprt.engine.weighing import weigh_draws
from sprt.errors import TooLargeError
from sprt.parallel import cores
from sprt.plan import Model, Rule
from sprt.plan.rule import Continuation, continuation
from sprt.progress import track

BATCH = 2500
_BLOCK = 65_536
_LONGEST_BATCH = 2e10  # draws; a backstop for a truth whose length could not be foreseen

Verdicts = tuple[np.ndarray, np.ndarray]  # for each path: its length, and whether it accepted
BatchJob = Callable[[Any, int], Any]  # from a generator and a number of paths


@kernel
def _run_paths(
    values: np.ndarray,
    line: tuple[float, float, float],
    limits: Continuation,
    verdicts: Verdicts,
    standing: tuple[int, int, float],
) -> tuple[int, int, float]:
    """Spend the values on one path after another. `standing` is the path, its n and its llr."""
    lengths, accepted = verdicts
    offset, slope, centre = line
    path, n, llr = standing
    used = 0
    while path < len(lengths):
        added, llr = walk(values[used:], line, (-math.inf, math.inf), limits, n, llr)
        used, n = used + added, n + added
        if used == len(values):
            break
        llr += offset + slope * (values[used] - centre)
        lengths[path], accepted[path] = n + 1, llr <= undecided(limits, n + 1)[0]
        path, used, n, llr = path + 1, used + 1, 0, 0.0
    return path, n, llr


def block_size(paths: int, done: int, drawn: int) -> int:
    """About as many draws as the remaining paths will need, up to what fits a processor's cache."""
    return min(_BLOCK, 256 + int((paths - done) * max(drawn / (done + 1), 1)))


def walk_paths(
    model: Model, truth: Any, rule: Rule, censoring: Censoring | None, generator: Any, paths: int
) -> Verdicts:
    increment, limits = model.increment, continuation(rule)
    direct = (increment.statistic is None or model.family.discrete) and not censoring
    line = increment.offset * increment.size, increment.slope, increment.centre
    line = line if direct else (0.0, 1.0, 0.0)
    verdicts = np.zeros(paths, np.int64), np.zeros(paths, bool)
    standing, drawn = (0, 0, 0.0), 0
    while (done := standing[0]) < paths:
        size = block_size(paths, done, drawn)
        x = np.asarray(truth.rvs(size=size, random_state=generator), float)
        values = x if direct else weigh_draws(model, x)
        if censoring:
            values[x >= censoring.time] = censoring.increment
        standing = _run_paths(values, line, limits, verdicts, standing)
        if (drawn := drawn + size) > _LONGEST_BATCH:
            raise TooLargeError(
                "under this truth tests hardly ever end. Give the plan max_samples."
            )
    return verdicts


def batch_starts(paths: int) -> range:
    return range(0, paths, BATCH)


def run_batch(job: BatchJob, paths: int, seed: int, start: int) -> Any:
    stream = np.random.SeedSequence(seed, spawn_key=(start // BATCH,))
    return job(np.random.Generator(np.random.SFC64(stream)), min(BATCH, paths - start))


def in_batches(job: BatchJob, paths: int, seed: int) -> list[Any]:
    """The job's result for each batch, in order. The kernels free the GIL, so threads will do."""
    run, starts = partial(run_batch, job, paths, seed), batch_starts(paths)
    pool = ThreadPoolExecutor(cores())
    try:
        return list(track(pool.map(run, starts), "Simulating", len(starts)))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def summarise(batches: list[Verdicts]) -> Outcome:
    lengths, accepted = (np.concatenate(part) for part in zip(*batches, strict=True))
    paths, accepts = len(lengths), int(accepted.sum())
    smoothed = (accepts + 1) / (paths + 2)  # no acceptance at all is not an error of zero
    n, counts = np.unique(lengths, return_counts=True)
    return Outcome(
        p_accept=accepts / paths,
        p_reject=(paths - accepts) / paths,
        asn=float(lengths.mean()),
        p_accept_error=math.sqrt(smoothed * (1 - smoothed) / paths),
        asn_error=float(lengths.std(ddof=1)) / math.sqrt(paths) if paths > 1 else math.nan,
        accepted_samples=float(lengths[accepted].sum()) / paths,
        lengths=Lengths(n.astype(float), np.cumsum(counts) / paths).thinned(),
    )


def simulate(
    model: Model, truth: Any, rule: Rule, paths: int, seed: int, censoring: Censoring | None = None
) -> Outcome:
    return summarise(in_batches(partial(walk_paths, model, truth, rule, censoring), paths, seed))
