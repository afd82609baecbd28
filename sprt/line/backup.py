"""Copying a ledger whole, as it was at one moment, however its writers go on meanwhile."""

import errno
import os
import sqlite3
from contextlib import closing
from pathlib import Path

from sprt.errors import SprtError

_BESIDE = "", "-wal", "-shm", "-journal"  # a file, and what SQLite would take to be part of it


def back_up(db: sqlite3.Connection, source: Path, copy: Path) -> None:
    own = {f"{source.resolve()}{end}" for end in _BESIDE}
    for name in (f"{copy}{end}" for end in _BESIDE):
        if os.path.lexists(name) or os.path.realpath(name) in own:
            raise SprtError(f"cannot write {copy}: {name} is taken. Give the copy a new name.")
    try:
        write_copy(db, source, copy.with_name(f".sprt-{os.getpid()}.partial"), copy)
    except (OSError, sqlite3.DatabaseError) as error:
        raise SprtError(
            f"cannot write {copy}: {getattr(error, 'strerror', error)}. Check that its folder is "
            "writable, and has room for a copy."
        ) from None


def write_copy(db: sqlite3.Connection, source: Path, draft: Path, copy: Path) -> None:
    """The copy is one file. It gets its name once it is whole and on disk, and replaces none."""
    try:
        draft.unlink(missing_ok=True)
        draft.touch(source.stat().st_mode & 0o777 | 0o600)
        with closing(sqlite3.connect(draft)) as target:
            target.execute("PRAGMA journal_mode = OFF")
            db.backup(target)  # in one step, as a write between steps would start it again
        with open(draft, "r+b") as file:
            file.seek(18)  # the header's mark of WAL mode, which a read-only folder cannot serve
            file.write(b"\1\1")
            file.flush()
            os.fsync(file.fileno())
        _name(draft, copy)
    finally:
        draft.unlink(missing_ok=True)
    if os.name == "posix":
        folder = os.open(copy.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def _name(draft: Path, copy: Path) -> None:
    try:
        os.link(draft, copy)  # unlike a rename, it fails if the name was taken meanwhile
    except OSError:  # or the file system has no links
        if os.path.lexists(copy):
            raise FileExistsError(errno.EEXIST, "it exists already") from None
        draft.rename(copy)
