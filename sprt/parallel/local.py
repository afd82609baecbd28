"""A sweep on the local cores: this process does the work, and starts others if much remains.

The others are fresh interpreters that import sprt alone. Unlike those of `multiprocessing`, they
neither fork a process that has threads nor run the user's script again. Nothing waits for them:
what they have not finished when it is needed is done here, so they may be slow or fail.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import sprt
from sprt.parallel.packing import pack, unpack
from sprt.parallel.relaying import Notice, relay
from sprt.parallel.tasks import Answer, Job, cores, run, run_packed, this_process

WATCH_SECONDS = 0.3  # of work, before its pace is believed
WORTH_SECONDS = 2.0  # of work still to do, for each new process; one takes about a second to start

_START = "import sys; sys.path[:] = sys.argv[1:]; from sprt.parallel.local import serve; serve()"
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


@dataclass(slots=True)
class Task:
    items: Sequence[Any]
    answer: Answer | None = None


class _Board:
    """The items, which any thread may claim from the front, and the claimed tasks in order."""

    def __init__(self, items: Sequence[Any]) -> None:
        self._items, self._lock = items, threading.Lock()
        self.left = len(items)
        self.tasks: deque[Task] = deque()

    def claim(self, size: int) -> Task | None:
        with self._lock:
            if not self.left:
                return None
            start = len(self._items) - self.left
            task = Task(self._items[start : start + size])
            self.tasks.append(task)
            self.left -= len(task.items)
            return task


class Worker:
    """Another process, and the thread that feeds it."""

    def __init__(self, job: Job, claim: Callable[[int], Task | None]) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | _ONE_THREAD,
        )
        self._thread = threading.Thread(target=self._feed, args=(job, claim), daemon=True)
        self._thread.start()

    def _feed(self, job: Job, claim: Callable[[int], Task | None]) -> None:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests
        assert answers

        def ask(items: Sequence[Any]) -> Answer:
            pickle.dump((sprt.__version__, this_process(), packed, pack(items)), requests)
            requests.flush()
            answer: Answer = unpack(pickle.load(answers))
            return answer

        # After any failure the task is left unanswered. An error in it is then raised by the sweep.
        with suppress(Exception), requests, answers:
            packed, size = pack(job), 1
            ask([])  # claim nothing before it has started
            while task := claim(size):
                task.answer = ask(task.items)
                size = task.answer.next_size()

    def is_alive(self) -> bool:
        return self._thread.is_alive()

    def stop(self) -> None:
        self._process.kill()
        self._process.wait()
        self._thread.join(1)


def serve() -> None:
    """The whole life of a worker. It ends when its input does, so it cannot outlive its parent."""
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    while True:
        pickle.dump(run_packed(*pickle.load(sys.stdin.buffer)), answers)
        answers.flush()


def spare_cores() -> int:
    """None in a thread, which may be one of a pool, or in a program that only embeds Python."""
    python = os.path.basename(sys.executable or "").lower().startswith("python")
    alone = threading.current_thread() is threading.main_thread()
    return cores() - 1 if alone and python and not getattr(sys, "frozen", False) else 0


def on_local_cores(job: Job, items: Sequence[Any]) -> Generator[Any, None, None]:
    board, spare = _Board(items), spare_cores()
    workers: list[Worker] = []
    seen: set[Notice] = set()
    size, seconds, count = 1, 0.0, -1
    try:
        while board.left or board.tasks:
            if board.tasks and (ready := board.tasks[0].answer):
                board.tasks.popleft()
                relay(ready.notices, seen)
                yield from ready.results
                continue
            task = board.claim(size) or board.tasks[0]
            task.answer = answer = run(job, task.items)
            size, count = answer.next_size(), count + len(task.items)
            seconds += answer.seconds if count else 0.0  # the first item also pays for imports
            if count and seconds >= WATCH_SECONDS:
                worth = int(board.left * seconds / count / WORTH_SECONDS)
                try:
                    while len(workers) < min(spare, worth):
                        workers.append(Worker(job, board.claim))
                except OSError:
                    spare = 0
    finally:
        for worker in workers:
            worker.stop()
