"""Pinned plans side by side."""

from typing import Annotated

from msgspec import Meta, Struct

from sprt.analysis import Comparison, compare
from sprt.analysis.comparison import MOST_PLANS, units_of
from sprt.errors import SprtError, for_customer
from sprt.planner.panels import blocks
from sprt.planner.panels.blocks import Block, OfPlan
from sprt.report import comparison_text
from sprt.report.comparison_charts import comparison_panels
from sprt.report.findings import samples
from sprt.report.plan_words import quality
from sprt.report.text import Table
from sprt.report.view import time_axis


class Pins(Struct):
    plans: Annotated[list[OfPlan], Meta(min_length=2, max_length=MOST_PLANS)]


@for_customer()
def compared(request: Pins) -> list[Block]:
    """The plans are called A, B and so on."""
    plans = [each.parsed() for each in request.plans]
    letters = comparison_text.LETTERS[: len(plans)]
    for letter, plan in zip(letters, plans, strict=True):
        if plan.parts:
            raise SprtError(
                f"{letter} has several characteristics, and so no one curve to compare. Remove it."
            )
    result = compare(plans, names=letters)
    return [
        blocks.findings(comparison_text.comparison_findings(result)),
        blocks.charts(comparison_panels(result)),
        blocks.figures("Risks and samples", _table(result)),
        blocks.note(blocks.plain(comparison_text.comparison_notes(result))),
        blocks.command("compare", *(each.argument() for each in request.plans)),
    ]


def _table(result: Comparison) -> Table:
    header, rows = comparison_text.risk_table(result)
    first = result.plans[0]
    costs = {"average": [units_of(each) for each in result.plans]}
    key = time_axis(*(each.plan for each in result.plans))[0]
    if all(key in each.extras for each in result.plans):
        costs["time"] = [each.extras[key] for each in result.plans]
    for what, curves in costs.items():
        for value in first.plan.hypotheses:
            place = int(abs(first.value - value).argmin())
            name = f"{what} at {quality(first.plan, first.value[place], 5)}"
            rows.append([name, *(samples(own[place]) for own in curves)])
        rows.append([f"{what} at worst", *(samples(own.max()) for own in curves)])
    return header, rows
