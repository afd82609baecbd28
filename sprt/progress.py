"""A progress bar for long work: only on a terminal, and only where the command line asks for it."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

DELAY = 0.2  # seconds before a `meter` appears
_wanted = ContextVar("progress", default=False)


@contextmanager
def showing_progress() -> Iterator[None]:
    token = _wanted.set(True)
    try:
        yield
    finally:
        _wanted.reset(token)


def _is_shown() -> bool:
    return _wanted.get() and sys.stderr is not None and sys.stderr.isatty()


def track(items: Iterable[Item], what: str, total: int | None = None) -> Iterable[Item]:
    """The items, with a bar once they have taken a second."""
    if not _is_shown():
        return items
    from tqdm import tqdm

    return tqdm(items, desc=what, total=total, delay=1, leave=False, unit="")


@contextmanager
def meter(what: str, total: int, unit: str) -> Iterator[Callable[[int], None]]:
    """Yields a function to be told how far the work has got. Small jobs get no bar."""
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
