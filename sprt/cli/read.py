"""`sprt read`: show what would be read."""

import csv
import io
import sys
from typing import Any

import click

from sprt.cli.output import echo_json, json_option
from sprt.cli.reading_options import merge_options, reading_options
from sprt.files import as_spreadsheet_cell, check_writable, write_whole
from sprt.lots.previewing import check_under, likely_request
from sprt.plan import load_plan
from sprt.reading.observations.batches import UNSTATED
from sprt.reading.opening import STANDARD_INPUT, Source
from sprt.reading.preview import Observation, preview
from sprt.reading.request import Request
from sprt.report.preview_text import preview_text


@click.command("read")
@click.argument("data")
@click.option("--plan", "plan_path", metavar="PLAN", help="Read the data as this plan would.")
@reading_options
@click.option("-o", "--output", metavar="FILE.csv", help="Write the observations as a clean table.")
@json_option
def command(
    data: str, plan_path: str | None, reading: dict[str, Any], output: str | None, as_json: bool
) -> None:
    """Show what would be read from a file, and what left out. Nothing is judged.

    The exit code is 2 if a run would stop at one of its rows.
    """
    plan = None if plan_path is None else load_plan(plan_path)
    options = merge_options(reading, plan.data if plan else None)
    if output is not None:
        check_writable(output, [data, plan_path or data])
    is_piped = data == STANDARD_INPUT and sys.stdin is not None
    piped = sys.stdin.buffer.read() if is_piped and plan is None else None  # it is read twice

    def source() -> Source:
        return data if piped is None else io.BytesIO(piped)

    request = Request.for_plan(plan, options) if plan else likely_request(source(), options)
    kept: list[Observation] = []
    result = preview(
        source(),
        request,
        check_under(plan) if plan else None,
        kept.append if output else None,
    )
    if as_json:
        echo_json(result.to_dict())
    else:
        click.echo(preview_text(result))
    if result.stop:
        raise result.stop
    if output is not None:
        write_whole(output, _clean_table(kept, request))
        click.echo(f"Wrote {output}", err=as_json)


def _clean_table(observations: list[Observation], request: Request) -> bytes:
    names = list(dict.fromkeys(name for observation in observations for name in observation))
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow("end" if name == "value" and "start" in names else name for name in names)
    for observation in observations:
        cells = {
            role: as_spreadsheet_cell(v) if isinstance(v, str) else repr(v).removesuffix(".0")
            for role, v in observation.items()
            if v != UNSTATED
        }
        cells["status"] = "failed" if observation.get("status", 1) else "suspended"
        if request.characteristics.get(observation.get("characteristic", ""), request).pass_fail:
            cells["value"] = "fail" if observation["value"] else "pass"
        writer.writerow(cells.get(name) for name in names)
    return buffer.getvalue().encode()
