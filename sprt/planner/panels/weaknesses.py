"""What could go wrong: wrong assumptions, and the flaws of a real process."""

from functools import partial

from sprt.analysis import Robustness, robustness
from sprt.errors import for_customer
from sprt.planner.panels import blocks
from sprt.planner.panels.blocks import Block, OfPlan
from sprt.report import findings
from sprt.report.analysis_text import scenario_table
from sprt.report.findings import Finding
from sprt.report.margin_words import margin_note, margin_sentences, margin_table, weakest
from sprt.report.robustness_charts import draw_margins, draw_risks, varied_alone
from sprt.report.view import view_of


def weaknesses(request: OfPlan) -> list[Block]:
    plan = request.parsed()
    result = robustness(plan, at=() if plan.parts else plan.hypotheses)
    command = blocks.command("robustness", request.argument())
    return [*blocks.one_lot(plan), *blocks.of_each(result, _of_one), command]


@for_customer()
def _of_one(result: Robustness) -> list[Block]:
    found = [*findings.robustness_findings(result), *map(Finding, weakest(result))]
    charts = [
        partial(draw_risks, result=result, name=assumed, scenarios=scenarios)
        for assumed, scenarios in varied_alone(result).items()
    ]
    charts += [partial(draw_margins, result=result)] * any(result.flaws.values())
    shown = [blocks.findings(found), blocks.charts(charts)]
    if result.flaws:
        shown += [
            blocks.figures("Flaws of a real process", margin_table(result), left=2),
            blocks.note(margin_note(result)),
            blocks.findings(map(Finding, margin_sentences(result))),
        ]
    if result.scenarios[0].true:
        header, rows = scenario_table(result)
        header = [cell.replace("ASN", view_of(result.plan).counts) for cell in header]
        shown.append(blocks.figures("If an assumed value is wrong", (header, rows)))
        if any(scenario.paths for scenario in result.scenarios):
            shown.append(blocks.note(f"Method: {findings.scenario_methods(result)}."))
    return shown
