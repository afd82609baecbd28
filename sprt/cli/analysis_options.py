"""The flags that the analyzing commands share."""

from collections.abc import Callable, Sequence
from typing import Any

import click

from sprt.analysis import Analysis
from sprt.analysis.methods import METHODS
from sprt.cli.output import json_option
from sprt.files import check_writable, write_whole
from sprt.report import figures
from sprt.report.analysis_text import tidy_csv

_OPTIONS = (
    click.option("--at", multiple=True, metavar="VALUE", help="A tested value; repeatable."),
    click.option("--censor-at", metavar="T", help="Take each unit off test at this time."),
    click.option(
        "--method", type=click.Choice(METHODS), help="By default, exact where that applies."
    ),
    click.option("--paths", type=float, metavar="N", help="Tests to simulate at each value."),
    click.option("--seed", type=int, metavar="N", help="The seed of a simulation (0)."),
    click.option("--csv", "csv_path", metavar="FILE", help="Write the points as a tidy table."),
    click.option("--plot", "plot_path", metavar="FILE", help="Draw charts, as PNG, SVG or PDF."),
    json_option,
)


def analysis_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def check_outputs(inputs: Sequence[str], csv_path: str | None, plot_path: str | None) -> None:
    if csv_path is not None:
        check_writable(csv_path, inputs)
    if plot_path is not None:
        figures.check_path(plot_path)


def write_outputs(
    result: Any, curves: Sequence[Analysis], csv_path: str | None, plot_path: str | None
) -> None:
    if csv_path is not None:
        write_whole(csv_path, tidy_csv(curves))
    if plot_path is not None:
        from sprt.report.plots import result_figure

        figures.save(result_figure(result), plot_path)
