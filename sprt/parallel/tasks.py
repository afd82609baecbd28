"""A task is one job on a slice of items, in whichever thread or process it is given to."""

import os
import time
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from multiprocessing import parent_process
from typing import Any

import sprt
from sprt.errors import SprtError
from sprt.parallel.packing import pack, unpack
from sprt.parallel.relaying import Notice, collecting

TASK_SECONDS = 0.2  # long beside the cost of sending a task, short beside a wait after Ctrl-C

Job = Callable[[Any], Any]

_in_task = ContextVar("in_task", default=False)
_IMPORT = os.urandom(8).hex()


@dataclass(frozen=True, slots=True)
class Answer:
    results: list[Any]
    seconds: float
    notices: list[Notice] = field(default_factory=list)

    def next_size(self) -> int:
        """How many such items make a task. A few quick ones are not trusted too far."""
        count = len(self.results)
        return max(1, min(int(TASK_SECONDS * count / max(self.seconds, 1e-9)), 4 * count))


def cores() -> int:
    """The cores that new work may use: just one in a worker, whose pool has the others."""
    if _in_task.get() or parent_process() is not None:
        return 1
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def this_process() -> str:
    """A fork has another pid, and another machine another import."""
    return f"{_IMPORT}-{os.getpid()}"


def run(job: Job, items: Sequence[Any]) -> Answer:
    token, start = _in_task.set(True), time.perf_counter()
    try:
        return Answer([job(item) for item in items], time.perf_counter() - start)
    finally:
        _in_task.reset(token)


def run_packed(version: str, sender: str, job: bytes, items: bytes, nonce: str = "") -> bytes:
    """`run` across a process boundary. The `nonce` stops Dask from merging equal tasks."""
    if version != sprt.__version__:
        raise SprtError(
            f"a worker has sprt {sprt.__version__}, but this is {version}, so their results could "
            f"differ. Install sprt-engine=={version} on every worker."
        )
    if sender == this_process():  # its warnings reach the user by themselves
        return pack(run(unpack(job), unpack(items)))
    with collecting() as notices:
        answer = run(unpack(job), unpack(items))
    return pack(replace(answer, notices=list(notices)))
