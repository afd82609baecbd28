"""Opening a lot, and bringing back one that the ledger holds."""

import warnings
from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING

from sprt.engine import Decision
from sprt.errors import DataError, PlanError, SprtWarning, quote
from sprt.line.inbox import holds
from sprt.line.inspection import Inspection
from sprt.line.life.dispositions import disposed
from sprt.line.life.facts import BLANK, Life
from sprt.line.life.names import given, tidy
from sprt.line.life.places import STRICTNESS, Places, reduces, series_of
from sprt.line.life.switching import enter
from sprt.line.lots import LotRecord
from sprt.line.messages import ConflictError, Observation, UnopenedError
from sprt.lots.series import folded
from sprt.lots.sizes import with_size
from sprt.plan import Plan, parse_plan
from sprt.plan.conditions import caveats
from sprt.plan.standing import DISCONTINUED, NORMAL, TIGHTENED
from sprt.plan.switching import first_inspection
from sprt.plan.writing import plan_yaml

if TYPE_CHECKING:
    from sprt.line.ledger import Ledger

_plan_text = lru_cache(256)(plan_yaml)
written_plan = lru_cache(256)(parse_plan)


def plan_on(plan: Plan, inspection: str | None) -> Plan:
    """A discontinued lot's readings are checked as on tightened inspection."""
    return plan.on(TIGHTENED if inspection == DISCONTINUED else inspection)


@lru_cache(1024)
def _sized(text: str, size: int | None, under: str | None) -> tuple[Plan, list[dict[str, str]]]:
    """The plan under which a lot of this size runs, and the warnings that it earns."""
    plan = plan_on(written_plan(text), under)
    notes = [each.to_dict() for each in caveats(plan)]
    if size is None or size == plan.lot_size:
        return plan, notes
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always", SprtWarning)
        plan = with_size(plan, size)
    return plan, notes + [w.message.to_dict() for w in raised if isinstance(w.message, SprtWarning)]


def stored_plan(text: str, size: int | None = None, inspection: str | None = None) -> Plan:
    return _sized(text, size, inspection)[0]


def load_lot(ledger: "Ledger", name: str) -> LotRecord | None:
    query = """SELECT lots.id, plan_name, time, text, lot_size, part, supplier, inspection,
        (SELECT name FROM lots earlier WHERE earlier.id = lots.retries), NULL,
        (SELECT name FROM lots later WHERE later.retries = lots.id)
        FROM lots JOIN plans ON plans.id = plan WHERE name = ?"""
    if (row := ledger.db.execute(query, (name,)).fetchone()) is None:
        return None
    number, life = row[0], Life(*row[5:]) if any(row[5:]) else BLANK
    plan, misfits = _sized(row[3], row[4], life.inspection)
    if life.inspection:
        series, result, doubts = Places(ledger.db).of(number)
        life = life._replace(series=series, result=result, doubts=doubts)
    inspection = Inspection(plan, ledger.entries(number), life.inspection == DISCONTINUED)
    lot = LotRecord(number, name, row[1], row[2], inspection, misfits, life)
    lot.pending = holds.count(ledger.db, name)
    lot.life = disposed(ledger, lot)
    return lot


