"""All that the operator's page and a certificate show of one lot."""

import math
from typing import Any

from sprt.engine import Walk
from sprt.line.ledger import Ledger
from sprt.line.plans import about
from sprt.line.records import decisions_of, observations_of, walk_of
from sprt.plan.timed import TimedModel
from sprt.records import plain
from sprt.report.kinds import view_of
from sprt.report.plan_words import describe


def _chart(walk: Walk) -> dict[str, Any]:
    plan, steps = walk.plan, walk.steps
    span = max(math.ceil((steps[-1].n if steps else 0) * 1.2) + 2, 10)
    if isinstance(model := plan.model, TimedModel):
        top = int(min(span, model.schedule.last_failure))
        rows = [(model.schedule.at(r), r) for r in sorted({*range(0, top, top // 200 + 1), top})]
        longest = max(accept for (_, accept), _ in rows if accept < math.inf)
        corners = [(0.0, 0)]
        for step in steps:
            corners += [(step.total_time or 0.0, corners[-1][1]), (step.total_time or 0.0, step.n)]
        return {
            "x_label": "total time on test",
            "y_label": "failures",
            "walk": corners,
            "accept": [(min(accept, longest), r) for (_, accept), r in rows],
            "reject": [(min(reject, longest), r) for (reject, _), r in rows if reject > 0],
        }
    last = min(span, plan.max_samples or span)
    samples = sorted({*range(0, last, last // 400 + 1), max(last - 1, 0), last})
    return {
        "x_label": "samples",
        "y_label": "log-likelihood ratio",
        "walk": [(0, 0.0), *((step.n, max(-1e3, min(step.llr, 1e3))) for step in steps)],
        "accept": [(n, plan.rule.at(n)[0]) for n in samples],
        "reject": [(n, plan.rule.at(n)[1]) for n in samples],
    }


def history(ledger: Ledger, name: str) -> dict[str, Any]:
    lot = ledger.get(name)
    plan, view = lot.test.plan, view_of(lot.test.plan)
    walk, counted = walk_of(ledger, lot)
    rows = [{**row, "counted": False} for row in observations_of(ledger, lot.id)]
    kept = [row for row in rows if not row["void"]]
    for place in counted:  # a void can bring a late one in, or leave one out
        kept[place]["counted"] = True
    return {
        **lot.standing(),
        "opened": lot.opened,
        "about": about(lot.plan_name, plan),
        "description": describe(plan),
        "summary": f"After {view.progress(lot.test)}: {view.why(lot.test)}",
        "observations": rows,
        "decisions": decisions_of(ledger, lot.id),
        "chart": plain(_chart(walk)),
    }
