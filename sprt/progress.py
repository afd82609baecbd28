"""The progress of long work: a bar on a terminal if the command line asks, or for a listener."""

import sys
from collections.abc import Callable, Iterable, Iterator, Sized
from contextlib import contextmanager
from contextvars import ContextVar
from time import monotonic
from typing import TypeVar

Item = TypeVar("Item")

DELAY = 0.2  # seconds before a `meter` appears
_wanted = ContextVar("progress", default=False)
Listener = Callable[[str, int, int | None], None]  # the work, how much is done, and of how much
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


@contextmanager
def showing_progress() -> Iterator[None]:
    token = _wanted.set(True)
    try:
        yield
    finally:
        _wanted.reset(token)


@contextmanager
def reporting_to(listener: Listener) -> Iterator[None]:
    """In place of a bar."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def _reported(items: Iterable[Item], what: str, total: int | None, to: Listener) -> Iterator[Item]:
    due = monotonic() + DELAY
    for done, item in enumerate(items):
        if monotonic() > due:
            to(what, done, total)
            due = monotonic() + DELAY
        yield item


def _is_shown() -> bool:
    return _wanted.get() and sys.stderr is not None and sys.stderr.isatty()


def track(items: Iterable[Item], what: str, total: int | None = None) -> Iterable[Item]:
    """The items, with a bar once they have taken a second."""
    if listener := _listener.get():
        return _reported(items, what, len(items) if isinstance(items, Sized) else total, listener)
    if not _is_shown():
        return items
    from tqdm import tqdm

    return tqdm(items, desc=what, total=total, delay=1, leave=False, unit="")


@contextmanager
def meter(what: str, total: int, unit: str) -> Iterator[Callable[[int], None]]:
    """Yields a function to be told how far the work has got. Small jobs get no bar."""
    if total >= 1_000_000 and (listener := _listener.get()):
        yield lambda done: listener(what, done, total)
        return
    if total < 1_000_000 or not _is_shown():
        yield lambda _: None
        return
    from tqdm import tqdm

    with tqdm(desc=what, total=total, delay=DELAY, leave=False, unit=unit, unit_scale=True) as bar:

        def reach(done: int) -> None:
            bar.update(done - bar.n)
            if done >= total:
                bar.close()  # before any warnings

        yield reach
