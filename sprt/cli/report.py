"""`sprt report`."""

from typing import Any

import click

from sprt.analysis import analyze, robustness
from sprt.cli.cluster_option import scheduler_option
from sprt.cli.reading_options import merge_options, reading_options
from sprt.cli.sample_files import SampleFiles, history_option
from sprt.files import check_writable, write_whole
from sprt.plan import load_plan
from sprt.reading import decide_lots
from sprt.reading.request import Request


@click.command("report")
@click.argument("plan_path", metavar="PLAN")
@click.argument("data", required=False)
@click.option("-o", "--output", required=True, metavar="FILE.html", help="Where to write it.")
@click.option("--max-risk", metavar="R", help="The tolerable risk (twice each stated one).")
@click.option("--method", type=click.Choice(["exact", "simulation"]), help="As for analyze.")
@history_option
@scheduler_option
@reading_options
def command(
    plan_path: str,
    data: str | None,
    output: str,
    max_risk: Any,
    history: str | None,
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """Write a plan's findings, charts and tables as one HTML file.

    With DATA, the report also shows each lot's walk and verdict.
    """
    from sprt.report.page import report_page

    plan = load_plan(plan_path)
    check_writable(output, [plan_path, data or plan_path, history or plan_path])
    run = None
    if data is not None:
        run = decide_lots(plan, data, merge_options(reading, plan.data), record=True)
    files = SampleFiles(Request.for_plan(plan, merge_options(reading, plan.data)), quiet=True)
    with files.naming_rows():
        past = None if history is None else files.read(history)
        wrong = robustness(plan, max_risk=max_risk, steps=4, history=past, **options)
    curves = analyze(plan, quantiles=True, **options)
    write_whole(output, report_page(curves, wrong, run).encode(errors="replace"))
    click.echo(f"Wrote {output}")
