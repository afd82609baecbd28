"""The ledger's file: its format, and opening it without harm to anything that is not one."""

import sqlite3
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

from sprt.errors import DataError
from sprt.line.messages import UnavailableError

APPLICATION_ID = 0x53505254  # "SPRT"
VERSION = 1
READING = "value, trials, exposure, suspended, quantity"
_WAIT = 10.0  # seconds, for another writer

_RECORDS = {
    "plans": "id INTEGER PRIMARY KEY, text TEXT NOT NULL UNIQUE",
    "lots": """id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, plan_name TEXT NOT NULL,
        plan INTEGER NOT NULL REFERENCES plans, time TEXT NOT NULL""",
    # `llr` is the lot's sum just after the observation arrived.
    "observations": """id INTEGER PRIMARY KEY, lot INTEGER NOT NULL REFERENCES lots,
        key TEXT NOT NULL, value REAL NOT NULL, trials REAL, exposure REAL,
        suspended INTEGER NOT NULL, quantity INTEGER NOT NULL, time TEXT NOT NULL,
        source TEXT NOT NULL, late INTEGER NOT NULL, llr REAL NOT NULL, UNIQUE (lot, key)""",
    # `follows` is the newest observation in the ledger at the time, which places the void in order.
    "voids": """id INTEGER PRIMARY KEY, observation INTEGER NOT NULL UNIQUE REFERENCES observations,
        follows INTEGER NOT NULL, reason TEXT NOT NULL, time TEXT NOT NULL, source TEXT NOT NULL""",
    "decisions": """id INTEGER PRIMARY KEY, lot INTEGER NOT NULL REFERENCES lots,
        decision TEXT NOT NULL, n INTEGER NOT NULL, llr REAL NOT NULL, reason TEXT,
        time TEXT NOT NULL, cause TEXT NOT NULL, previous TEXT NOT NULL""",
    "identity": "name TEXT NOT NULL",
}


def _schema() -> Iterator[str]:
    for table, columns in _RECORDS.items():
        yield f"CREATE TABLE {table} ({columns})"
        for action in ("UPDATE", "DELETE"):
            yield (
                f"CREATE TRIGGER no_{action.lower()}_{table} BEFORE {action} ON {table} "
                "BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END"
            )
    yield "CREATE INDEX decisions_by_lot ON decisions (lot)"
    yield "CREATE TABLE open_lots (lot INTEGER PRIMARY KEY REFERENCES lots)"  # only an index
    yield "INSERT INTO identity VALUES (lower(hex(randomblob(8))))"
    yield f"PRAGMA application_id = {APPLICATION_ID}"
    yield f"PRAGMA user_version = {VERSION}"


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
        address = f"{path.resolve().as_uri()}?mode={'rwc' if writing else 'ro'}"
        db = sqlite3.connect(
            address, _WAIT, isolation_level=None, check_same_thread=False, uri=True
        )
        if writing:
            db.execute("PRAGMA synchronous = FULL")
            db.execute("PRAGMA fullfsync = ON")
            db.execute("BEGIN IMMEDIATE")
            if not db.execute("SELECT 1 FROM sqlite_master").fetchone():
                for statement in _schema():
                    db.execute(statement)
            db.execute("COMMIT")
        _check(
            path,
            *(
                db.execute(f"PRAGMA {name}").fetchone()[0]
                for name in ("application_id", "user_version")
            ),
        )
        if writing:
            _use_wal(db)
            db.execute("PRAGMA cache_size = -16000")
            db.execute("PRAGMA temp_store = MEMORY")  # what undoes one request need not be a file
            db.execute(
                "PRAGMA wal_autocheckpoint = 32000"
            )  # pages: a busy one is copied less often
    return db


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


def in_full(reading: tuple[Any, ...]) -> tuple[Any, ...]:
    """A value that came alone, with the rest of READING as it is by default."""
    return reading if len(reading) > 1 else (*reading, None, None, False, 1)


def insert_observations(db: sqlite3.Connection, rows: list[tuple[Any, ...]], now: str) -> None:
    """Insert rows of (lot, key, llr, source, *READING, late); plain ones end at the value.

    Python binds None and booleans slowly, so the statement itself holds what all rows share.
    """
    form, width, values = "(?1, ?, ?, ?, ?, ?, NULL, NULL, 0, 1, 0)", 5, list(chain(*rows))
    if len(values) > width * len(rows):
        form, width = "(?1, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)", 10
        values = list(chain(*(r if r[5:] else (*r[:4], *in_full(r[4:]), False) for r in rows)))
    # A failure ends the whole transaction, so SQLite need keep no journal for the one statement.
    insert = f"INSERT OR FAIL INTO observations (time, lot, key, llr, source, {READING}, late)"
    start = 0
    while start < len(rows):  # few sizes, so that each statement is compiled once
        count = next(size for size in (1024, 256, 64, 16, 4, 1) if start + size <= len(rows))
        some = values[start * width : (start + count) * width]
        db.execute(f"{insert} VALUES {','.join([form] * count)}", [now, *some])
        start += count
