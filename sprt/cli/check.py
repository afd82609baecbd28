"""`sprt check`."""

from dataclasses import asdict
from typing import Any

import click

from sprt.analysis import Analysis
from sprt.analysis.true_risks import true_risks
from sprt.cli.output import echo_json, json_option
from sprt.cli.parsing import Whole
from sprt.designer.saving import design_saving
from sprt.errors import about, printable
from sprt.plan import Plan, load_plan
from sprt.records import plain
from sprt.report.analysis_text import finding_lines
from sprt.report.design_report import undesigned_finding
from sprt.report.durations import calendar_words, no_failure, no_failure_text
from sprt.report.findings import Finding, risk_findings
from sprt.report.parts import lot_text
from sprt.report.plan_words import plan_json, plan_text, table_text
from sprt.report.scheme_check import scheme_record, scheme_text
from sprt.report.view import view_of


@click.command("check")
@click.argument("plan_path", metavar="PLAN")
@click.option("--rows", type=Whole(1, 100_000), metavar="N", help="Tabulate samples 1 to N.")
@json_option
def command(plan_path: str, rows: int | None, as_json: bool) -> None:
    """Show a plan in words, its true risks, and a decision table to print."""
    plan = load_plan(plan_path)
    if plan.switching:
        each = {}
        for name, own in plan.inspections.items():
            with about(f"{name} inspection"):
                each[name] = _shown(own, rows, as_json)
        shown: Any = (scheme_record if as_json else scheme_text)(plan, each)
    else:
        shown = _shown(plan, rows, as_json)
    (echo_json if as_json else click.echo)(shown)


def _shown(plan: Plan, rows: int | None, as_json: bool) -> Any:
    if not plan.parts:
        return (_json if as_json else _text)(plan, true_risks(plan), rows)
    results, each = {}, {}
    for name, part in plan.parts.items():
        with about(name):
            results[name] = true_risks(part)
            each[name] = (_json if as_json else _text)(part, results[name], rows)
    lot = plan.kind.combine(plan, results) if all(results.values()) else None
    if as_json:
        top = plan.model_dump(exclude={"data", "version"})
        return _risks(lot) | top | {"characteristics": each}
    title = f"Plan: {printable(plan.name or 'a part')}"
    return "\n\n".join([title, *map(str, each.values()), *([lot_text(lot)] if lot else [])])


def _risks(result: Any) -> dict[str, Any]:
    names = ("producer_risk", "consumer_risk")
    return {f"true_{name}": result and getattr(result, name) for name in names}


def _json(plan: Plan, result: Analysis | None, rows: int | None) -> dict[str, Any]:
    saving = result and design_saving(result)
    record = _risks(result) | plan_json(plan, rows) | {"design_saving": saving and saving.share}
    if calendar := result and view_of(plan).calendar():
        record["calendar_time"] = plain(calendar)
    if clean := no_failure(plan):
        record["no_failure"] = asdict(clean)
    return record


def _text(plan: Plan, result: Analysis | None, rows: int | None) -> str:
    found = risk_findings(result) if result else []
    if calendar := result and view_of(plan).calendar():
        found.append(Finding(calendar_words(plan, calendar)))
    if saving := result and design_saving(result):
        found.append(Finding(f"{undesigned_finding(saving, plan).text} `sprt design` writes one."))
    risks = "\n".join(finding_lines(found))
    return "\n\n".join(
        filter(None, (plan_text(plan), risks, no_failure_text(plan), table_text(plan, rows)))
    )
