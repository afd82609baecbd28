"""A progress bar for long work: only on a terminal, and only where the command line asks for it."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_wanted = ContextVar("progress", default=False)


@contextmanager
def showing_progress() -> Iterator[None]:
    token = _wanted.set(True)
    try:
        yield
    finally:
        _wanted.reset(token)


def track(items: Iterable[Item], what: str, total: int | None = None) -> Iterable[Item]:
    """The items, with a bar once they have taken a second."""
    if not (_wanted.get() and sys.stderr.isatty()):
        return items
    from tqdm import tqdm

    return tqdm(items, desc=what, total=total, delay=1, leave=False, unit="")
