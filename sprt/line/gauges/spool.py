"""The file in which a gauge's lines wait until the service has them."""

import datetime
import sqlite3
import threading
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from msgspec import json

from sprt.errors import SprtError
from sprt.line.gauges.meaning import Measured

MAX_WAITING = 100_000
_APPLICATION = 0x53505247  # SPRG
_SCHEMA = f"""BEGIN;
CREATE TABLE waiting (number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT, lot TEXT, heading TEXT,
    measured TEXT, excuse TEXT, time TEXT);
CREATE TABLE skipped (number INTEGER PRIMARY KEY, lot TEXT, text TEXT, fault TEXT, excuse TEXT,
    time TEXT);
CREATE TABLE notes (name TEXT PRIMARY KEY, value TEXT);
PRAGMA application_id = {_APPLICATION};
COMMIT;"""

Heading = dict[str, Any]  # the lot, the plan, and whatever else goes with each reading


class Entry(NamedTuple):
    number: int
    id: str
    heading: Heading
    measured: Measured
    excuse: str | None  # someone has said to skip it, should it be refused


class Spool:
    """A change is on disk when its call, or its `commit`, ends. No other process can open it."""

    def __init__(self, path: Path) -> None:
        self.path, self._lock = path, threading.RLock()
        try:
            self._db = sqlite3.connect(path, 0, isolation_level=None, check_same_thread=False)
            self._db.executescript(
                "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = FULL; "
                "PRAGMA fullfsync = ON; BEGIN EXCLUSIVE; COMMIT"
            )
            if not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
                self._db.executescript(_SCHEMA)
        except sqlite3.Error as error:
            busy = error.sqlite_errorcode == sqlite3.SQLITE_BUSY
            why = "another command is using it" if busy else error
            raise SprtError(f"{path} cannot be the spool: {why}. Give another --spool.") from None
        if self._run("PRAGMA application_id") != [(_APPLICATION,)]:
            self.close()
            raise SprtError(f"{path} is not a gauge's spool. Give another --spool.")
        self.waiting: int = self._run("SELECT count(*) FROM waiting")[0][0]

    def close(self) -> None:
        with self._lock:
            self._db.close()

    def _run(self, statement: str, *values: Any) -> list[Any]:
        with self._lock:
            try:
                return self._db.execute(statement, values).fetchall()
            except sqlite3.Error as error:
                raise SprtError(
                    f"the spool {self.path} cannot be used: {error}. Check its disk."
                ) from None

    @contextmanager
    def commit(self) -> Iterator[None]:
        with self._lock:
            waiting = self.waiting
            self._run("BEGIN")
            try:
                yield
                self._run("COMMIT")
            except BaseException:
                self.waiting = waiting
                self._db.rollback()
                raise

    def add(self, heading: Heading, measured: Measured) -> int:
        now = datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds")
        row = uuid.uuid4().hex, heading["lot"], _text(heading), _text(measured), now
        with self._lock:
            if not self.path.exists():
                raise SprtError(f"the spool {self.path} has been deleted. Start the command again.")
            self._run("INSERT INTO waiting VALUES (NULL, ?, ?, ?, ?, NULL, ?)", *row)
            self.waiting += 1
            return self._run("SELECT last_insert_rowid()")[0][0]

    def oldest(self, after: int, but: Collection[str]) -> Entry | None:
        """The next line that is in none of these lots."""
        query = """SELECT number, id, heading, measured, excuse FROM waiting WHERE number > ?
            AND lot NOT IN (SELECT value FROM json_each(?)) ORDER BY number LIMIT 1"""
        for number, key, heading, measured, excuse in self._run(query, after, _text(list(but))):
            measured = json.decode(measured, type=Measured)
            return Entry(number, key, json.decode(heading), measured, excuse)
        return None

    def remove(self, entry: Entry) -> None:
        with self._lock:
            self._run("DELETE FROM waiting WHERE number = ?", entry.number)
            self.waiting -= 1

    def excuse(self, first: int, last: int, reason: str) -> bool:
        """False if no such line is waiting."""
        with self._lock:
            update = "UPDATE waiting SET excuse = ? WHERE number BETWEEN ? AND ?"
            self._run(update, reason, first, last)
            return bool(self._run("SELECT changes()")[0][0])

    def set_aside(self, entry: Entry, fault: str) -> None:
        copy = """INSERT OR REPLACE INTO skipped
            SELECT number, lot, ?, ?, excuse, time FROM waiting WHERE number = ?"""
        self._run(copy, entry.measured.text, fault, entry.number)
        self.remove(entry)

    def skipped(self, lot: str) -> list[tuple[int, str, str]]:
        return self._run("SELECT number, text, excuse FROM skipped WHERE lot = ?", lot)

    def move(self, lot: str, heading: Heading) -> None:
        update = "UPDATE waiting SET lot = ?, heading = ?, excuse = NULL WHERE lot = ?"
        self._run(update, heading["lot"], _text(heading), lot)

    def recall(self, name: str, kind: Any) -> Any:
        rows = self._run("SELECT value FROM notes WHERE name = ?", name)
        return json.decode(rows[0][0], type=kind) if rows else None

    def note(self, name: str, value: object) -> None:
        self._run("REPLACE INTO notes VALUES (?, ?)", name, _text(value))


def _text(value: object) -> str:
    return json.encode(value).decode()
