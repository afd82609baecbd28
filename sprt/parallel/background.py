"""Texts made by one other process, while this one goes on with other work.

As in a sweep, whatever the other has not taken up when it is needed is done here.
"""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from threading import Condition
from time import monotonic, sleep

from sprt.errors import SprtError
from sprt.parallel.local import Task, Worker, spare_cores
from sprt.parallel.packing import pack, unpack
from sprt.parallel.relaying import Notice, relay
from sprt.parallel.tasks import Answer

_PATIENCE = 2.0  # seconds, for a text that the other process has begun


def _make(packed: bytes) -> object:
    return unpack(packed)()


class _Queue:
    """The worker takes the oldest task, and this process the newest."""

    def __init__(self, prepare: Callable[[], object]) -> None:
        self._waiting: deque[tuple[Task, Callable[[], str]]] = deque()
        self._changed, self._open = Condition(), True
        self._first: Task | None = Task([pack(prepare)])
        self._seen: set[Notice] = set()
        self._worker = Worker(_make, self.claim)

    def add(self, make: Callable[[], str]) -> Task:
        task = Task([pack(make)])  # at once, since its arguments may yet fill their caches
        with self._changed:
            self._waiting.append((task, make))
            self._changed.notify()
        return task

    def claim(self, _: int) -> Task | None:
        if first := self._first:
            self._first = None
            return first
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or not self._open)
            return self._waiting.popleft()[0] if self._open else None

    def text(self, task: Task, make: Callable[[], str]) -> str:
        while not task.answer:
            with self._changed:
                if not self._waiting:
                    break
                other, its_make = self._waiting.pop()
            other.answer = Answer([its_make()], 0.0)
        deadline = monotonic() + _PATIENCE
        while not task.answer and self._worker.is_alive() and monotonic() < deadline:
            sleep(0.005)
        answer = task.answer or Answer([make()], 0.0)
        relay(answer.notices, self._seen)
        return str(answer.results[0])

    def close(self) -> None:
        with self._changed:
            self._open = False
            self._changed.notify()
        self._worker.stop()


_queue = ContextVar[_Queue | None]("queue", default=None)


@dataclass(frozen=True)
class Later:
    """A text that `str` will give."""

    get: Callable[[], str]

    def __str__(self) -> str:
        return self.get()


@contextmanager
def in_background(prepare: Callable[[], object]) -> Iterator[None]:
    """With a core to spare, start a process that calls `prepare` and then serves `later`."""
    queue = None
    with suppress(OSError):
        queue = _Queue(prepare) if spare_cores() else None
    token = _queue.set(queue)
    try:
        yield
    finally:
        _queue.reset(token)
        if queue:
            queue.close()


def later(make: Callable[[], str]) -> str | Later:
    """`make()`, which must depend on nothing but its own arguments."""
    if queue := _queue.get():
        with suppress(SprtError):  # it cannot be sent
            task = queue.add(make)
            return Later(lambda: queue.text(task, make))
    return make()
