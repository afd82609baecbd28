"""The hash chain: each seal covers the one before it, and the records that one commit added.

docs/ledger.md gives the encoding, which can never change.
"""

import datetime
import hashlib
import sqlite3
from collections.abc import Mapping, Sequence
from typing import Any

from msgspec import DecodeError, json, msgpack

from sprt.line.schema import RECORDS

MOST_ROWS = 8192  # of one table under one seal, so that checking it takes little memory
Columns = Mapping[str, Sequence[Any]]
Spans = Mapping[str, Sequence[int]]  # for each table: the id before the seal's rows, and their last
_ENDS = "SELECT " + ", ".join(f"(SELECT coalesce(max(rowid), 0) FROM {t})" for t in RECORDS)
_NEWEST = "SELECT hash FROM seals ORDER BY id DESC LIMIT 1"


def now() -> str:
    return datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds")


def columns_of(db: sqlite3.Connection, table: str, after: int, last: int) -> Columns:
    query = f"SELECT * FROM {table} WHERE rowid > ? AND rowid <= ? ORDER BY rowid"
    cursor = db.execute(query, (after, last))
    names = [column[0] for column in cursor.description]
    return dict(zip(names, zip(*cursor, strict=True), strict=False))


def digest(previous: str, time: str, cause: str, spans: str, tables: Mapping[str, Columns]) -> str:
    """A column of nulls is left out, so that a later version can add columns."""
    content = [
        [table, name, values]
        for table, columns in sorted(tables.items())
        for name, values in sorted(columns.items())
        if values[0] is not None or values.count(None) < len(values)
    ]
    return hashlib.sha256(msgpack.encode([previous, time, cause, spans, content])).hexdigest()


class Sealer:
    """Made as a transaction begins, so that it seals no row that something else put there."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db
        *self._ends, self._previous = db.execute(f"{_ENDS}, ({_NEWEST})").fetchone()

    def seal(self, time: str, observations: Columns | None = None, cause: str = "commit") -> str:
        """Returns the head. `observations` are the newest, as stored, to save reading them."""
        db = self._db
        ends = db.execute(_ENDS).fetchone()
        while spans := _next_spans(self._ends, ends):
            tables: dict[str, Columns] = {}
            for table, (after, last) in spans.items():
                ids = range(after + 1, last + 1)
                if table == "observations" and observations and observations["id"] == ids:
                    tables[table] = {**observations, "id": list(ids)}
                elif ids:
                    tables[table] = columns_of(db, table, after, last)
            text = json.encode(spans).decode()
            self._previous = digest(self._previous or "", time, cause, text, tables)
            insert = "INSERT INTO seals (time, cause, spans, hash) VALUES (?, ?, ?, ?)"
            db.execute(insert, (time, cause, text, self._previous))
            self._ends = [spans[table][1] if table in spans else 0 for table in RECORDS]
        return str(self._previous or "")

    def seal_everything(self, cause: str) -> None:
        """Begin the chain of a ledger that is new, or was kept without one."""
        self._ends = [0] * len(RECORDS)
        self.seal(now(), cause=cause)


def _next_spans(starts: Sequence[int], ends: Sequence[int]) -> Spans | None:
    if all(start >= end for start, end in zip(starts, ends, strict=True)):
        return None
    each = zip(RECORDS, starts, ends, strict=True)
    return {table: (start, min(end, start + MOST_ROWS)) for table, start, end in each if end}


def head(db: sqlite3.Connection) -> str | None:
    """The newest seal's hash. A ledger of version 1 has none."""
    return next((found for (found,) in db.execute(_NEWEST)), None)


def head_of_lot(db: sqlite3.Connection, lot: int) -> str | None:
    """The first head that covers all the lot's records, which other lots leave as it is."""
    query = """SELECT ?1, (SELECT plan FROM lots WHERE id = ?1), max(o.id), max(v.id),
        (SELECT max(id) FROM decisions WHERE lot = ?1),
        (SELECT max(id) FROM dispositions WHERE lot = ?1),
        (SELECT max(id) FROM omissions WHERE lot = (SELECT name FROM lots WHERE id = ?1))
        FROM observations o LEFT JOIN voids v ON observation = o.id WHERE lot = ?1"""
    tables = "lots", "plans", "observations", "voids", "decisions", "dispositions", "omissions"
    needed = dict(zip(tables, db.execute(query, (lot,)).fetchone(), strict=True))
    found, low, (high,) = None, 1, db.execute("SELECT coalesce(max(id), 0) FROM seals").fetchone()
    while low <= high:
        middle = (low + high) // 2
        query = "SELECT spans, hash FROM seals WHERE id >= ? ORDER BY id LIMIT 1"
        text, sealed = db.execute(query, (middle,)).fetchone()
        spans = spans_in(text)
        if all(spans.get(table, (0, 0))[1] >= (last or 0) for table, last in needed.items()):
            found, high = sealed, middle - 1
        else:
            low = middle + 1
    return found


def spans_in(text: str) -> Spans:
    """Empty, if the text is not as a seal has it."""
    try:
        spans = json.decode(text, type=dict[str, tuple[int, int]])
    except (ValueError, TypeError, DecodeError):
        return {}
    fit = all(0 <= after <= last <= after + MOST_ROWS < 2**63 for after, last in spans.values())
    return spans if fit and spans.keys() <= {*RECORDS} else {}
