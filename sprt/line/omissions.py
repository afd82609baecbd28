"""Readings that may be missing from a lot, of which its verdict knows nothing.

An omission is something measured that was not counted. It is open until a reading with its id
is stored, or someone gives an excuse.
"""

import secrets
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from sprt.errors import SprtWarning, quote
from sprt.line.inbox import holds
from sprt.line.lots import LotRecord
from sprt.line.messages import BrokenPlanError, Observation, Omission, UnopenedError
from sprt.line.people.roles import MQTT

if TYPE_CHECKING:
    from sprt.line.ledger import Ledger

FIELDS = "id", "text", "why", "excuse", "time", "who"
_ANY = """SELECT EXISTS (SELECT 1 FROM omissions WHERE lot = ?),
    EXISTS (SELECT 1 FROM pending WHERE lot = ''),
    (SELECT min(time) FROM mqtt_sessions WHERE event = 'lost' AND time >= ?)"""
_WAS_FED = """SELECT 1 FROM observations WHERE lot = ?1 AND who = ?2 AND time <= ?3
    AND (?1 IN open_lots OR (SELECT max(time) FROM decisions WHERE lot = ?1) >= ?3)"""


def note(ledger: "Ledger", omissions: Iterable[Omission], who: str | None) -> None:
    """Saying the same again adds nothing."""
    query = "SELECT excuse FROM omissions WHERE lot = ? AND key = ? ORDER BY id DESC LIMIT 1"
    doubted: dict[LotRecord, None] = {}
    for told in omissions:
        name, key = ledger.lot_name(told.lot), str(told.id)
        if name and ledger.db.execute(query, (name, key)).fetchone() != (told.excuse,):
            row = {"text": told.text, "why": told.why, "excuse": told.excuse}
            ledger.append("omissions", lot=name, key=key, **row, who=who)
            ledger.touched.add(name)
            if (lot := ledger.find(name)) and not told.excuse:
                doubted[lot] = None
    for lot in doubted:
        ledger.alert(lot, "omission")


def note_refused(
    ledger: "Ledger",
    items: Sequence[Observation],
    error: BrokenPlanError | UnopenedError,
    who: str | None,
) -> None:
    """A sender may take 422 as final, though the fault was the service's.

    A reading with no plan is one of these if its lot's first was.
    """
    query = "SELECT 1 FROM omissions WHERE lot = ?"
    names = {ledger.lot_name(item.lot) for item in items}
    if isinstance(error, BrokenPlanError) or any(
        ledger.db.execute(query, (name,)).fetchone() and not ledger.find(name) for name in names
    ):
        note(ledger, (_refused(item, str(error)[:500]) for item in items), who)


def _refused(item: Observation, why: str) -> Omission:
    key = secrets.token_hex(8) if item.id is None else item.id
    text = f"{item.characteristic or ''} {item.entered or f'{item.value:.15g}'}".strip()
    return Omission(lot=item.lot, id=key, text=text, why=why)


def omissions_of(ledger: "Ledger", lot: LotRecord) -> list[dict[str, Any]]:
    """The latest word on each that has not been stored since."""
    latest: dict[str, dict[str, Any]] = {}
    query = """SELECT key, text, why, excuse, time, who FROM omissions o WHERE lot = ?
        AND NOT EXISTS (SELECT 1 FROM observations WHERE lot = ? AND key = o.key) ORDER BY id"""
    for row in ledger.db.execute(query, (lot.name, lot.id)):
        if row[0] not in lot.unwritten:
            latest[row[0]] = dict(zip(FIELDS, row, strict=True))
    return list(latest.values())


def warnings(ledger: "Ledger", lot: LotRecord, taking: Collection[str] = ()) -> list[Any]:
    """`taking` are the ids of readings that are being stored."""
    db, found = ledger.db, []
    has_some, has_strays, lost = db.execute(_ANY, (lot.name, lot.opened)).fetchone()
    listed = omissions_of(ledger, lot) if has_some else []
    if left := [each for each in listed if not (each["excuse"] or each["id"] in taking)]:
        text = (
            f"{len(left):,} of the lot's readings never reached its test, so a failure may "
            f"be missing. The first is {quote(left[0]['text'])}: {left[0]['why'].rstrip('.')}."
        )
        found.append(SprtWarning(text, "omitted"))
    if lost and db.execute(_WAS_FED, (lot.id, MQTT, lost)).fetchone():
        text = "the MQTT broker lost its session during this test, so readings may be missing."
        found.append(SprtWarning(text, "omitted"))
    if has_strays:
        text = (
            f"MQTT messages that name no lot are pending ({holds.count(db, ''):,}), and any may "
            "be a failure in this one. A supervisor must look at them, and dismiss them."
        )
        found.append(SprtWarning(text, "inflow"))
    return [each.to_dict() for each in found]
