"""`sprt report`."""

from functools import partial
from typing import Any

import click

from sprt.analysis import Robustness, analyze, robustness
from sprt.cli.analysis_options import max_risk_option, method_option, vary_option
from sprt.cli.cluster_option import scheduler_option
from sprt.cli.reading_options import merge_options, reading_options, warn_unread
from sprt.cli.sample_files import SampleFiles, history_option
from sprt.cli.switching_options import series_options
from sprt.cli.warning_log import facts_so_far, strict_option
from sprt.errors import ArgumentError, SprtError, warn
from sprt.files import check_writable, write_whole
from sprt.lots import decide_lots
from sprt.plan import Plan, load_plan
from sprt.reading.request import Request


@click.command("report")
@click.argument("plan_path", metavar="PLAN")
@click.argument("data", required=False)
@click.option(
    "-o", "--output", required=True, metavar="FILE.html", help="Where to write the report."
)
@click.option(
    "--against", metavar="PLAN", help="The plan in force: write the case for changing from it."
)
@click.option(
    "--cost-per-sample", metavar="COST", help="Of inspecting one unit, as 1.50 or '1.50 EUR'."
)
@vary_option
@max_risk_option
@method_option(["exact", "simulation"])
@history_option
@series_options
@scheduler_option
@reading_options
@strict_option
def command(
    plan_path: str,
    data: str | None,
    output: str,
    against: str | None,
    cost_per_sample: str | None,
    vary: dict[str, list[str]],
    max_risk: Any,
    history: str | None,
    inspection: dict[str | None, str],
    resume_at: tuple[str, ...],
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """Write a plan's findings, charts and tables as one HTML file.

    With DATA, the report also shows each lot's walk and verdict. With --against, it is a
    proposal for a customer to approve, and DATA are past lots.
    """
    from sprt.report.page import drawing_aside, report_page

    plan = load_plan(plan_path)
    check_writable(output, [plan_path, *filter(None, (data, history, against))])
    if output.lower().endswith((".pdf", ".docx", ".xlsx", ".png", ".svg")):
        message = f"{output} will hold HTML. End its name in .html; a browser prints that as PDF."
        warn("file-name", message)
    if data is None and history is None:
        warn_unread(reading, "DATA or --history DATA")
    if data is None and (resume_at or inspection.keys() - {None}):
        flag = "--resume-at" if resume_at else "--inspection SERIES=NAME"
        raise SprtError(f"{flag} is for a series of lots. Give DATA, or leave it out.")
    click.get_current_context().with_resource(drawing_aside())
    series: dict[str, Any] = {"inspection": inspection, "resume_at": resume_at}
    wrong = partial(_robustness, history=history, reading=reading, vary=vary, max_risk=max_risk)
    if against is not None:
        from sprt.cli.proposal import propose

        paths = against, plan_path, data
        page = propose(
            plan, paths, reading, series, cost_per_sample, options, partial(wrong, **options)
        )
    elif cost_per_sample is not None:
        raise ArgumentError("cost_per_sample", "prices a saving, so it needs --against PLAN.")
    else:
        run = None
        if data is None:
            options["inspection"] = inspection.get(None)
        else:
            run = decide_lots(plan, data, merge_options(reading, plan.data), record=True, **series)
        doubts = facts_so_far()
        scenarios = wrong(plan, **options)
        page = report_page(analyze(plan, quantiles=True, **options), scenarios, run, doubts)
    write_whole(output, page.encode(errors="replace"))
    click.echo(f"Wrote {output}")


def _robustness(
    plan: Plan, history: str | None, reading: dict[str, Any], **options: Any
) -> Robustness:
    files = SampleFiles(Request.for_plan(plan, merge_options(reading, plan.data)), quiet=True)
    with files.naming_rows():
        past = None if history is None else files.read_history(history)
        return robustness(plan, steps=4, history=past, sketched=True, **options)
