"""The flags that say where a plan with switching stands."""

from collections.abc import Callable
from functools import partial
from typing import Any

import click

from sprt.plan import Plan
from sprt.plan.parts import part_named

inspection_option = click.option(
    "--inspection",
    metavar="NAME",
    help="Under switching: one lot on normal, tightened or reduced inspection.",
)


def _by_series(ctx: click.Context, param: click.Parameter, given: tuple[str, ...]) -> Any:
    starts: dict[str | None, str] = {}
    for series, _, name in (text.rpartition("=") for text in given):
        if starts.setdefault(series.strip() or None, name) != name:
            raise click.UsageError("--inspection gives one series two inspections. Keep one.")
    return starts


def series_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add `inspection` and `resume_at`, as `decide_lots` takes them."""
    start = click.option(
        "--inspection",
        metavar="NAME",
        multiple=True,
        callback=_by_series,
        help="Under switching: the inspection to start on, or SERIES=NAME.",
    )
    resume = click.option(
        "--resume-at",
        metavar="LOT",
        multiple=True,
        help="Resume a discontinued series at this lot, on tightened; repeatable.",
    )
    return start(resume(command))


def on_one_part(task: Callable[..., Any], plan: Plan, characteristic: str | None) -> Any:
    """`analyze` or `robustness`, bound to a plan or to one of its characteristics."""
    if characteristic is None or not plan.switching:
        return partial(task, part_named(plan, characteristic))

    def bound(*args: Any, inspection: str | None, **options: Any) -> Any:
        from sprt.analysis.scheme import marked

        part = part_named(plan.on(inspection), characteristic)
        return marked(task(part, *args, **options), plan, inspection)

    return bound
