"""`sprt analyze`."""

from typing import Any

import click

from sprt.analysis import analyze
from sprt.cli.analysis_options import analysis_options, check_outputs, truth_options, write_outputs
from sprt.cli.cluster_option import scheduler_option
from sprt.cli.output import echo_json, named_values
from sprt.cli.switching_options import inspection_option, on_one_part
from sprt.plan import load_plan
from sprt.report.analysis_text import analysis_text
from sprt.report.parts import text_of


@click.command("analyze")
@click.argument("plan_path", metavar="PLAN")
@truth_options
@inspection_option
@analysis_options
@scheduler_option
def command(
    plan_path: str,
    characteristic: str | None,
    at: tuple[str, ...],
    true: tuple[str, ...],
    csv_path: str | None,
    plot_path: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Show what a plan really does: OC, ASN and true risks."""
    task = on_one_part(analyze, load_plan(plan_path), characteristic)
    check_outputs([plan_path], csv_path, plot_path)
    result = task(at or None, named_values("--true", true), quantiles=True, **options)
    write_outputs(result, csv_path, plot_path)
    if as_json:
        echo_json(result.to_dict())
    else:
        click.echo(text_of(result, analysis_text))