def open_lot(ledger: "Ledger", item: Observation, plans: Callable[[str], Plan]) -> LotRecord:
    name = ledger.lot_name(item.lot) or given("lot", item.lot) or ""
    part, supplier = given("part", item.part), given("supplier", item.supplier)
    plan_name, size, earlier = item.plan, item.lot_size, None
    if item.reinspects is not None:
        earlier = _to_reinspect(ledger, item)
        part, supplier = earlier.life.part or part, earlier.life.supplier or supplier
        plan_name, size = plan_name or earlier.plan_name, size or earlier.test.plan.lot_size
    if plan_name is None:
        raise UnopenedError(f"lot {quote(name)} is new, so its first observation needs a plan.")
    whole, series, under = plans(plan_name), None, None
    if whole.switching:
        series = series_of(part, supplier, plan_name)
        under = Places(ledger.db).due(series, reduces(whole)) or ledger.starts(supplier)
        under = under or first_inspection(whole)
        if earlier:
            series, under = None, _for_another_try(earlier, under)
    text = _plan_text(whole)
    try:
        plan, misfits = _sized(text, size, under)
    except PlanError as error:
        raise DataError(
            f"the plan {quote(plan_name)} cannot test a lot of {size}: {error}"
        ) from None
    db, life = ledger.db, Life(part, supplier, under, earlier.name if earlier else None)
    db.execute("INSERT OR IGNORE INTO plans (text) VALUES (?)", (text,))
    (stored,) = db.execute("SELECT id FROM plans WHERE text = ?", (text,)).fetchone()
    row = {"name": name, "plan_name": plan_name, "plan": stored, "lot_size": plan.lot_size}
    if any(life):
        row |= {"part": part, "supplier": supplier, "inspection": under}
        row["retries"] = earlier and earlier.id
    number = ledger.append("lots", **row, who=ledger.who)
    db.execute("INSERT INTO open_lots VALUES (?)", (number,))
    inspection = Inspection(plan, (), under == DISCONTINUED)
    lot = LotRecord(number, name, plan_name, ledger.now, inspection, misfits)
    lot.life = life if any(life) else BLANK
    if series:
        enter(ledger, lot, series, reduces(whole))
    if earlier:
        earlier.life = earlier.life._replace(reinspected_by=name)
        ledger.touched.add(earlier.name)
        ledger.alert(earlier, "reinspection")
    return lot


def _to_reinspect(ledger: "Ledger", item: Observation) -> LotRecord:
    """Tries form one line, so that none can be left out of the count."""
    if (earlier := ledger.find(item.reinspects or "")) is None:
        raise DataError(f"there is no lot {quote(item.reinspects)} to re-inspect. Check its name.")
    life = earlier.life
    if life.reinspected_by:
        why = f"was re-inspected as {quote(life.reinspected_by)}. Re-inspect the latest try"
    elif life.inspection == DISCONTINUED:
        why = "was never tested, so it is no try. Leave out reinspects"
    elif earlier.test.decision is Decision.CONTINUE and not earlier.inspection.certain:
        why = "has no verdict yet. Finish it first"
    elif life.disposition == "scrap":
        why = "was scrapped. If that was a mistake, put it on hold first"
    else:
        for key in ("part", "supplier"):
            if getattr(life, key):
                _check_label(earlier, key, getattr(item, key))
        return earlier
    raise ConflictError(f"lot {quote(earlier.name)} {why}.")


def _for_another_try(earlier: LotRecord, due: str) -> str:
    """Never reduced, and never easier than the try before."""
    if due == DISCONTINUED:
        raise ConflictError(
            f"inspection is discontinued for the part and supplier of lot {quote(earlier.name)}. "
            "Resume it first."
        )
    return max(due, NORMAL, earlier.life.inspection or NORMAL, key=STRICTNESS)


def check_labels(ledger: "Ledger", lot: LotRecord, item: Observation) -> None:
    """Refuse what contradicts a lot's opening."""
    life = lot.life
    if item.part != life.part:
        _check_label(lot, "part", item.part)
    if item.supplier != life.supplier:
        _check_label(lot, "supplier", item.supplier)
    if item.reinspects and ledger.lot_name(item.reinspects) != life.reinspects:
        raise _contradiction(lot, "reinspects", item.reinspects)


def _check_label(lot: LotRecord, key: str, said: str | None) -> None:
    own = getattr(lot.life, key)
    if said is not None and (own is None or folded(tidy(said)) != folded(own)):
        raise _contradiction(lot, key, said)


def _contradiction(lot: LotRecord, key: str, said: str) -> ConflictError:
    own = getattr(lot.life, key)
    opened = f"{key} {quote(own)}, not {quote(said)}" if own else f"no {key}"
    remedy = "Correct it" if own else "Leave it out"
    return ConflictError(
        f"lot {quote(lot.name)} was opened with {opened}. {remedy}, or use another lot name."
    )
