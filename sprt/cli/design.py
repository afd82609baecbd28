"""`sprt design`."""

from typing import Any

import click

from sprt.cli.analysis_options import check_outputs, write_outputs
from sprt.cli.output import echo_json, json_option, named_values, plot_option
from sprt.cli.parsing import Word
from sprt.designer import design
from sprt.designer.designing import METHODS
from sprt.files import check_writable
from sprt.plan import load_plan
from sprt.report.design_report import design_text
from sprt.report.parts import text_of


@click.command("design")
@click.argument("plan_path", metavar="PLAN")
@click.option(
    "--method",
    type=Word(METHODS),
    default=METHODS[0],
    help="Fewest samples at the two hypotheses (calibrated, the default), "
    "or at the worst quality (minimax).",
)
@click.option(
    "--robust",
    multiple=True,
    metavar="NAME=LOW,HIGH",
    help="Keep the risks over this range of an assumed value: shape=1.96,2.04 or "
    "shape=-2%,+2%; repeatable.",
)
@click.option("--censor-at", metavar="T", help="Design for units that are taken off at this time.")
@click.option("-o", "--output", required=True, metavar="PLAN", help="Where to write the plan.")
@plot_option("the comparison")
@json_option
def command(
    plan_path: str,
    method: str,
    robust: tuple[str, ...],
    censor_at: Any,
    output: str,
    plot_path: str | None,
    as_json: bool,
) -> None:
    """Write the plan that keeps the risks with the fewest samples."""
    plan = load_plan(plan_path)
    check_writable(output)
    check_outputs([plan_path], None, plot_path)
    ranges = {k: v.split(",") for k, v in named_values("--robust", robust, "LOW,HIGH").items()}
    result = design(plan, method, robust=ranges, censor_at=censor_at)
    write_outputs(result, None, plot_path)
    result.save(output)
    if as_json:
        echo_json(result.to_dict())
    else:
        click.echo(f"{text_of(result, design_text)}\n\nWrote {output}")
