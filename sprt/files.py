"""Writing users' files so that a failure leaves what was there."""

import os
from pathlib import Path

from sprt.errors import SprtError


def check_writable(path: str | Path) -> None:
    """Refuse an output path before any long work is done for it."""
    target = Path(path)
    if target.is_dir():
        raise SprtError(f"cannot write {path}: it is a folder. Give a file name.")
    if not target.parent.is_dir():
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
