"""Finding what was changed in a ledger behind its writers' backs: in its layout, or its records."""

import re
import sqlite3
from collections.abc import Iterator, Sequence
from typing import Any

from sprt.errors import SprtError, quote
from sprt.line.schema import RECORDS, layout_expected_of, layout_of, version_of
from sprt.line.seals import Columns, columns_of, digest, spans_in
from sprt.progress import track


def as_head(text: str) -> str:
    """A head as it may be printed: in groups, in capitals, or over several lines."""
    head = re.sub(r"^sha256:|[\s-]", "", text.strip().lower().replace("sha-256", "sha256"))
    if not re.fullmatch("[0-9a-f]{64}", head):
        raise SprtError(
            f"--head is {quote(text)}, but a head has 64 characters from 0-9 and a-f. Copy all of "
            "it from the certificate or export, in quotes if it has spaces."
        )
    return head


def layout_changes(db: sqlite3.Connection) -> Iterator[str]:
    expected, found = layout_expected_of(db), layout_of(db)
    for name in sorted({*expected, *found}):
        if expected.get(name) != found.get(name):
            what = "added" if name not in expected else "changed" if name in found else "removed"
            kind, _, own = name.partition(" ")
            yield f"the {kind} {quote(own)} has been {what}"


def chain_breaks(db: sqlite3.Connection) -> Iterator[str]:
    """Each seal is checked against the one before as it is stored, which places a change."""
    if version_of(db) < 2:
        return
    previous, before, ends = "", 0, dict.fromkeys(RECORDS, 0)
    seals = db.execute("SELECT id, time, cause, spans, hash FROM seals ORDER BY id")
    for number, time, cause, text, sealed in track(seals, "Checking seals"):
        spans, tables = spans_in(text), {}
        for table, (after, last) in spans.items():
            if after > ends[table]:
                yield from _unsealed(db, table, ends[table] + 1, after)
            if last > after:
                tables[table] = _readable(db, table, after, last)
            ends[table] = max(ends[table], last)
        if number != before + 1:
            yield f"{_numbers('seal', before + 1, number - 1)}: removed"
        elif digest(previous, time, cause, text, tables) != sealed:
            rows = (_rows_of(db, t, spans[t], columns) for t, columns in tables.items())
            yield f"seal {number} of {quote(time)} is broken: {'; '.join(rows) or 'it was changed'}"
        previous, before = sealed, number
    if not before:
        yield "every seal has been removed"
    for table, last in ends.items():
        yield from _unsealed(db, table, -(2**63), 0)
        yield from _unsealed(db, table, last + 1, 2**63 - 1)


def seal_of(db: sqlite3.Connection, head: str) -> dict[str, Any] | None:
    query = "SELECT id, time FROM seals WHERE hash = ? ORDER BY id DESC LIMIT 1"
    found = db.execute(query, (head,)).fetchone()
    return {"head": head, "seal": found[0], "time": str(found[1])} if found else None


def missing_heads(db: sqlite3.Connection, heads: Sequence[str]) -> Iterator[str]:
    for head in heads:
        if not seal_of(db, head):
            yield (
                f"the head {head} is not in the chain: the ledger was cut short or rewritten, is "
                "an older copy or another ledger, or the head was mistyped"
            )


def _readable(db: sqlite3.Connection, table: str, after: int, last: int) -> Columns:
    """Rows that cannot be read, such as text that is not UTF-8, break their seal alone."""
    try:
        return columns_of(db, table, after, last)
    except sqlite3.OperationalError as error:
        return {"error": [str(error)] * (last - after)}


def _unsealed(db: sqlite3.Connection, table: str, first: int, last: int) -> Iterator[str]:
    query = f"SELECT min(rowid), max(rowid) FROM {table} WHERE rowid BETWEEN ? AND ?"
    first, last = db.execute(query, (first, last)).fetchone()
    if first is not None:
        rows = f"{_numbers('row', first, last)} of {table}{_lots_in(db, table, first, last)}"
        yield f"{rows}: under no seal, so added by something else"


def _rows_of(db: sqlite3.Connection, table: str, span: Sequence[int], columns: Columns) -> str:
    first, last = span[0] + 1, span[1]
    lost = last - span[0] - len(next(iter(columns.values()), ()))
    rows = f"{_numbers('row', first, last)} of {table}{_lots_in(db, table, first, last)}"
    return f"{rows}, of which {lost:,} removed" if lost else rows


def _numbers(word: str, first: int, last: int) -> str:
    return f"{word} {first}" if first == last else f"{word}s {first} to {last}"


def _lots_in(db: sqlite3.Connection, table: str, first: int, last: int) -> str:
    through_observation = "(SELECT lot FROM observations WHERE id = observation)"
    through_name = "(SELECT id FROM lots WHERE name = omissions.lot)"
    ways = {"lots": "id", "voids": through_observation, "omissions": through_name}
    lot = ways.get(table, f"{table}.lot")
    query = f"""SELECT name FROM lots
        WHERE id IN (SELECT {lot} FROM {table} WHERE rowid BETWEEN ? AND ?) LIMIT 4"""
    try:
        names = [f"lot {quote(name)}" for (name,) in db.execute(query, (first, last))]
    except sqlite3.OperationalError:  # its rows belong to no lot
        return ""
    return f" ({', '.join(names[:3])}{' and others' * (len(names) > 3)})" if names else ""
