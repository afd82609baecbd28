"""All that the operator's page and a certificate show of one lot."""

from typing import Any

from sprt.line.ledger import Ledger
from sprt.line.plans import about
from sprt.line.records import decisions_of, observations_of, walk_of
from sprt.records import plain
from sprt.report.plan_words import describe
from sprt.report.view import view_of


def history(ledger: Ledger, name: str) -> dict[str, Any]:
    lot = ledger.get(name)
    plan, view = lot.test.plan, view_of(lot.test.plan)
    walk, counted = walk_of(ledger, lot)
    rows = [{**row, "counted": False} for row in observations_of(ledger, lot.id)]
    kept = [row for row in rows if not row["void"]]
    for place in counted:  # a void can bring a late one in, or leave one out
        kept[place]["counted"] = True
    standing = lot.standing()
    why = view.why(lot.test) + view.foregone(standing["certain"])
    return {
        **standing,
        "opened": lot.opened,
        "about": about(lot.plan_name, plan),
        "description": describe(plan),
        "summary": f"After {view.progress(lot.test)}: {why}",
        "observations": rows,
        "decisions": decisions_of(ledger, lot.id),
        "chart": plain(view.page_chart(walk)),
    }
