"""The outbox in the ledger's file: events that wait, and how far each destination has got.

It is a queue and no record: an event is deleted once every destination has had it.
"""

import sqlite3
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from msgspec import json

SERVICE = "service"  # the place of what a running service has seen, where new destinations start


class Event(NamedTuple):
    place: int
    id: str  # random, so a restored ledger cannot give it to another event
    kind: str
    time: str
    state: bytes

    def fields(self) -> dict[str, Any]:
        return {**json.decode(self.state), "event_id": self.id, "time": self.time}


def put(db: sqlite3.Connection, kind: str, time: str, state: Mapping[str, Any]) -> None:
    insert = "INSERT INTO outbox VALUES (NULL, randomblob(16), ?, ?, ?)"
    db.execute(insert, (kind, time, json.encode(state)))


def after(db: sqlite3.Connection, place: int, most: int) -> list[Event]:
    query = """SELECT id, lower(hex(event)), kind, time, state FROM outbox
        WHERE id > ? ORDER BY id LIMIT ?"""
    return [Event(*row) for row in db.execute(query, (place, most))]


def newest(db: sqlite3.Connection) -> int:
    return db.execute("SELECT max(id) FROM outbox").fetchone()[0] or 0


def enrol(db: sqlite3.Connection, names: Iterable[str]) -> dict[str, int]:
    """Give a place to those that have none. Returns every place, named or not."""
    insert = """INSERT OR IGNORE INTO destinations
        VALUES (?, coalesce((SELECT place FROM destinations WHERE name = ?), 0))"""
    db.executemany(insert, [(name, SERVICE) for name in (SERVICE, *names)])
    return dict(db.execute("SELECT name, place FROM destinations"))


def advance(db: sqlite3.Connection, places: Mapping[str, int]) -> None:
    update = "UPDATE destinations SET place = max(place, ?) WHERE name = ?"
    db.executemany(update, [(place, name) for name, place in places.items()])
    # The last one delivered stays, so that SQLite never gives out a place again.
    db.execute("DELETE FROM outbox WHERE id < (SELECT min(place) FROM destinations)")
