"""Writing users' files so that a failure leaves what was there."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from sprt.errors import SprtError


def check_writable(path: str | Path, inputs: Iterable[str | Path] = ()) -> None:
    """Refuse an output path before any long work is done for it."""
    target = Path(path)
    if os.path.exists(target) and any(os.path.exists(i) and target.samefile(i) for i in inputs):
        raise SprtError(f"cannot write {path}: this command reads it. Give another name.")
    if os.path.isdir(target):
        raise SprtError(f"cannot write {path}: it is a folder. Give a file name.")
    if not os.path.isdir(target.parent):
        raise SprtError(f"cannot write {path}: there is no folder {target.parent}. Create it.")


@contextmanager
def replacing(path: str | Path) -> Iterator[BinaryIO]:
    """A file to write, which replaces the old one in one step or not at all."""
    check_writable(path)
    try:
        if Path(path).exists() and not Path(path).is_file():  # a device or a named pipe
            with open(path, "wb") as file:
                yield file
            return
        target = Path(path).resolve()
        draft = target.with_name(f".sprt-{os.getpid()}.tmp")
        try:
            with open(draft, "wb") as file:
                yield file
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SprtError(f"cannot write {path}: {error.strerror}. Choose another place.") from None


def write_whole(path: str | Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


def as_spreadsheet_cell(value: object) -> object:
    """An apostrophe keeps a spreadsheet from running users' text as a formula."""
    risky = isinstance(value, str) and value.lstrip()[:1] in ("=", "+", "-", "@", "'")
    return f"'{value}" if risky else value


def allow_no_home() -> None:
    """matplotlib then keeps its list of fonts in a temporary folder, but calls that a failure."""
    if "MPLCONFIGDIR" not in os.environ and not os.access(os.path.expanduser("~"), os.W_OK):
        import logging

        logging.getLogger("matplotlib").addFilter(
            lambda record: record.funcName != "_get_config_or_cache_dir"
        )
