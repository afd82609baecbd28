"""What the user leaves with, beside the plan file."""

import warnings
from dataclasses import replace

import msgspec

from sprt.analysis import analyze, robustness
from sprt.errors import SprtWarning, for_customer
from sprt.lots import decide_lots
from sprt.plan import Plan
from sprt.plan.conditions import caveats
from sprt.planner import typed
from sprt.planner.answers import plan_from
from sprt.planner.panels.upload import Upload
from sprt.planner.tasks import FieldError
from sprt.planner.wording import plainly, without_ratio
from sprt.report.plan_words import describe
from sprt.report.view import Sheet, view_of

MOST_ROWS = 5000


class Printed(msgspec.Struct):
    plan: str
    file: str = ""
    rows: str = ""  # how far the table goes, as typed


def sheet_of(plan: Plan, rows: str) -> Sheet:
    length = typed.count("rows", rows) if rows.strip() else None
    if length and length > MOST_ROWS:
        raise FieldError("rows", f"At most {MOST_ROWS:,}. `sprt check --rows` prints more.")
    sheet = view_of(plan).sheet(length)
    return replace(
        sheet,
        instructions=list(map(plainly, sheet.instructions)),
        footnotes=list(map(plainly, sheet.footnotes)),
    )


class Reported(Printed):
    history: Upload | None = None  # to test the assumptions against
    lots: Upload | None = None  # to decide


def report(asked: Reported) -> str:
    """As `sprt report` writes it."""
    from sprt.report.page import report_page

    plan = plan_from(asked.plan, asked.file)
    doubts = [caveat.fact for caveat in caveats(plan)]
    run = None
    if asked.lots:
        with asked.lots.on_disk() as file, warnings.catch_warnings(record=True) as log:
            run = decide_lots(plan, file, asked.lots.options(plan), record=True)
        doubts += [each.message.fact for each in log if isinstance(each.message, SprtWarning)]
    scenarios = (asked.history.tested if asked.history else robustness)(
        plan, steps=4, sketched=True
    )
    return report_page(analyze(plan, quantiles=True), scenarios, run, doubts)


@for_customer()
def table(asked: Printed) -> str:
    """A page for the bench, with a table for each characteristic and inspection."""
    from sprt.report.page import decision_table, rendered

    whole = plan_from(asked.plan, asked.file)
    tables = [
        {
            "title": ", ".join(filter(None, (name, inspection and f"{inspection} inspection"))),
            "clocked": plan.model.clocked,
            "description": without_ratio(describe(plan)),
            **decision_table(plan, sheet_of(plan, asked.rows)),
        }
        for inspection, on in (whole.inspections or {"": whole}).items()
        for name, plan in (on.parts or {"": on}).items()
    ]
    return rendered("bench.html", name=whole.name or "Sequential plan", tables=tables)
