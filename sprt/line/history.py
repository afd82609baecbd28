"""All that the operator's page and a certificate show of one lot."""

from typing import Any

from sprt.engine import Decision, SequentialTest, Walk
from sprt.line.inspection import Standing, is_outside
from sprt.line.ledger import Ledger
from sprt.line.plans import about
from sprt.line.records import decisions_of, observations_of, walks_of
from sprt.records import plain
from sprt.report.plan_words import describe
from sprt.report.view import view_of


def history(ledger: Ledger, name: str) -> dict[str, Any]:
    lot = ledger.get(name)
    plan, parts, standing = lot.test.plan, lot.inspection.parts, lot.standing()
    walks, counted = walks_of(ledger, lot)
    rows = observations_of(ledger, lot.id)
    for row in rows:
        reading = row["value"], None, None, row["suspended"], row["quantity"]
        outside = is_outside(parts[row["characteristic"]].test.plan, reading)
        row |= {"counted": False, "outside_limits": outside}
    kept = [row for row in rows if not row["void"]]
    for place in counted:  # a void can bring a late one in, or leave one out
        kept[place]["counted"] = True
    if None in parts:
        told = _told(lot.test, standing, walks[None])
    else:
        each = {
            key: state | _told(parts[key].test, state, walks[key])
            for key, state in standing["characteristics"].items()
        }
        waiting = (key for key, state in each.items() if state["decision"] == Decision.CONTINUE)
        leading = lot.inspection.rejected_by or next(waiting, next(iter(each)))
        told = {
            **_words(lot.test, standing),
            "chart": each[leading]["chart"],
            "characteristics": each,
        }
    return {
        **standing,
        "opened": lot.opened,
        "about": about(lot.plan_name, plan),
        **told,
        "observations": rows,
        "decisions": decisions_of(ledger, lot.id),
    }


def _words(test: SequentialTest, standing: Standing) -> dict[str, Any]:
    view = view_of(test.plan)
    why = view.why(test) + view.foregone(standing["certain"])
    return {"description": describe(test.plan), "summary": f"After {view.progress(test)}: {why}"}


def _told(test: SequentialTest, standing: Standing, walk: Walk) -> dict[str, Any]:
    return {**_words(test, standing), "chart": plain(view_of(test.plan).page_chart(walk))}
