"""Verifying a ledger: its file, its layout, its chain, and the replay of every lot."""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

from sprt.errors import DataError, quote
from sprt.line.database import Unlocked, storage_errors
from sprt.line.inbox import store
from sprt.line.inspection import Inspection
from sprt.line.ledger import Ledger
from sprt.line.life.opening import stored_plan, written_plan
from sprt.line.life.places import result_difference, series_differences
from sprt.line.lot_replay import lot_differences
from sprt.line.seals import head
from sprt.line.tampering import chain_breaks, layout_changes, missing_heads, seal_of
from sprt.plan.standing import DISCONTINUED
from sprt.progress import track

COUNTED = "lots", "observations", "voids", "decisions"
_LISTED = 1000


@contextmanager
def reading(path: str) -> Iterator[Ledger]:
    before = _stamps(path)
    with closing(Ledger(path, writing=False)) as ledger, storage_errors(ledger.path):
        yield ledger
        if isinstance(ledger.db, Unlocked) and _stamps(path) != before:
            raise DataError(f"{path} changed while it was read. Discard this, and try again.")


def _stamps(path: str) -> list[int]:
    names = (os.path.realpath(path) + end for end in ("", "-wal"))
    return [os.stat(name).st_mtime_ns for name in names if os.path.exists(name)]


def audit(ledger: Ledger, heads: Sequence[str] = ()) -> dict[str, Any]:
    db = ledger.db
    found = list(islice(differences(ledger, heads), _LISTED))
    report = {"ok": not found, **dict.fromkeys(COUNTED, 0), "differences": found}
    try:
        for table in COUNTED:
            (report[table],) = db.execute(f"SELECT count(*) FROM {table}").fetchone()
        query = "SELECT CAST(max(time) AS TEXT) FROM seals WHERE cause = 'upgrade'"
        if newest := head(db):
            report |= {
                "head": str(newest),
                "upgraded": db.execute(query).fetchone()[0],
                "heads": [seal for each in heads if (seal := seal_of(db, each))],
            }
    except sqlite3.DatabaseError:
        if not found:
            raise
    return report


def differences(ledger: Ledger, heads: Sequence[str] = ()) -> Iterator[str]:
    db = ledger.db
    db.execute("BEGIN")  # one snapshot, however the service goes on meanwhile
    checks = {
        "heads": missing_heads(db, heads),
        "layout": layout_changes(db),
        "file": _damage(db),
        "chain": chain_breaks(db),
        "lots": _replay(db),
        "pending messages": store.differences(ledger),
        "series": series_differences(db, written_plan),
    }
    for name, check in checks.items():
        try:
            yield from check
        except sqlite3.DatabaseError as error:
            yield f"the {name} cannot be checked: {error}"


def _damage(db: sqlite3.Connection) -> Iterator[str]:
    for (text,) in db.execute("PRAGMA integrity_check"):
        if text != "ok":
            yield f"the file is damaged: {text}"
    for table, row, parent, _ in db.execute("PRAGMA foreign_key_check"):
        yield f"row {row} of {table} refers to a missing row of {parent}"
    for table in COUNTED:
        count, last = db.execute(f"SELECT count(*), coalesce(max(id), 0) FROM {table}").fetchone()
        if count < last:
            yield f"{last - count:,} rows of {table} have been removed"


def _replay(db: sqlite3.Connection) -> Iterator[str]:
    query = """SELECT lots.id, name, text, lot_size, inspection
        FROM lots JOIN plans ON plans.id = plan ORDER BY lots.id"""
    for number, name, text, size, under in track(db.execute(query), "Replaying"):
        try:
            empty = Inspection(stored_plan(text, size, under), (), under == DISCONTINUED)
            difference = next(lot_differences(db, number, empty), None)
            if under and not difference:
                difference = result_difference(db, number, empty.anew())
        except (ValueError, TypeError) as error:
            difference = f"it cannot be replayed: {error}"
        if difference:
            yield f"lot {quote(name)}: {difference}"
