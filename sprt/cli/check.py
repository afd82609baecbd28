"""`sprt check`."""

import click

from sprt.analysis.true_risks import true_risks
from sprt.cli.output import echo_json, json_option
from sprt.cli.parsing import Whole
from sprt.plan import load_plan
from sprt.report.analysis_text import finding_lines
from sprt.report.findings import risk_findings
from sprt.report.plan_words import plan_json, plan_text, table_text


@click.command("check")
@click.argument("plan_path", metavar="PLAN")
@click.option("--rows", type=Whole(1, 100_000), metavar="N", help="Tabulate samples 1 to N.")
@json_option
def command(plan_path: str, rows: int | None, as_json: bool) -> None:
    """Show a plan in words, its true risks, and a decision table to print."""
    plan = load_plan(plan_path)
    result = true_risks(plan)
    if as_json:
        names = ("producer_risk", "consumer_risk")
        true = {f"true_{name}": result and getattr(result, name) for name in names}
        echo_json(true | plan_json(plan, rows))
        return
    risks = "\n".join(finding_lines(risk_findings(result))) if result else ""
    click.echo("\n\n".join(filter(None, (plan_text(plan), risks, table_text(plan, rows)))))
