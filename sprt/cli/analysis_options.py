"""The flags that the analyzing commands share."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from sprt.analysis.flaws import FLAWS
from sprt.analysis.methods import METHODS
from sprt.cli.output import json_option, named_values, plot_option
from sprt.cli.parsing import Whole, Word, stacked
from sprt.files import check_writable, write_whole
from sprt.report import figures
from sprt.report.analysis_text import tidy_csv


def method_option(methods: Sequence[str]) -> Callable[..., Any]:
    text = "How curves are computed (default: exact, where that applies)."
    return click.option("--method", type=Word(methods), help=text)


max_risk_option = click.option(
    "--max-risk",
    metavar="R",
    help="The tolerable risk, as 0.1 or 10% (default: twice each stated one).",
)
vary_option = click.option(
    "--vary",
    multiple=True,
    metavar="NAME=V,V,...",
    callback=lambda _, __, typed: {
        name: text.split(",") for name, text in named_values("--vary", typed, "V,V,...").items()
    },
    help="True values to try: shape=1.9,2.1 or shape=-4%,+4%; or amounts of "
    f"{', '.join(FLAWS)}. Several give every combination.",
)
_TRUTH_OPTIONS = (
    click.option(
        "--true",
        multiple=True,
        metavar="NAME=VALUE",
        help="What an assumed value really is: shape=1.92 or shape=-4%; repeatable.",
    ),
    click.option("--true-family", metavar="NAME", help="The real family, with the plan's mean."),
    click.option(
        "--lot-size", type=Whole(), metavar="M", help="Add AOQ, AOQL and ATI for lots of M."
    ),
)
_OPTIONS = (
    click.option("--characteristic", metavar="NAME", help="Just this one, of a part's."),
    click.option("--at", multiple=True, metavar="VALUE", help="A tested value; repeatable."),
    click.option("--censor-at", metavar="T", help="Suspend each unit still working at this time."),
    method_option(METHODS),
    click.option("--paths", type=Whole(), metavar="N", help="Tests to simulate at each value."),
    click.option(
        "--seed", type=Whole(), metavar="N", help="The seed of a simulation (default: 0)."
    ),
    click.option("--csv", "csv_path", metavar="FILE", help="Write the points as a tidy table."),
    plot_option("the curves"),
    json_option,
)


truth_options = stacked(*_TRUTH_OPTIONS)
analysis_options = stacked(*_OPTIONS)


def check_outputs(inputs: Sequence[str], csv_path: str | None, plot_path: str | None) -> None:
    if csv_path is not None:
        check_writable(csv_path, inputs)
    if plot_path is not None:
        figures.check_path(plot_path)


def write_outputs(result: Any, csv_path: str | None, plot_path: str | None) -> None:
    if csv_path is not None:
        results = getattr(result, "characteristics", {None: result})
        curves = [(n, c) for n, own in results.items() for c in getattr(own, "scenarios", [own])]
        write_whole(csv_path, tidy_csv([c for _, c in curves], [name for name, _ in curves]))
    if plot_path is not None:
        from sprt.report.plots import result_figure

        figures.save(result_figure(result), plot_path)
