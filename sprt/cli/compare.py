"""`sprt compare`."""

from typing import Any

import click

from sprt.analysis import compare
from sprt.cli.analysis_options import analysis_options, check_outputs, truth_options, write_outputs
from sprt.cli.cluster_option import scheduler_option
from sprt.cli.output import echo_json, named_values
from sprt.cli.switching_options import inspection_option
from sprt.files import write_whole
from sprt.plan import load_plan
from sprt.plan.parts import part_named
from sprt.report.comparison_text import comparison_csv, comparison_text


@click.command("compare")
@click.argument("plan_paths", metavar="PLAN PLAN...", nargs=-1, required=True)
@truth_options
@inspection_option
@analysis_options
@scheduler_option
def command(
    plan_paths: tuple[str, ...],
    characteristic: str | None,
    inspection: str | None,
    at: tuple[str, ...],
    true: tuple[str, ...],
    csv_path: str | None,
    plot_path: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Set plans side by side: risks, OC, ASN and the largest gap."""
    plans, names = [load_plan(path) for path in plan_paths], list(plan_paths)
    # Each flag is for the plans that can take it. If none can, the first refuses it.
    switches, has_parts = any(p.switching for p in plans), any(p.parts for p in plans)
    for place, plan in enumerate(plans):
        if (plan.switching or not switches) and (inspection or (plan.switching and plan.parts)):
            plan = plan.on(inspection)
            names[place] += f", one lot on {inspection or 'its first'} inspection"
        plans[place] = part_named(plan, characteristic) if plan.parts or not has_parts else plan
    check_outputs(plan_paths, csv_path, plot_path)
    truth = named_values("--true", true)
    result = compare(plans, at=at or None, truth=truth, quantiles=True, names=names, **options)
    if csv_path is not None:
        write_whole(csv_path, comparison_csv(result))
    write_outputs(result, None, plot_path)
    if as_json:
        echo_json(result.to_dict())
    else:
        click.echo(comparison_text(result))
