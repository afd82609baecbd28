"""Writing users' files so that a failure leaves what was there."""

import os
from collections.abc import Iterable
from pathlib import Path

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


def write_whole(path: str | Path, content: bytes) -> None:
    """Replace the file in one step, or leave it as it was."""
    check_writable(path)
    try:
        if Path(path).exists() and not Path(path).is_file():  # a device or a named pipe
            Path(path).write_bytes(content)
            return
        target = Path(path).resolve()
        draft = target.with_name(f".sprt-{os.getpid()}.tmp")
        try:
            draft.write_bytes(content)
            if target.exists():
                draft.chmod(target.stat().st_mode)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise SprtError(f"cannot write {path}: {error.strerror}. Choose another place.") from None
