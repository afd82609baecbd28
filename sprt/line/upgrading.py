"""Bringing an older ledger to this version: alone, after a backup, and in one transaction."""

import os
import random
import sqlite3
import time
from contextlib import closing
from itertools import count
from pathlib import Path

from sprt.errors import DataError
from sprt.line.backup import write_copy
from sprt.line.schema import VERSION, take_steps, version_of
from sprt.line.seals import Sealer

_WAIT = 3.0  # seconds, for other programs to close the ledger


def upgrade(path: Path) -> Path | None:
    """Returns the backup, or None if another program has upgraded the ledger meanwhile.

    A service of an earlier release checks the version only as it starts, and would go on to
    misread new lots. So the upgrade waits until nothing else has the file open.
    """
    deadline = time.monotonic() + _WAIT
    while True:
        with closing(sqlite3.connect(path, 0, isolation_level=None)) as db:
            try:
                if version_of(db) < VERSION:
                    db.execute("PRAGMA locking_mode = EXCLUSIVE")  # held until it is closed
                    db.executescript("BEGIN EXCLUSIVE; COMMIT")
                return _upgrade_alone(db, path) if version_of(db) < VERSION else None
            except sqlite3.OperationalError as error:
                if not error.sqlite_errorname.startswith("SQLITE_BUSY"):
                    raise
        if time.monotonic() > deadline:
            raise DataError(
                f"{path} must be upgraded to version {VERSION}, but another program has it open. "
                "It was left untouched. Stop the service that uses it, and try again."
            )
        time.sleep(random.uniform(0.02, 0.1))


def _upgrade_alone(db: sqlite3.Connection, path: Path) -> Path:
    db.execute("PRAGMA synchronous = FULL")
    db.execute("PRAGMA fullfsync = ON")
    backup = _back_up(db, path)
    db.execute("BEGIN")
    take_steps(db)
    Sealer(db).seal_everything("upgrade")
    db.execute("COMMIT")
    return backup


def _back_up(db: sqlite3.Connection, path: Path) -> Path:
    stem = f"{path}.version-{version_of(db)}"
    names = (f"{stem}{f'-{number}' * (number > 1)}.bak" for number in count(1))
    backup, draft = Path(next(n for n in names if not os.path.lexists(n))), Path(f"{stem}.partial")
    try:
        write_copy(db, path, draft, backup)
    except (OSError, sqlite3.DatabaseError) as error:
        raise DataError(
            f"{path} must be upgraded to version {VERSION}, but its backup {backup.name} cannot "
            f"be written: {getattr(error, 'strerror', error)}. It was left untouched. Check that "
            "its folder is writable, and has room for a copy."
        ) from None
    return backup
