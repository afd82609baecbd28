"""A sweep on the caller's executor, of which nothing is asked but `submit`."""

import os
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

import sprt
from sprt.parallel.packing import pack, unpack
from sprt.parallel.relaying import Notice, relay
from sprt.parallel.tasks import Answer, Job, run, run_packed, this_process

_FIRST_TASKS, _MOST_TASKS = 8, 256  # under way at once
_LAST_TASKS = 8  # what remains is cut into at least so many, for the workers to end together


def on_executor(job: Job, items: Sequence[Any], executor: Executor) -> Generator[Any, None, None]:
    """An executor does not tell its size, nor an item its cost: tasks start few and small."""
    submit = _submitter(job, executor)
    pending: deque[Future[Any]] = deque()
    seen: set[Notice] = set()
    sent, size, window = 0, 1, _FIRST_TASKS
    try:
        while pending or sent < len(items):
            while sent < len(items) and len(pending) < window:
                part = items[sent : sent + min(size, 1 + (len(items) - sent) // _LAST_TASKS)]
                pending.append(submit(part))
                sent += len(part)
            answer = _answer_to(pending[0])
            pending.popleft()
            size = answer.next_size()
            if size <= 2 * len(answer.results):  # more tasks only once they are of a good size
                window = min(window + 1, _MOST_TASKS)
            relay(answer.notices, seen)
            yield from answer.results
    finally:
        for future in reversed(pending):
            future.cancel()


def _submitter(job: Job, executor: Executor) -> Callable[[Sequence[Any]], Future[Any]]:
    if isinstance(executor, ThreadPoolExecutor):
        return lambda part: executor.submit(run, job, part)
    common = sprt.__version__, this_process(), pack(job)
    return lambda part: executor.submit(run_packed, *common, pack(part), os.urandom(8).hex())


def _answer_to(future: Future[Any]) -> Answer:
    while not future.done():
        try:
            future.exception(timeout=0.5)  # on Windows, Ctrl-C cannot end an endless wait
        except TimeoutError:
            continue
    answer = future.result()
    return answer if isinstance(answer, Answer) else unpack(answer)
