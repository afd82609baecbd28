"""Warnings, from the process that raised them to the one that the user sees."""

import sys
import threading
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from sprt.errors import SprtWarning

Notice = tuple[str, type[Warning], str, int, str | None]  # text, category, file, line and code

# `catch_warnings` is not thread-safe and a worker can have several threads, so they share one.
_lock = threading.Lock()
_catching = ExitStack()
_collectors: dict[int, dict[Notice, None]] = {}


def _start_catching() -> None:
    _catching.enter_context(warnings.catch_warnings())
    warnings.simplefilter("always")  # the user's filters will decide
    show = warnings.showwarning

    def collect(message: Any, category: Any, file: str, line: int, *rest: Any) -> None:
        if (notices := _collectors.get(threading.get_ident())) is None:
            show(message, category, file, line, *rest)
        else:
            code = message.code if type(message) is SprtWarning else None
            notices[str(message), category, file, line, code] = None

    warnings.showwarning = collect  # type: ignore[assignment]


@contextmanager
def collecting() -> Iterator[Iterable[Notice]]:
    """Each distinct warning that this thread raises, in place of showing it."""
    with _lock:
        if not _collectors:
            _start_catching()
        notices = _collectors[threading.get_ident()] = {}
    try:
        yield notices
    finally:
        with _lock:
            del _collectors[threading.get_ident()]
            if not _collectors:
                _catching.close()


def relay(notices: Iterable[Notice], seen: set[Notice]) -> None:
    """Raise each new warning as if its own module had raised it here."""
    for notice in notices:
        if notice in seen:
            continue
        seen.add(notice)
        text, category, file, line, code = notice
        spaces = (getattr(module, "__dict__", {}) for module in list(sys.modules.values()))
        home = next((space for space in spaces if space.get("__file__") == file), {})
        warnings.warn_explicit(
            text if code is None else SprtWarning(text, code),
            category,
            file,
            line,
            home.get("__name__", file),
            home.setdefault("__warningregistry__", {}),
        )
