"""What a supervisor decides is to become of a lot. Each is kept, and the latest stands."""

from typing import TYPE_CHECKING

from sprt.engine import Decision
from sprt.errors import quote
from sprt.line.inspection import Standing
from sprt.line.life.facts import LETTING_GO, Grounds, Life
from sprt.line.lots import LotRecord
from sprt.line.messages import ConflictError, Disposition

if TYPE_CHECKING:
    from sprt.line.ledger import Ledger

_VERDICT = "SELECT max(id) FROM decisions WHERE lot = ?1"


def dispose(ledger: "Ledger", asked: Disposition, who: str | None = None) -> Standing:
    lot = ledger.get(asked.lot)
    if asked.disposition in LETTING_GO and (why := _objection(lot, asked.disposition)):
        raise ConflictError(f"lot {quote(lot.name)} {why}.")
    ledger.write_waiting()
    query = f"SELECT ({_VERDICT}), (SELECT max(id) FROM observations)"
    verdict, follows = ledger.db.execute(query, (lot.id,)).fetchone()
    ledger.append(
        "dispositions",
        lot=lot.id,
        disposition=asked.disposition,
        reason=asked.reason,
        verdict=verdict,
        follows=follows,
        who=who,
    )
    lot.life = disposed(ledger, lot)
    standing = ledger.state_of(lot)
    ledger.announce("disposition", {**standing, "disposition_reason": asked.reason, "who": who})
    return standing


def _objection(lot: LotRecord, word: str) -> str | None:
    decision, inspection = lot.test.decision, lot.inspection
    if later := lot.life.reinspected_by:
        return f"was re-inspected as {quote(later)}. Give the {word} to the latest try"
    if lot.pending:
        return "has messages that wait to be applied. Have them applied or dismissed first"
    if decision is Decision.CONTINUE and not (
        inspection.is_stopped or inspection.certain is Decision.REJECT
    ):
        return "has no verdict yet. Finish its inspection first"
    if word == "release" and decision is not Decision.ACCEPT:
        return "is not accepted, so it cannot be released. To use it even so, give a concession"
    return None


def disposed(ledger: "Ledger", lot: LotRecord) -> Life:
    """The lot's life with its latest disposition, once all its readings are written."""
    query = f"""SELECT disposition, follows, coalesce(decision, 'continue'),
        verdict IS NOT ({_VERDICT}) FROM dispositions d
        LEFT JOIN decisions ON decisions.id = verdict WHERE d.lot = ?1
        ORDER BY d.id DESC LIMIT 1"""
    if (row := ledger.db.execute(query, (lot.id,)).fetchone()) is None:
        return lot.life
    word, follows, decision, is_revised = row
    if word not in LETTING_GO:
        return lot.life._replace(disposition=word, grounds=None)
    then = lot.inspection
    since = "SELECT 1 FROM observations WHERE lot = ? AND id > ?"
    if ledger.db.execute(since, (lot.id, follows)).fetchone():
        then = then.anew(ledger.entries(lot.id, follows))
    grounds = Grounds(decision, bool(is_revised), then.late_failures)
    return lot.life._replace(disposition=word, grounds=grounds)
