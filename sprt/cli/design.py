"""`sprt design`."""

from typing import Any

import click

from sprt.cli.analysis_options import check_outputs, write_outputs
from sprt.cli.output import echo_json, json_option, named_values, plot_option
from sprt.cli.parsing import Word
from sprt.cli.reading_options import merge_options, reading_options, warn_unread
from sprt.cli.sample_files import SampleFiles
from sprt.designer import design
from sprt.designer.designing import METHODS
from sprt.files import check_writable
from sprt.plan import load_plan
from sprt.reading.request import Request
from sprt.report.design_report import design_text
from sprt.report.parts import text_of


@click.command("design")
@click.argument("plan_path", metavar="PLAN")
@click.option(
    "--method",
    type=Word(METHODS),
    default=METHODS[0],
    help="Constant boundaries (calibrated, the default); the fewest samples on typical lots "
    "(optimal) or at the worst quality (minimax); or the same verdicts, sooner (curtailed).",
)
@click.option(
    "--typical",
    multiple=True,
    metavar="VALUE",
    help="For optimal: a quality that lots usually have, such as 0.2%; repeatable. "
    "With characteristics, NAME=VALUE.",
)
@click.option(
    "--history",
    metavar="DATA",
    help="For optimal: past lots, whose qualities are the typical ones.",
)
@click.option(
    "--robust",
    multiple=True,
    metavar="NAME=LOW,HIGH",
    help="Keep the risks over this range of an assumed value or a flaw: shape=1.96,2.04, "
    "shape=-2%,+2% or outliers=0,1%; repeatable.",
)
@click.option("--censor-at", metavar="T", help="Design for units that are taken off at this time.")
@click.option("-o", "--output", required=True, metavar="PLAN", help="Where to write the plan.")
@plot_option("the comparison")
@json_option
@reading_options
def command(
    plan_path: str,
    method: str,
    typical: tuple[str, ...],
    history: str | None,
    robust: tuple[str, ...],
    censor_at: Any,
    output: str,
    plot_path: str | None,
    as_json: bool,
    reading: dict[str, Any],
) -> None:
    """Write the plan that keeps the risks with the fewest samples."""
    plan = load_plan(plan_path)
    check_writable(output, [history] if history else [])
    check_outputs([plan_path, history or plan_path], None, plot_path)
    if history is None:
        warn_unread(reading, "--history DATA")
    ranges = {k: v.split(",") for k, v in named_values("--robust", robust, "LOW,HIGH").items()}
    files = SampleFiles(Request.for_plan(plan, merge_options(reading, plan.data)), quiet=as_json)
    with files.naming_rows():
        past = None if history is None else files.read_history(history, by_lot=True)
        result = design(
            plan,
            method,
            robust=ranges,
            censor_at=censor_at,
            typical=_typical(typical),
            history=past,
        )
    write_outputs(result, None, plot_path)
    result.save(output)
    if as_json:
        echo_json(result.to_dict())
    else:
        click.echo(f"{text_of(result, design_text)}\n\nWrote {output}")


def _typical(typed: tuple[str, ...]) -> Any:
    """The values, or each characteristic's."""
    if not any("=" in each for each in typed):
        return typed or None
    named: dict[str, list[str]] = {}
    for name, _, value in (each.rpartition("=") for each in typed):
        named.setdefault(name.strip(), []).append(value)
    return named
