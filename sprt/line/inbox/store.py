"""Messages that could not be applied, as the ledger keeps them.

`kept_messages` and `settlements` are records. Each `follows` the newest decision at its time.
`pending` only indexes, by lot, the messages that have no settlement; one of no lot is under "".
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from sprt.errors import quote
from sprt.line import omissions
from sprt.line.inbox import holds
from sprt.line.inbox.salvage import as_text
from sprt.line.ledger import Ledger
from sprt.line.messages import MAX_BODY, NotFoundError, Omission
from sprt.line.people.roles import MQTT

MAX_PENDING = 10_000  # messages
MAX_BYTES = 32 * 2**20
_IDS = "SELECT DISTINCT message FROM pending"


@dataclass(frozen=True, slots=True)
class Message:
    payload: bytes
    packet: int = 0  # the broker's number for it
    again: bool = False  # the broker may have delivered it before
    retained: bool = False  # replayed on subscribing, not sent live

    @property
    def digest(self) -> str:
        return hashlib.sha256(self.payload).hexdigest()


def count(ledger: Ledger) -> int:
    return int(ledger.db.execute(f"SELECT count(*) FROM ({_IDS})").fetchone()[0])


def room(ledger: Ledger) -> tuple[int, int]:
    """For how many more messages, and bytes."""
    query = f"SELECT count(*), total(length(payload)) FROM kept_messages WHERE id IN ({_IDS})"
    messages, size = ledger.db.execute(query).fetchone()
    return MAX_PENDING - messages, MAX_BYTES - int(size)


def is_kept(ledger: Ledger, message: Message, *, identified: bool = False) -> bool:
    """Equal messages are separate readings, unless they have ids or the broker says otherwise."""
    if message.retained:
        known = "retained"
    elif identified:
        known = "NOT retained AND EXISTS (SELECT 1 FROM pending WHERE message = kept_messages.id)"
    elif message.again:  # packet numbers come round again, and so only the latest count
        known = f"packet = {message.packet:d} AND id > (SELECT max(id) - 1000 FROM kept_messages)"
    else:
        return False
    query = f"SELECT 1 FROM kept_messages WHERE digest = ? AND {known}"
    return bool(ledger.db.execute(query, (message.digest,)).fetchone())


def keep(ledger: Ledger, message: Message, lots: list[str], error: str) -> int:
    number = ledger.append(
        "kept_messages",
        payload=message.payload[:MAX_BODY],
        size=len(message.payload),
        digest=message.digest,
        packet=message.packet,
        retained=message.retained,
        lots=json.dumps(lots),
        error=error,
        follows=_newest_decision(ledger),
        who=MQTT,
    )
    rows = [(lot, number) for lot in lots or [""]]
    ledger.db.executemany("INSERT INTO pending VALUES (?, ?)", rows)
    ledger.touched.update(lots)
    for lot in filter(None, map(ledger.in_memory, lots)):
        lot.pending += 1
    for lot in filter(None, map(ledger.find, lots)):
        if lot.pending == 1:
            ledger.alert(lot, "pending")
    return number


def settle(ledger: Ledger, number: int, outcome: str, reason: str | None, who: str | None) -> None:
    follows = _newest_decision(ledger)
    ledger.append(
        "settlements", message=number, outcome=outcome, reason=reason, follows=follows, who=who
    )
    rows = ledger.db.execute("SELECT lot FROM pending WHERE message = ?", (number,)).fetchall()
    ledger.db.execute("DELETE FROM pending WHERE message = ?", (number,))
    ledger.touched.update(lot for (lot,) in rows if lot)


def dismiss(ledger: Ledger, numbers: list[int], reason: str, who: str | None) -> None:
    """One that is already settled stays as it is."""
    for number in numbers:
        if not ledger.db.execute("SELECT 1 FROM kept_messages WHERE id = ?", (number,)).fetchone():
            raise NotFoundError(f"there is no kept message {number}. See /api/pending.")
    query = "SELECT lots, error, substr(payload, 1, 800) FROM kept_messages WHERE id = ?"
    for number in numbers:
        if ledger.db.execute("SELECT 1 FROM pending WHERE message = ?", (number,)).fetchone():
            settle(ledger, number, "dismissed", reason, who)
            lots, error, start = ledger.db.execute(query, (number,)).fetchone()
            told = {"text": as_text(start)[:200], "why": error, "excuse": reason}
            each = (Omission(lot=x, id=f"(message {number})", **told) for x in json.loads(lots))
            omissions.note(ledger, each, who)  # so that the lots' certificates show it
    recount(ledger)


def _newest_decision(ledger: Ledger) -> int:
    return int(ledger.db.execute("SELECT coalesce(max(id), 0) FROM decisions").fetchone()[0])


def recount(ledger: Ledger) -> None:
    """Bring up to date, and so into memory, each lot whose messages have changed."""
    for lot in filter(None, map(ledger.find, ledger.touched)):
        lot.pending = holds.count(ledger.db, lot.name)


def listing(ledger: Ledger, limit: int, errors: dict[int, str]) -> dict[str, Any]:
    """The oldest. `errors` are from the latest try, where there has been one."""
    query = f"""SELECT id, time, lots, error, substr(payload, 1, 4000), size FROM kept_messages
        WHERE id IN ({_IDS} ORDER BY message LIMIT ?) ORDER BY id"""
    listed = [
        {
            "id": number,
            "time": time,
            "lots": json.loads(lots),
            "error": errors.get(number, error),
            "message": as_text(start or b"")[:1000],
            "size": size,
        }
        for number, time, lots, error, start, size in ledger.db.execute(query, (limit,))
    ]
    return {"count": count(ledger), "messages": listed}


def records(ledger: Ledger) -> Iterator[dict[str, Any]]:
    """For export: each message once for each of its lots, and what became of it."""
    query = """SELECT k.id, lots, payload, k.time, error, k.who, outcome, s.time, reason, s.who
        FROM kept_messages k LEFT JOIN settlements s ON message = k.id ORDER BY k.id"""
    for number, lots, payload, time, error, who, outcome, *settled in ledger.db.execute(query):
        text: str | None = as_text(payload)
        for lot in json.loads(lots) or [None]:
            kept = {"time": time, "reason": error, "who": who, "message": text}
            yield {"record": "message", "lot": lot, "id": str(number), **kept}
            text = None  # it may be large, and name thousands of lots
            if outcome:
                told = dict(zip(("time", "reason", "who"), settled, strict=True))
                yield {"record": outcome, "lot": lot, "id": str(number), **told}
    query = "SELECT time, client, event, place FROM mqtt_sessions ORDER BY id"
    for time, client, event, place in ledger.db.execute(query):
        yield {"record": "session", "time": time, "id": client, "action": event, "source": place}


def differences(ledger: Ledger) -> Iterator[str]:
    db = ledger.db
    due = """SELECT coalesce(value, ''), k.id FROM kept_messages k
        LEFT JOIN json_each(iif(json_valid(lots), lots, '[]'))
        WHERE k.id NOT IN (SELECT message FROM settlements WHERE message NOT NULL)"""
    listed = "SELECT lot, message FROM pending"
    for first, second, fault in ((due, listed, "is not"), (listed, due, "is wrongly")):
        for _, number in db.execute(f"{first} EXCEPT {second}"):
            yield f"message {number} {fault} listed as pending"
    # Messages that are applied together may accept the lot: their commit has one time.
    query = """SELECT DISTINCT name, k.id FROM kept_messages k
        CROSS JOIN json_each(iif(json_valid(k.lots), k.lots, '[]'))
        CROSS JOIN lots ON name = value CROSS JOIN decisions d ON d.lot = lots.id
        LEFT JOIN settlements s ON message = k.id WHERE decision = 'accept' AND d.id > k.follows
        AND (s.id IS NULL OR d.id <= s.follows AND d.time != s.time)"""
    for name, number in db.execute(query):
        yield f"lot {quote(name)}: it was accepted while message {number} was pending"
