"""What the ledger records of a series: each lot's entry, its results, and resumptions."""

import json
from typing import TYPE_CHECKING, Any

from sprt.line.life.names import given
from sprt.line.life.places import OPENED, RESUMED, UNDECIDED, Places, counts_as, series_of
from sprt.line.lots import LotRecord
from sprt.line.messages import ConflictError, NotFoundError, Resumption
from sprt.plan.standing import DISCONTINUED, TIGHTENED

if TYPE_CHECKING:
    from sprt.line.ledger import Ledger


def enter(ledger: "Ledger", lot: LotRecord, series: str, reduces: bool) -> None:
    places = Places(ledger.db)
    ledger.append("series_events", series=series, lot=lot.id, event=OPENED, who=ledger.who)
    places.add(series, lot.id, lot.life.inspection, reduces)
    lot.life = lot.life._replace(series=series, doubts=places.of(lot.id)[2])


def follow(ledger: "Ledger", lot: LotRecord) -> None:
    """After a reading or a void: pass a change in the lot's result on to its series."""
    if (result := counts_as(lot.inspection)) is lot.life.result:
        return
    places, series, word = Places(ledger.db), lot.life.series or "", result and result.value
    event = word or UNDECIDED
    ledger.append("series_events", series=series, lot=lot.id, event=event, who=ledger.who)
    lot.life = lot.life._replace(result=result)
    for number in places.conclude(series, lot.id, word):
        (name,) = ledger.db.execute("SELECT name FROM lots WHERE id = ?", (number,)).fetchone()
        if later := ledger.in_memory(name):
            later.life = later.life._replace(doubts=places.of(number)[2])
            ledger.touched.add(name)


def resume(ledger: "Ledger", asked: Resumption, who: str | None = None) -> dict[str, Any]:
    """Let a discontinued series go on, on tightened inspection."""
    part, supplier = given("part", asked.part), given("supplier", asked.supplier)
    places, own = Places(ledger.db), series_of(part, supplier, asked.plan or "")
    known = [own] if places.due(own) else []
    if not (part or asked.plan):  # that supplier's, under any plan
        query = "SELECT DISTINCT series FROM series_places WHERE series > ?1 AND series < ?2"
        start = own.removesuffix('"]')
        known = [series for (series,) in ledger.db.execute(query, (start, start[:-1] + "#"))]
    if not known:
        raise NotFoundError("no lot under switching has that part and supplier. Check both.")
    if not (stopped := [series for series in known if places.due(series) == DISCONTINUED]):
        raise ConflictError("inspection is not discontinued for that part and supplier.")
    if len(stopped) > 1:
        raise ConflictError("that supplier is discontinued under several plans. Give the plan.")
    series = stopped[0]
    ledger.append("series_events", series=series, event=RESUMED, reason=asked.reason, who=who)
    places.add(series, None, None, False)
    plan = json.loads(series)[2] or None
    return {"part": part, "supplier": supplier, "plan": plan, "inspection": TIGHTENED}
