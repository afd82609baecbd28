"""A supplier's lots with what was found in each, and totals that count each delivery once."""

import sqlite3
from collections import Counter
from typing import Any

from sprt.line.database import NOT_VOID
from sprt.line.inspection import parts_of
from sprt.line.life.opening import stored_plan
from sprt.line.lookup.search import VERDICT, Filter, page_of
from sprt.plan import Plan
from sprt.plan.hypotheses import ends

_MOST_PARTS = 1000
_KEPT = f"FROM observations WHERE lot = :lot AND characteristic IS :name AND {NOT_VOID}"
_OUTSIDE = "value > :upper OR (value < :lower AND NOT suspended)"  # as `weighing.is_outside`
# A delivery's fate is the latest word on any of its inspections.
_TOTALS = f"""WITH chosen AS (SELECT id, delivery, {VERDICT} AS decision FROM names WHERE {{}}),
    tries AS (SELECT id, delivery, {VERDICT} AS decision FROM names
        WHERE id != delivery AND delivery IN (SELECT id FROM chosen)),
    words AS (SELECT disposition, max(dispositions.id)
        FROM (SELECT * FROM chosen WHERE id = delivery UNION ALL SELECT * FROM tries) AS every
        CROSS JOIN dispositions ON lot = every.id GROUP BY delivery)
    SELECT 'first', decision, count(*) FROM chosen WHERE id = delivery GROUP BY 2
    UNION ALL SELECT 'again', decision, count(*) FROM tries GROUP BY 2
    UNION ALL SELECT 'fate', disposition, count(*) FROM words GROUP BY 2"""


def supplier_history(
    db: sqlite3.Connection, supplier: str, part: str, period: Filter, before: int, limit: int
) -> dict[str, Any]:
    wanted = period.named(True, supplier=supplier, part=part)
    page = page_of(db, wanted, before, limit)
    for lot in page["lots"]:
        query = "SELECT text FROM lots JOIN plans ON plans.id = plan WHERE lots.id = ?"
        (text,) = db.execute(query, (lot["id"],)).fetchone()
        lot |= _findings(db, lot["id"], stored_plan(text))
    own = Filter().named(True, supplier=supplier)
    query = f"""SELECT supplier, part FROM lots JOIN (SELECT min(id) AS id, part AS folded
        FROM names WHERE {own} GROUP BY part) USING (id) ORDER BY folded LIMIT {_MOST_PARTS}"""
    spellings = db.execute(query, own.values).fetchall()
    return {
        "supplier": spellings[0]["supplier"] if spellings else supplier,
        "parts": [row["part"] for row in spellings if row["part"]],
        **_totals(db, wanted),
        **page,
    }


def _totals(db: sqlite3.Connection, wanted: Filter) -> dict[str, Any]:
    counts: dict[str, Counter[str]] = {kind: Counter() for kind in ("first", "again", "fate")}
    for kind, word, count in db.execute(_TOTALS.format(wanted), wanted.values):
        counts[kind][word] = count
    verdicts = dict.fromkeys(("accept", "reject", "continue"), 0)
    return {
        "deliveries": counts["first"].total(),
        "first_verdicts": {**verdicts, **counts["first"]},
        "reinspections": {**verdicts, **counts["again"]},
        "dispositions": dict(counts["fate"]),
    }


def _findings(db: sqlite3.Connection, lot: int, plan: Plan) -> dict[str, Any]:
    """Over all readings that are not void. A late one is a real unit, so it is among them."""
    found: dict[str, Any] = dict.fromkeys(("inspected", "nonconforming", "defects", "exposure"))
    found["readings"] = 0
    for name, part in parts_of(plan).items():
        sums = {"readings": "1", **_summands(part)}
        lower, upper = ends(part.limits)
        size = part.model.increment.size if part.model.row_size and not part.model.clocked else 1
        values = {"lot": lot, "name": name, "lower": lower, "upper": upper, "size": size or 1}
        query = f"SELECT {', '.join(f'total({each})' for each in sums.values())} {_KEPT}"
        for key, total in zip(sums, db.execute(query, values).fetchall()[0], strict=True):
            found[key] = (found[key] or 0) + (total if key == "exposure" else int(total))
    return found


def _summands(plan: Plan) -> dict[str, str]:
    model = plan.model
    if model.clocked:
        return {}
    if plan.limits:
        return {"inspected": "quantity", "nonconforming": f"quantity * ({_OUTSIDE})"}
    if model.row_size == "exposure":
        return {"exposure": "quantity * coalesce(exposure, :size)", "defects": "quantity * value"}
    if plan.pass_fail or model.row_size == "trials":
        return {
            "inspected": "quantity * coalesce(trials, :size)",
            "nonconforming": "quantity * value",
        }
    return {}
