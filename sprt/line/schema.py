"""The ledger's format, as the steps that lead from an empty file to each version.

A new ledger takes every step, and an old one those that it lacks, so the two cannot differ.
A released step is never edited.
"""

import sqlite3
from contextlib import closing
from functools import lru_cache

from sprt.line.inbox.session import inherit

APPLICATION_ID = 0x53505254  # "SPRT"

_FIRST_RECORDS = {
    "plans": "id INTEGER PRIMARY KEY, text TEXT NOT NULL UNIQUE",
    "lots": """id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE, plan_name TEXT NOT NULL,
        plan INTEGER NOT NULL REFERENCES plans, time TEXT NOT NULL""",
    # `llr` is the sum, of the lot or of the characteristic, just after the observation arrived.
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


def _protect(db: sqlite3.Connection, table: str) -> None:
    for action in ("UPDATE", "DELETE"):
        db.execute(
            f"CREATE TRIGGER no_{action.lower()}_{table} BEFORE {action} ON {table} "
            "BEGIN SELECT RAISE(ABORT, 'the ledger is append-only'); END"
        )


def _lots_and_readings(db: sqlite3.Connection) -> None:
    for table, columns in _FIRST_RECORDS.items():
        db.execute(f"CREATE TABLE {table} ({columns})")
        _protect(db, table)
    db.execute("CREATE INDEX decisions_by_lot ON decisions (lot)")
    db.execute("CREATE TABLE open_lots (lot INTEGER PRIMARY KEY REFERENCES lots)")  # only an index
    db.execute("INSERT INTO identity VALUES (lower(hex(randomblob(8))))")
    db.execute(f"PRAGMA application_id = {APPLICATION_ID}")


def _characteristics_and_sizes(db: sqlite3.Connection) -> None:
    db.execute("ALTER TABLE lots ADD COLUMN lot_size INTEGER")
    db.execute("ALTER TABLE observations ADD COLUMN characteristic TEXT")
    # A lot of several characteristics has no llr, and SQLite cannot drop a NOT NULL in place.
    # `characteristic` is the one that rejected.
    db.execute("ALTER TABLE decisions RENAME TO earlier_decisions")
    db.execute(
        """CREATE TABLE decisions (id INTEGER PRIMARY KEY, lot INTEGER NOT NULL REFERENCES lots,
        decision TEXT NOT NULL, n INTEGER NOT NULL, llr REAL, reason TEXT,
        time TEXT NOT NULL, cause TEXT NOT NULL, previous TEXT NOT NULL, characteristic TEXT)"""
    )
    db.execute("INSERT INTO decisions SELECT *, NULL FROM earlier_decisions")
    db.execute("DROP TABLE earlier_decisions")
    db.execute("CREATE INDEX decisions_by_lot ON decisions (lot)")
    _protect(db, "decisions")


# `who` is the maker of a record as the server knows them; `source` is what the sender says.
_MORE_COLUMNS = {
    # `inspection` is the one that switching gave the lot, and `retries` the lot that it repeats.
    "lots": (
        *("who TEXT", "part TEXT", "supplier TEXT", "inspection TEXT"),
        "retries INTEGER REFERENCES lots",
    ),
    # `entered` is the reading as it was written, where the number alone would lose its form.
    "observations": ("who TEXT", "entered TEXT", "serial TEXT", "gauge TEXT"),
    "voids": ("who TEXT",),
    "decisions": ("who TEXT",),
}
_MORE_RECORDS = {
    # `action` is add, remove, or reset (of a password or token).
    "users": """id INTEGER PRIMARY KEY, name TEXT NOT NULL, action TEXT NOT NULL,
        role TEXT NOT NULL, time TEXT NOT NULL, who TEXT NOT NULL""",
    # `verdict` is the lot's latest decision then, and `follows` the ledger's newest observation.
    "dispositions": """id INTEGER PRIMARY KEY, lot INTEGER NOT NULL REFERENCES lots,
        disposition TEXT NOT NULL, reason TEXT NOT NULL, time TEXT NOT NULL, who TEXT,
        verdict INTEGER REFERENCES decisions, follows INTEGER""",
    # Under switching: a lot was opened, its result changed, or (with no lot) the series resumed.
    "series_events": """id INTEGER PRIMARY KEY, series TEXT NOT NULL, lot INTEGER REFERENCES lots,
        event TEXT NOT NULL, reason TEXT, time TEXT NOT NULL, who TEXT""",
    # MQTT messages that could not be applied. `lots` is a JSON list of names.
    "kept_messages": """id INTEGER PRIMARY KEY, time TEXT NOT NULL, who TEXT NOT NULL,
        size INTEGER NOT NULL, digest TEXT NOT NULL, packet INTEGER NOT NULL,
        retained INTEGER NOT NULL, follows INTEGER NOT NULL, lots TEXT NOT NULL,
        error TEXT NOT NULL, payload BLOB NOT NULL""",
    # `outcome` is applied or dismissed.
    "settlements": """id INTEGER PRIMARY KEY,
        message INTEGER NOT NULL UNIQUE REFERENCES kept_messages, outcome TEXT NOT NULL,
        reason TEXT, follows INTEGER NOT NULL, time TEXT NOT NULL, who TEXT""",
    # What was measured and not counted. `lot` is a name, since it may never have opened.
    "omissions": """id INTEGER PRIMARY KEY, lot TEXT NOT NULL, key TEXT NOT NULL,
        text TEXT NOT NULL, why TEXT NOT NULL, excuse TEXT, time TEXT NOT NULL, who TEXT""",
    # `event` is upgraded, claimed, taken over, begun or lost.
    "mqtt_sessions": """id INTEGER PRIMARY KEY, client TEXT NOT NULL, place TEXT NOT NULL,
        event TEXT NOT NULL, time TEXT NOT NULL""",
}
RECORDS = (*_FIRST_RECORDS, *_MORE_RECORDS)  # the append-only tables


def _people_and_lives(db: sqlite3.Connection) -> None:
    for table, added in _MORE_COLUMNS.items():
        for column in added:
            db.execute(f"ALTER TABLE {table} ADD COLUMN {column}")
    for table, columns in _MORE_RECORDS.items():
        db.execute(f"CREATE TABLE {table} ({columns})")
        _protect(db, table)
    db.execute("CREATE INDEX dispositions_by_lot ON dispositions (lot)")
    db.execute("CREATE UNIQUE INDEX lots_by_try ON lots (retries) WHERE retries IS NOT NULL")
    db.execute("CREATE INDEX series_events_by_lot ON series_events (lot)")
    db.execute(  # only an index, of `series_events`
        """CREATE TABLE series_places (id INTEGER PRIMARY KEY, series TEXT NOT NULL,
        lot INTEGER UNIQUE, before TEXT NOT NULL, inspection TEXT, reduces INTEGER, result TEXT)"""
    )
    db.execute("CREATE INDEX places_by_series ON series_places (series)")
    db.execute(
        "CREATE INDEX serials ON observations (serial COLLATE NOCASE) WHERE serial IS NOT NULL"
    )


def _inbox(db: sqlite3.Connection) -> None:
    db.execute("CREATE INDEX messages_by_digest ON kept_messages (digest, packet)")
    db.execute(  # only an index
        """CREATE TABLE pending (lot TEXT NOT NULL, message INTEGER NOT NULL,
        PRIMARY KEY (lot, message))"""
    )
    db.execute("CREATE INDEX pending_by_message ON pending (message)")
    db.execute("CREATE INDEX omissions_by_lot ON omissions (lot, key)")
    if version_of(db):  # an upgrade, and no new ledger
        inherit(db)


def _outbox(db: sqlite3.Connection) -> None:
    db.execute(
        """CREATE TABLE outbox (id INTEGER PRIMARY KEY, event BLOB NOT NULL, kind TEXT NOT NULL,
        time TEXT NOT NULL, state BLOB NOT NULL)"""
    )
    db.execute("CREATE TABLE destinations (name TEXT PRIMARY KEY, place INTEGER NOT NULL)")


def _chain(db: sqlite3.Connection) -> None:
    # `spans` says which rows of RECORDS the seal covers.
    db.execute(
        """CREATE TABLE seals (id INTEGER PRIMARY KEY, time TEXT NOT NULL, cause TEXT NOT NULL,
        spans TEXT NOT NULL, hash TEXT NOT NULL)"""
    )
    _protect(db, "seals")


def _logins(db: sqlite3.Connection) -> None:
    """Hashes of passwords, tokens and cookies. They are no records: never chained or exported."""
    db.execute("CREATE TABLE secrets (name TEXT PRIMARY KEY, hash TEXT NOT NULL)")
    db.execute(
        "CREATE TABLE sessions (hash TEXT PRIMARY KEY, name TEXT NOT NULL, expires REAL NOT NULL)"
    )


def _audited_record(db: sqlite3.Connection) -> None:
    if not _is_early_form(db):
        _characteristics_and_sizes(db)
    _chain(db)
    _people_and_lives(db)
    _logins(db)
    _inbox(db)
    _outbox(db)


STEPS = [_lots_and_readings, _audited_record]  # the nth makes version n
VERSION = len(STEPS)


def version_of(db: sqlite3.Connection) -> int:
    version = int(db.execute("PRAGMA user_version").fetchone()[0])
    return 1 if version == 2 and _is_early_form(db) else version


def _is_early_form(db: sqlite3.Connection) -> bool:
    """Version 2 as it stood before its release, which has only begun that step."""
    return _columns(db, "lots")[-1:] == ["lot_size"]


def layout_expected_of(db: sqlite3.Connection) -> dict[str, str]:
    return dict(_layout_at(version_of(db), _is_early_form(db)))


@lru_cache(4)
def _layout_at(version: int, is_early: bool) -> dict[str, str]:
    with closing(sqlite3.connect(":memory:")) as new:
        for step in STEPS[:version]:
            step(new)
        if is_early and version == 1:
            _characteristics_and_sizes(new)
        return layout_of(new)


def layout_of(db: sqlite3.Connection) -> dict[str, str]:
    """Each table, index, trigger and view, but SQLite's own, with its definition less spaces."""
    query = "SELECT type, name, sql FROM main.sqlite_master WHERE name NOT GLOB 'sqlite_*'"
    return {f"{kind} {name}": "".join(sql.split()) for kind, name, sql in db.execute(query)}


def take_steps(db: sqlite3.Connection) -> None:
    """Bring a ledger to this version, within the caller's transaction."""
    for step in STEPS[version_of(db) :]:
        step(db)
    db.execute(f"PRAGMA user_version = {VERSION}")


def show_as_current(db: sqlite3.Connection) -> None:
    """Let this connection read an older ledger as it is: what it lacks is null, or empty."""
    with closing(sqlite3.connect(":memory:")) as current:
        take_steps(current)
        tables = current.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        for (table,) in tables:
            present = _columns(db, table)
            added = [f"NULL AS {name}" for name in _columns(current, table) if name not in present]
            if added:
                rows = f"*, {{}} FROM main.{table}" if present else "{} WHERE 0"
                db.execute(f"CREATE TEMP VIEW {table} AS SELECT {rows.format(', '.join(added))}")


def _columns(db: sqlite3.Connection, table: str) -> list[str]:
    return [row[1] for row in db.execute(f"PRAGMA main.table_info({table})")]
