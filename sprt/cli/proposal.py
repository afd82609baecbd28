"""`sprt report --against`: from the files and flags to the case for changing a plan."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from sprt.analysis import Robustness, compare
from sprt.analysis.comparable import check_comparable
from sprt.cli.reading_options import merge_options
from sprt.cli.warning_log import facts_so_far
from sprt.errors import ArgumentError
from sprt.lots.replaying import replay
from sprt.plan import DataOptions, Plan, load_plan
from sprt.report.analysis_text import finding_lines
from sprt.report.approval import NAMES, Case
from sprt.report.approval_page import Source, approval_page
from sprt.report.savings import Price, Savings
from sprt.report.text import paragraph


def propose(
    new: Plan,
    paths: tuple[str, str, str | None],
    reading: dict[str, Any],
    series: dict[str, Any],
    cost: str | None,
    options: dict[str, Any],
    robustness: Callable[[Plan], Robustness],
) -> str:
    """Print the findings and return the page. `paths`: the current plan, the new and the data."""
    price = None if cost is None else Price.typed(cost)
    current, data = load_plan(paths[0]), paths[2]
    check_comparable([current, new], paths[:2])
    if price and (current.model.clocked or new.model.clocked):
        raise ArgumentError("cost_per_sample", "cannot price time on test. Leave it out.")
    if not (current.switching or new.switching):
        for name in (name for name, given in series.items() if given):
            raise ArgumentError(name, "is for a plan with `switching`. Leave it out.")
    sources = [_source("Current plan", paths[0]), _source("New plan", paths[1])]
    past = None
    if data is not None:
        own = [_reading_of(*pair, reading) for pair in ((current, new), (new, current))]
        past = replay(current, new, data, own, series)
        name = "standard input" if data == "-" else Path(data).name
        sources.append(Source("Past lots", name, past.sha256))
    start = series["inspection"].get(None) if data is None else None
    one_lot = [plan.on(start) if plan.switching else plan for plan in (current, new)]
    names = [name.removeprefix("the ") for name in NAMES]
    comparison = compare(one_lot, names=names, **options)
    case = Case(comparison, Savings(past, comparison.plans[1]) if past else None, price)
    if current.switching or new.switching:
        scheme = compare(current, new, at=one_lot[0].hypotheses, names=names, **options)
        case = replace(case, scheme=scheme, start=start)
    wrong = robustness(one_lot[1])
    # The page's findings say the same as these.
    said = ["outside"] * bool(new.limits) + ["order"] * bool(past and past.is_sorted)
    page = approval_page(case, wrong, sources, facts_so_far(*said))
    click.echo("\n".join([paragraph(case.headline()), *finding_lines(case.findings())]))
    return page


def _source(role: str, path: str) -> Source:
    """Without its folder, which is no business of the reader's. A pipe cannot be read again."""
    digest = hashlib.sha256(Path(path).read_bytes()).hexdigest() if os.path.isfile(path) else ""
    return Source(role, Path(path).name, digest)


def _reading_of(plan: Plan, other: Plan, reading: dict[str, Any]) -> DataOptions:
    """A plan that does not say how to read the data reads them as the other does."""
    says = plan.data.model_dump(exclude_defaults=True)
    options = merge_options(reading, plan.data if says else other.data)
    if other.switching and not plan.switching:
        return options.model_copy(update={"series_column": None})
    return options
