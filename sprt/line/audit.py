"""Replaying the whole ledger, in the order in which things happened, against what it records."""

import math
from collections.abc import Iterator
from typing import Any

from sprt.engine import Decision, SequentialTest
from sprt.errors import SprtError, quote
from sprt.line.ledger import Ledger, stored_plan
from sprt.line.lots import is_revised, replay
from sprt.line.records import decisions_of
from sprt.progress import track


def _same(recorded: float, replayed: float) -> bool:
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
    query = "SELECT lots.id, name, text FROM lots JOIN plans ON plans.id = plan ORDER BY lots.id"
    for number, name, text in track(db.execute(query), "Verifying"):
        try:
            difference = next(_lot_differences(ledger, number, text), None)
        except (SprtError, TypeError) as error:
            difference = f"it cannot be replayed: {error}"
        if difference:
            yield f"lot {quote(name)}: {difference}"


def _lot_differences(ledger: Ledger, lot: int, plan_text: str) -> Iterator[str]:
    """The first is the one that matters; the rest follow from it."""
    db, plan = ledger.db, stored_plan(plan_text)
    query = """SELECT id, 0, id, key, late, llr, value, trials, exposure, suspended, quantity
        FROM observations WHERE lot = ?1 UNION ALL
        SELECT follows, voids.id, observation, key, 0, 0, 0, 0, 0, 0, 0
        FROM observations JOIN voids ON observation = observations.id
        WHERE lot = ?1 ORDER BY 1, 2"""
    counted: dict[int, Any] = {}
    test, expected = SequentialTest(plan), []
    for _, void, number, key, late, llr, value, trials, exposure, suspended, quantity in db.execute(
        query, (lot,)
    ):
        if void:
            counted.pop(number, None)
            before, test = test, replay(plan, counted.values())
            expected += [(test.state, "void")] * is_revised(before, test)
            continue
        was_decided = test.decision is not Decision.CONTINUE
        reading: Any = value, trials, exposure, bool(suspended), quantity
        counted[number] = reading
        if test.update(*reading) is not Decision.CONTINUE and not was_decided:
            expected.append((test.state, "observation"))
        if bool(late) != was_decided:
            yield f"observation {quote(key)} is marked {'late' if late else 'in time'}, but was not"
        if not _same(llr, test.llr):
            yield f"observation {quote(key)} records llr {llr:.9g}, but replays to {test.llr:.9g}"
    recorded = decisions_of(ledger, lot)
    if len(recorded) != len(expected):
        yield f"{len(recorded)} decisions are recorded, but it replays to {len(expected)}"
    for row, (state, cause) in zip(recorded, expected, strict=False):
        agrees = (row["decision"], row["n"], row["reason"], row["cause"]) == (
            state.decision,
            state.n,
            state.reason,
            cause,
        )
        if not (agrees and _same(row["llr"], state.llr)):
            yield (
                f"it records {quote(row['decision'])} at n {row['n']}, but replays to "
                f"'{state.decision}' at n {state.n}, llr {state.llr:.9g}"
            )
    listed = db.execute("SELECT 1 FROM open_lots WHERE lot = ?", (lot,)).fetchone()
    if bool(listed) != (test.decision is Decision.CONTINUE):
        yield f"it is listed as {'open' if listed else 'closed'}, but is not"
