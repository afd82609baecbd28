"""Replaying the whole ledger, in the order in which things happened, against what it records."""

import math
from collections.abc import Iterator

from sprt.engine import Decision
from sprt.errors import SprtError, quote
from sprt.line.database import READING
from sprt.line.inspection import Entry, Inspection, is_revised
from sprt.line.ledger import Ledger, stored_plan
from sprt.line.records import decisions_of
from sprt.plan import Plan
from sprt.progress import track


def _same(recorded: float | None, replayed: float | None) -> bool:
    if recorded is None or replayed is None:
        return recorded is replayed
    return math.isclose(recorded, replayed, rel_tol=1e-9, abs_tol=1e-9)  # another machine's log


def differences(ledger: Ledger) -> Iterator[str]:
    db = ledger.db
    db.execute("BEGIN")  # one snapshot, however the service goes on meanwhile
    yield from (
        f"the file is damaged: {text}"
        for (text,) in db.execute("PRAGMA integrity_check")
        if text != "ok"
    )
    yield from (
        f"row {row} of {table} refers to a missing row of {parent}"
        for table, row, parent, _ in db.execute("PRAGMA foreign_key_check")
    )
    for table in ("lots", "observations", "voids", "decisions"):
        count, last = db.execute(f"SELECT count(*), coalesce(max(id), 0) FROM {table}").fetchone()
        if count != last:
            yield f"{last - count:,} rows of {table} have been removed"
    query = """SELECT lots.id, name, text, lot_size
        FROM lots JOIN plans ON plans.id = plan ORDER BY lots.id"""
    for number, name, text, size in track(db.execute(query), "Verifying"):
        try:
            difference = next(_lot_differences(ledger, number, stored_plan(text, size)), None)
        except (SprtError, TypeError) as error:
            difference = f"it cannot be replayed: {error}"
        if difference:
            yield f"lot {quote(name)}: {difference}"


def _lot_differences(ledger: Ledger, lot: int, plan: Plan) -> Iterator[str]:
    """The first is the one that matters; the rest follow from it."""
    db = ledger.db
    query = f"""SELECT id, 0, id, key, late, llr, characteristic, {READING}
        FROM observations WHERE lot = ?1 UNION ALL
        SELECT follows, voids.id, observation, key, 0, 0, 0, 0, 0, 0, 0, 0
        FROM observations JOIN voids ON observation = observations.id
        WHERE lot = ?1 ORDER BY 1, 2"""
    kept: dict[int, Entry] = {}
    inspection, expected = Inspection(plan), []
    for _, void, number, key, late, llr, name, *reading in db.execute(query, (lot,)):
        if void:
            kept.pop(number, None)
            before, inspection = inspection.test, Inspection(plan, kept.values())
            if is_revised(before, inspection.test):
                expected.append((inspection.test.state, "void", inspection.rejected_by))
            continue
        kept[number] = name, tuple(reading), ""
        was_late = inspection.take(*kept[number])
        if not was_late and inspection.test.decision is not Decision.CONTINUE:
            expected.append((inspection.test.state, "observation", inspection.rejected_by))
        if bool(late) != was_late:
            yield f"observation {quote(key)} is marked {'late' if late else 'in time'}, but was not"
        if not _same(llr, replayed := inspection.parts[name].test.llr):
            yield f"observation {quote(key)} records llr {llr:.9g}, but replays to {replayed:.9g}"
    recorded = decisions_of(ledger, lot)
    if len(recorded) != len(expected):
        yield f"{len(recorded)} decisions are recorded, but it replays to {len(expected)}"
    for row, (state, cause, name) in zip(recorded, expected, strict=False):
        stated = [row[key] for key in ("decision", "n", "reason", "cause", "characteristic")]
        agrees = stated == [state.decision, state.n, state.reason, cause, name]
        if not (agrees and _same(row["llr"], state.llr)):
            detail = "" if state.llr is None else f", llr {state.llr:.9g}"
            yield (
                f"it records {quote(row['decision'])} at n {row['n']}, but replays to "
                f"'{state.decision}' at n {state.n}{detail}{f', by {quote(name)}' if name else ''}"
            )
    listed = db.execute("SELECT 1 FROM open_lots WHERE lot = ?", (lot,)).fetchone()
    if bool(listed) != (inspection.test.decision is Decision.CONTINUE):
        yield f"it is listed as {'open' if listed else 'closed'}, but is not"
