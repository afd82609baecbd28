"""Whose the broker's session is. It belongs to the ledger at one path on one machine.

A copy holds all that its original does, so only its place can tell them apart.
"""

import hashlib
import sqlite3
from contextlib import suppress
from pathlib import Path
from socket import gethostname
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from sprt.line.ledger import Ledger


class Session(NamedTuple):
    client: str
    place: str
    is_here: bool


def _digest(text: str) -> str:
    return hashlib.sha256(f"sprt {text}".encode()).hexdigest()[:16]


def _place(db: sqlite3.Connection) -> str:
    machine = ""
    with suppress(OSError, UnicodeError):
        machine = Path("/etc/machine-id").read_text().strip()
    query = "SELECT CAST(file AS BLOB) FROM pragma_database_list WHERE name = 'main'"
    path = db.execute(query).fetchone()[0].decode(errors="backslashreplace")  # with links resolved
    return f"{path} on machine {_digest(machine or gethostname())}"


def _identity(db: sqlite3.Connection) -> str:
    return str(db.execute("SELECT name FROM identity").fetchone()[0])


def inherit(db: sqlite3.Connection) -> None:
    """The broker holds a version 1 ledger's messages under the name of its identity."""
    insert = """INSERT INTO mqtt_sessions (client, place, event, time)
        VALUES (?, ?, 'upgraded', strftime('%Y-%m-%dT%H:%M:%f+00:00'))"""
    db.execute(insert, (f"sprt-{_identity(db)}", _place(db)))


def claim(ledger: "Ledger", take_over: bool) -> Session:
    here = _place(db := ledger.db)
    newest = db.execute("SELECT client, place FROM mqtt_sessions ORDER BY id DESC").fetchone()
    # A new session is named by its place too, in case the ledger has been copied already.
    client, place = newest or (f"sprt-{_digest(_identity(db) + here)}", None)
    if place is None or (take_over and place != here):
        event, place = "taken over" if place else "claimed", here
        ledger.append("mqtt_sessions", client=client, place=place, event=event)
    return Session(client, place, place == here)


def note_connection(ledger: "Ledger", session: Session, resumed: bool) -> bool:
    """Returns whether the broker has lost the session."""
    begun = ledger.db.execute("SELECT 1 FROM mqtt_sessions WHERE event = 'begun'").fetchone()
    if not (begun and resumed):
        event = "lost" if begun else "begun"
        ledger.append("mqtt_sessions", client=session.client, place=session.place, event=event)
    return bool(begun) and not resumed
