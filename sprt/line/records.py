"""Reading the ledger: a lot's history, the board, and everything for export."""

import csv
import json
from collections.abc import Iterator
from typing import Any, TextIO

from sprt.engine import SequentialTest, Walk
from sprt.files import as_spreadsheet_cell
from sprt.line.inbox import store
from sprt.line.inspection import Standing, parts_of
from sprt.line.ledger import Ledger
from sprt.line.life.facts import LABELS
from sprt.line.lots import LotRecord
from sprt.line.people.accounts import user_records
from sprt.line.seals import head

COLUMNS = (
    *("record", "lot", "plan", "time", "source", "id", "value", "trials", "exposure", "suspended"),
    *("quantity", "late", "decision", "n", "llr", "reason", "cause", "previous", "plan_text"),
    *("characteristic", "lot_size", "who", "entered", "serial", "gauge", "head"),
    *("message", "user", "action", "role"),
    *("part", "supplier", "inspection", "reinspects", "disposition", "series", "event"),
)
_DETAILS = "trials", "exposure", "suspended", "quantity"


def _rows(ledger: Ledger, query: str, *values: Any) -> list[dict[str, Any]]:
    cursor = ledger.db.execute(query, values)
    names = [column[0] for column in cursor.description]
    return [dict(zip(names, row, strict=True)) for row in cursor]


def observations_of(ledger: Ledger, lot: int) -> list[dict[str, Any]]:
    query = """SELECT key AS id, value, trials, exposure, suspended, quantity, o.time, o.source,
        late, characteristic, o.who, entered, serial, gauge,
        reason, v.time AS void_time, v.source AS void_source, v.who AS void_who
        FROM observations o LEFT JOIN voids v ON observation = o.id WHERE lot = ? ORDER BY o.id"""
    rows = _rows(ledger, query, lot)
    for row in rows:
        void = {
            "reason": row.pop("reason"),
            "time": row.pop("void_time"),
            "source": row.pop("void_source"),
            "who": row.pop("void_who"),
        }
        row |= {
            "suspended": bool(row["suspended"]),
            "late": bool(row["late"]),
            "void": void["time"] and void,
        }
    return rows


def decisions_of(ledger: Ledger, lot: int) -> list[dict[str, Any]]:
    query = """SELECT decision, n, llr, reason, time, cause, previous, characteristic, who
        FROM decisions WHERE lot = ? ORDER BY id"""
    return _rows(ledger, query, lot)


def dispositions_of(ledger: Ledger, lot: int) -> list[dict[str, Any]]:
    query = "SELECT disposition, reason, time, who FROM dispositions WHERE lot = ? ORDER BY id"
    return _rows(ledger, query, lot)


def walks_of(ledger: Ledger, lot: LotRecord) -> tuple[dict[Any, Walk], list[int]]:
    """Each characteristic's steps, and which of the readings that are not void are counted."""
    plans, inspection, counted = parts_of(lot.test.plan), lot.inspection.anew(), []
    walks = {name: Walk(plan) for name, plan in plans.items()}
    tests = {name: SequentialTest(plan) for name, plan in plans.items()}
    for place, (name, reading, source) in enumerate(ledger.entries(lot.id)):
        if inspection.replay(name, reading, source):
            counted.append(place)
            details = dict(zip(_DETAILS, reading[1:], strict=True))
            walks[name].add(tests[name], reading[0], **details)
    return walks, counted


def board(ledger: Ledger, open_lots: int, decided_lots: int) -> list[Standing]:
    """The newest open lots, and then the most recently decided."""
    queries = (
        (
            "SELECT name FROM open_lots JOIN lots ON lots.id = lot ORDER BY lot DESC LIMIT ?",
            open_lots,
        ),
        (
            "SELECT name FROM decisions JOIN lots ON lots.id = lot "
            "ORDER BY decisions.id DESC LIMIT ?",
            decided_lots,
        ),
    )
    names = [name for query, most in queries for (name,) in ledger.db.execute(query, (most,))]
    return [
        {**lot.standing(), "opened": lot.opened} for lot in map(ledger.get, dict.fromkeys(names))
    ]


def all_records(ledger: Ledger) -> Iterator[dict[str, Any]]:
    """Lot by lot: the lot with its plan, its observations, each one's void, and its decisions."""
    query = """SELECT lots.id, name, plan_name, time, text, lot_size, who, part, supplier,
        inspection, (SELECT name FROM lots earlier WHERE earlier.id = lots.retries)
        FROM lots JOIN plans ON plans.id = plan ORDER BY lots.id"""
    newest = head(ledger.db)
    for number, name, plan, time, text, size, who, *labels in ledger.db.execute(query):
        common = {"lot": name, "plan": plan}
        opening = {"time": time, "plan_text": text, "lot_size": size, "who": who}
        opening |= dict(zip(LABELS, labels, strict=False))
        yield {"record": "lot", **common, **opening, "head": newest}
        for row in observations_of(ledger, number):
            void = row.pop("void")
            yield {"record": "observation", **common, **row}
            if void:
                yield {
                    "record": "void",
                    **common,
                    **{k: row[k] for k in ("id", "characteristic")},
                    **void,
                }
        for row in decisions_of(ledger, number):
            yield {"record": "decision", **common, **row}
        for row in dispositions_of(ledger, number):
            yield {"record": "disposition", **common, **row}
    query = """SELECT series, name, event, reason, e.time, e.who
        FROM series_events e LEFT JOIN lots ON lots.id = lot ORDER BY e.id"""
    for event in ledger.db.execute(query):
        keys = "series", "lot", "event", "reason", "time", "who"
        yield {"record": "series", **dict(zip(keys, event, strict=True))}
    yield from store.records(ledger)
    query = """SELECT 'omission' AS record, lot, key AS id, text AS message, why AS cause,
        excuse AS reason, time, who FROM omissions ORDER BY omissions.id"""
    yield from _rows(ledger, query)
    yield from user_records(ledger.db)


def export(ledger: Ledger, kind: str, output: TextIO) -> None:
    ledger.db.execute("BEGIN")  # one snapshot, however the service goes on meanwhile
    if kind == "jsonl":
        output.writelines(json.dumps(record) + "\n" for record in all_records(ledger))
        return
    writer = csv.DictWriter(output, COLUMNS, lineterminator="\n")
    writer.writeheader()
    writer.writerows(
        {k: as_spreadsheet_cell(v) for k, v in record.items()} for record in all_records(ledger)
    )
