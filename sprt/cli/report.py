"""`sprt report`."""

from typing import Any

import click

from sprt.analysis import analyze, robustness
from sprt.cli.analysis_options import max_risk_option, method_option
from sprt.cli.cluster_option import scheduler_option
from sprt.cli.reading_options import merge_options, reading_options, warn_unread
from sprt.cli.sample_files import SampleFiles, history_option
from sprt.cli.warning_log import strict_option, warnings_so_far
from sprt.errors import warn
from sprt.files import check_writable, write_whole
from sprt.lots import decide_lots
from sprt.plan import load_plan
from sprt.reading.request import Request


@click.command("report")
@click.argument("plan_path", metavar="PLAN")
@click.argument("data", required=False)
@click.option(
    "-o", "--output", required=True, metavar="FILE.html", help="Where to write the report."
)
@max_risk_option
@method_option(["exact", "simulation"])
@history_option
@scheduler_option
@reading_options
@strict_option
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
    if output.lower().endswith((".pdf", ".docx", ".xlsx", ".png", ".svg")):
        message = f"{output} will hold HTML. End its name in .html; a browser prints that as PDF."
        warn("file-name", message)
    if data is None and history is None:
        warn_unread(reading, "DATA or --history DATA")
    run = None
    if data is not None:
        run = decide_lots(plan, data, merge_options(reading, plan.data), record=True)
    doubts = [each["message"] for each in warnings_so_far() if each["code"] != "file-name"]
    files = SampleFiles(Request.for_plan(plan, merge_options(reading, plan.data)), quiet=True)
    with files.naming_rows():
        past = None if history is None else files.read_history(history)
        wrong = robustness(plan, max_risk=max_risk, steps=4, history=past, **options)
    curves = analyze(plan, quantiles=True, **options)
    write_whole(output, report_page(curves, wrong, run, doubts).encode(errors="replace"))
    click.echo(f"Wrote {output}")
