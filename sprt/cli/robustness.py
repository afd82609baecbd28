"""`sprt robustness`."""

from functools import partial
from typing import Any

import click

from sprt.analysis import robustness
from sprt.cli.analysis_options import (
    analysis_options,
    check_outputs,
    max_risk_option,
    vary_option,
    write_outputs,
)
from sprt.cli.cluster_option import scheduler_option
from sprt.cli.output import echo_json
from sprt.cli.reading_options import merge_options, reading_options, warn_unread
from sprt.cli.sample_files import SampleFiles, history_option
from sprt.cli.switching_options import inspection_option, on_one_part
from sprt.plan import load_plan
from sprt.plan.parts import part_named
from sprt.reading.request import Request
from sprt.report.analysis_text import robustness_text
from sprt.report.parts import text_of


@click.command("robustness")
@click.argument("plan_path", metavar="PLAN")
@vary_option
@max_risk_option
@click.option(
    "--true-family", metavar="NAME", help="The real family, for time on test: weibull or gamma."
)
@history_option
@inspection_option
@analysis_options
@scheduler_option
@reading_options
def command(
    plan_path: str,
    characteristic: str | None,
    at: tuple[str, ...],
    vary: dict[str, list[str]],
    history: str | None,
    reading: dict[str, Any],
    csv_path: str | None,
    plot_path: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Show how wrong a plan's assumptions may be, and what flaws of a process it can stand."""
    whole = load_plan(plan_path)
    plan = part_named(whole, characteristic)
    check_outputs([plan_path, history or plan_path], csv_path, plot_path)
    if history is None:
        warn_unread(reading, "--history DATA")
    curves_wanted = as_json or csv_path or plot_path
    values = at or (None if curves_wanted else () if plan.parts else plan.hypotheses)
    files = SampleFiles(Request.for_plan(whole, merge_options(reading, whole.data)), quiet=as_json)
    with files.naming_rows():
        past = None if history is None else files.read_history(history, characteristic)
        task = on_one_part(robustness, whole, characteristic)
        result = task(vary, at=values, history=past, **options)
    write_outputs(result, csv_path, plot_path)
    if as_json:
        echo_json(result.to_dict())
    else:
        click.echo(text_of(result, partial(robustness_text, curves=bool(at))))
