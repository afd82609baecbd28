"""The engine's own rule on seeded draws.

Paths come in batches of a fixed size, each with its own stream of random numbers, so the result
does not depend on how many cores share them out. Every truth gets the same streams, which makes a
curve smoother than its standard errors suggest.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from sprt.analysis.outcome import Lengths, Outcome
from sprt.parallel import cores
from sprt.progress import track

BATCH = 2500
ENDLESS = "under this truth tests hardly ever end. Give the plan max_samples."
_BLOCK = 65_536

Verdicts = tuple[np.ndarray, np.ndarray]  # for each path: its length, and whether it accepted
BatchJob = Callable[[Any, int], Any]  # from a generator and a number of paths


def block_size(paths: int, done: int, drawn: int) -> int:
    """About as many draws as the remaining paths will need, up to what fits a processor's cache."""
    return min(_BLOCK, 256 + int((paths - done) * max(drawn / (done + 1), 1)))


def batch_starts(paths: int) -> range:
    return range(0, paths, BATCH)


def run_batch(job: BatchJob, paths: int, seed: int, start: int) -> Any:
    stream = np.random.SeedSequence(seed, spawn_key=(start // BATCH,))
    return job(np.random.Generator(np.random.SFC64(stream)), min(BATCH, paths - start))


def in_batches(job: BatchJob, paths: int, seed: int) -> list[Any]:
    """The job's result for each batch, in order."""
    [batches] = each_in_batches([job], paths, seed)
    return batches


def each_in_batches(jobs: Iterable[BatchJob], paths: int, seed: int) -> Iterator[list[Any]]:
    """Jobs too short to fill the cores run together. The kernels free the GIL for threads."""
    jobs, starts, pool = iter(jobs), batch_starts(paths), ThreadPoolExecutor(cores())
    try:
        while some := list(islice(jobs, max(cores() // len(starts), 1))):
            begun = [pool.map(partial(run_batch, job, paths, seed), starts) for job in some]
            for batches in begun:
                yield list(track(batches, "Simulating", len(starts)))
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
