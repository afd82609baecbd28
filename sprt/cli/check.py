"""`sprt check`."""

import click

from sprt.cli.output import echo_json, json_option
from sprt.plan import load_plan
from sprt.report.plan_words import plan_json, plan_text, table_text


@click.command("check")
@click.argument("plan_path", metavar="PLAN")
@click.option(
    "--rows", type=click.IntRange(1, 100_000), metavar="N", help="Tabulate samples 1 to N."
)
@json_option
def command(plan_path: str, rows: int | None, as_json: bool) -> None:
    """Show a plan in words, with a decision table to print."""
    plan = load_plan(plan_path)
    if as_json:
        echo_json(plan_json(plan, rows))
    else:
        click.echo(f"{plan_text(plan)}\n\n{table_text(plan, rows)}")
