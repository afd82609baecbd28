"""Copying a ledger whole, as it was at one moment, however its writers go on meanwhile."""

import errno
import os
import sqlite3
from contextlib import closing
from pathlib import Path

BESIDE = "-wal", "-shm", "-journal"  # what SQLite keeps next to a file, and applies to it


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
