"""All that the operator's page and a certificate show of one lot."""

import hashlib
from typing import Any

from sprt.engine import Decision, SequentialTest, Walk
from sprt.engine.weighing import is_outside
from sprt.errors import for_customer
from sprt.line.inspection import Part, Standing
from sprt.line.ledger import Ledger
from sprt.line.omissions import omissions_of
from sprt.line.plans import about
from sprt.line.records import decisions_of, dispositions_of, observations_of, walks_of
from sprt.line.seals import head_of_lot
from sprt.lots.scrutiny import Scrutiny
from sprt.plan import Plan
from sprt.records import plain
from sprt.report.plan_words import describe
from sprt.report.text import percent
from sprt.report.view import view_of


@for_customer()
def history(ledger: Ledger, name: str, drawn: bool = False) -> dict[str, Any]:
    """`drawn` gives the charts as the pages draw them."""
    lot = ledger.get(name)
    plan, parts, standing = lot.test.plan, lot.inspection.parts, ledger.state_of(lot)
    walks, counted = walks_of(ledger, lot)
    rows = observations_of(ledger, lot.id)
    for row in rows:
        limits = parts[row["characteristic"]].test.plan.limits
        outside = is_outside(limits, row["value"], row["suspended"])
        row |= {"counted": False, "outside": outside}
    kept = [row for row in rows if not row["void"]]
    for place in counted:  # a void can bring a late one in, or leave one out
        kept[place]["counted"] = True
    if None in parts:
        told = _told(parts[None], standing, walks[None], drawn)
    else:
        each = {
            key: state | _told(parts[key], state, walks[key], drawn)
            for key, state in standing["characteristics"].items()
        }
        waiting = (key for key, state in each.items() if state["decision"] == Decision.CONTINUE)
        leading = lot.inspection.rejected_by or next(waiting, next(iter(each)))
        summary = _summary(lot.test, standing)
        if each[leading]["decision"] == lot.test.decision != Decision.ACCEPT:
            own = parts[leading]
            summary += f" For {leading}, {view_of(own.test.plan).why(own.test, own.seen)}"
        told = {
            "description": _about_the_part(plan),
            "summary": summary,
            "chart": each[leading]["chart"],
            "characteristics": each,
        }
    if lot.inspection.is_stopped:
        told["summary"] = "There is no verdict: inspection is discontinued."
    return {
        **standing,
        "opened": lot.opened,
        "about": about(lot.plan_name, plan),
        "plan_digest": _plan_digest(ledger, lot.id),
        **told,
        "observations": rows,
        "decisions": decisions_of(ledger, lot.id),
        "dispositions": dispositions_of(ledger, lot.id),
        "omissions": omissions_of(ledger, lot),
        "reinspected_by": lot.life.reinspected_by,
        "head": head_of_lot(ledger.db, lot.id),
    }


def _plan_digest(ledger: Ledger, lot: int) -> str:
    query = "SELECT text FROM lots JOIN plans ON plans.id = plan WHERE lots.id = ?"
    return hashlib.sha256(ledger.db.execute(query, (lot,)).fetchone()[0].encode()).hexdigest()


def _about_the_part(plan: Plan) -> list[str]:
    risk = sum(part.producer_risk or 0 for part in plan.parts.values())
    return [
        "Each characteristic has a test of its own. The lot is rejected when any is, and accepted "
        "when all are.",
        "The lot's consumer's risk is at most each characteristic's own. Its producer's risk can "
        f"be as much as the sum of theirs, {percent(min(risk, 1), 3)} as stated.",
    ]


def _summary(test: SequentialTest, standing: Standing, seen: Scrutiny | None = None) -> str:
    view = view_of(test.plan)
    why = view.why(test, seen) + view.foregone(standing["certain"])
    return f"After {view.progress(test)}: {why}"


def _told(part: Part, standing: Standing, walk: Walk, drawn: bool) -> dict[str, Any]:
    test, view = part.test, view_of(part.test.plan)
    chart = plain(view.page_chart(walk) if drawn else view.raw_chart(walk))
    for side in ("accept", "reject") if (test.plan.group or 1) > 1 else ():
        # No boundary holds between the ends of groups, so no line joins them.
        chart[side] = [point for end in chart[side] for point in (end, [None, None])]
    summary = _summary(test, standing, part.seen)
    return {"description": describe(test.plan), "summary": summary, "chart": chart}
