"""The ledger's file: opening it without harm to anything that is not one, and filling it."""

import os
import sqlite3
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from sprt.errors import DataError, warn
from sprt.line.inspection import in_full
from sprt.line.messages import UnavailableError
from sprt.line.schema import (
    APPLICATION_ID,
    RECORDS,
    VERSION,
    layout_of,
    show_as_current,
    take_steps,
    version_of,
)
from sprt.line.seals import Columns, Sealer
from sprt.line.upgrading import upgrade

READING = "value, trials, exposure, suspended, quantity"
NOT_VOID = "NOT EXISTS (SELECT 1 FROM voids WHERE observation = observations.id)"
NOTES = "entered, serial, gauge"
_WAIT = 10.0  # seconds, for another writer


def _check(path: Path, application: int, version: int) -> None:
    if application != APPLICATION_ID:
        raise DataError(f"{path} is not a ledger, and was left untouched. Give another file name.")
    if version > VERSION:
        raise DataError(
            f"{path} is a ledger of version {version}, but this release reads up to {VERSION}. "
            "It was left untouched. Upgrade to a later release."
        )


@contextmanager
def storage_errors(path: Path) -> Iterator[None]:
    try:
        yield
    except sqlite3.DatabaseError as error:
        raise UnavailableError(
            f"the ledger {path.name} cannot be used: {error}. Nothing was stored. Check the disk "
            "and any other writer, then try again."
        ) from None


def connect(path: Path, *, writing: bool) -> sqlite3.Connection:
    try:
        header = b""
        if path.exists() or not writing:
            with open(path, "rb") as file:
                header = file.read(72)
    except OSError as error:
        raise DataError(
            f"the ledger {path} cannot be read: {error.strerror}. Check the path."
        ) from None
    if header or not writing:  # judged by its first bytes, before SQLite can change anything
        is_sqlite = len(header) == 72 and header.startswith(b"SQLite format 3\0")
        version, _, application = struct.unpack(">3i", header[60:]) if is_sqlite else (0, 0, 0)
        _check(path, application, version)
    with storage_errors(path):
        db = _open(path, writing)
        if version_of(db) < VERSION:
            if not writing:
                show_as_current(db)
                return db
            db.close()
            if backup := upgrade(path):
                warn(
                    "ledger-upgraded",
                    f"{path} is now a ledger of version {VERSION}, which earlier releases cannot "
                    f"open. {backup} is a copy of it as it was.",
                )
            db = _open(path, writing)
        if writing:
            _check_tables(db, path)
            _use_wal(db)
            db.execute("PRAGMA cache_size = -16000")
            db.execute("PRAGMA temp_store = MEMORY")  # what undoes one request need not be a file
    return db


def _check_tables(db: sqlite3.Connection, path: Path) -> None:
    found = layout_of(db)
    if lost := [table for table in (*RECORDS, "seals") if f"table {table}" not in found]:
        db.close()
        raise DataError(
            f"{path} lacks the table {lost[0]}, which a ledger of version {VERSION} has. It was "
            "left untouched. Restore a backup, or give another file name."
        )


def attach(
    path: Path, options: str, kind: type[sqlite3.Connection] = sqlite3.Connection
) -> sqlite3.Connection:
    address = f"{path.resolve().as_uri()}?{options}"
    return sqlite3.connect(
        address, _WAIT, isolation_level=None, check_same_thread=False, factory=kind, uri=True
    )


def sync_fully(db: sqlite3.Connection) -> None:
    db.execute("PRAGMA synchronous = FULL")
    db.execute("PRAGMA fullfsync = ON")


def _open(path: Path, writing: bool) -> sqlite3.Connection:
    db = attach(path, "mode=rwc") if writing else _open_to_read(path)
    if writing:
        sync_fully(db)
        db.execute("BEGIN IMMEDIATE")
        if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
            take_steps(db)
            Sealer(db).seal_everything("creation")
        db.execute("COMMIT")
    _check(path, db.execute("PRAGMA application_id").fetchone()[0], version_of(db))
    return db


def _open_to_read(path: Path) -> sqlite3.Connection:
    """In a folder that cannot be written, SQLite cannot make the files by which it shares a log.

    No writer is at work without them, so the file, and any log, are read with no locks.
    """
    db, file = attach(path, "mode=ro"), path.resolve()
    try:
        version_of(db)
        return db
    except sqlite3.OperationalError as error:
        db.close()
        is_barred = error.sqlite_errorname.startswith(("SQLITE_CANTOPEN", "SQLITE_READONLY"))
        if not is_barred or os.path.exists(f"{file}-journal"):
            raise
    if not os.path.lexists(f"{file}-wal"):
        return attach(path, "immutable=1", Unlocked)
    db = attach(path, f"mode=ro&vfs={'unix' if os.name == 'posix' else 'win32'}-none", Unlocked)
    db.execute("PRAGMA locking_mode = EXCLUSIVE")  # keeps the log's index in memory
    return db


class Unlocked(sqlite3.Connection):
    """A reader that cannot hold off a writer, and so must make sure afterwards that none came."""


def _use_wal(db: sqlite3.Connection) -> None:
    """SQLite does not wait for another connection here, as it does elsewhere."""
    deadline = time.monotonic() + _WAIT
    while True:
        try:
            db.execute("PRAGMA journal_mode = WAL")
            return
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_BUSY" or time.monotonic() > deadline:
                raise
            time.sleep(0.02)


def insert_observations(
    db: sqlite3.Connection, rows: list[tuple[Any, ...]], now: str
) -> Columns | None:
    """Insert rows of (lot, key, llr, source, who, *READING, late, characteristic, *NOTES).

    Plain ones end at the value. If all are plain, returns their columns as SQLite stores them.
    Python binds None and booleans slowly, so the statement itself holds what all rows share.
    """
    form = "(?1, ?, ?, ?, ?, ?, ?, NULL, NULL, 0, 1, 0, NULL, NULL, NULL, NULL)"
    width, values = 6, list(chain(*rows))
    if len(values) > width * len(rows):
        form, width = f"(?1{', ?' * 15})", 15
        rest = False, None, None, None, None
        values = list(chain(*(r if r[6:] else (*r[:5], *in_full(r[5:]), *rest) for r in rows)))
    # A failure ends the whole transaction, so SQLite need keep no journal for the one statement.
    columns = f"time, lot, key, llr, source, who, {READING}, late, characteristic, {NOTES}"
    insert = f"INSERT OR FAIL INTO observations ({columns})"
    start = last = 0
    while start < len(rows):  # few sizes, so that each statement is compiled once
        count = next(size for size in (1024, 256, 64, 16, 4, 1) if start + size <= len(rows))
        some = values[start * width : (start + count) * width]
        cursor = db.execute(f"{insert} VALUES {','.join([form] * count)}", [now, *some])
        start, last = start + count, cursor.lastrowid or 0
    return _plain_columns(values, now, last) if rows and width == 6 else None


def _plain_columns(values: list[Any], now: str, last: int) -> Columns:
    lot, key, llr, source, who, value = (values[place::6] for place in range(6))
    shared = {"time": now, "suspended": 0, "quantity": 1, "late": 0}
    return {
        "id": range(last - len(lot) + 1, last + 1),
        **{"lot": lot, "key": key, "source": source, "who": who},
        # A real is stored as one, whatever number it came as, and zero without its sign.
        **{"llr": [float(x) or 0.0 for x in llr], "value": [float(x) or 0.0 for x in value]},
        **{name: [each] * len(lot) for name, each in shared.items()},
    }
