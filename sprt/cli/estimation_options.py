"""The flags that the estimating commands share."""

from collections.abc import Callable
from typing import Any

import click

from sprt.cli.output import echo_json, json_option
from sprt.estimation.losses import LOSSES
from sprt.estimation.options import METHODS
from sprt.report import figures

Command = Callable[..., Any]


def values_option(flag: str, what: str) -> Callable[[Command], Command]:
    return click.option(flag, multiple=True, metavar="NAME=VALUE", help=f"{what}; repeatable.")


def prior_option(flag: str, whose: str = "") -> Callable[[Command], Command]:
    return click.option(flag, metavar="SHAPE,RATE", help=f"The gamma prior on λ{whose} (0,0).")


def _all(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


method_option = click.option("--method", type=click.Choice(METHODS), default="mle", help="(mle)")
known_option = values_option("--known", "A parameter that is not estimated")
bayes_options = _all(
    click.option("--loss", type=click.Choice(LOSSES), help="For Bayes estimates (squared)."),
    click.option("--loss-parameter", metavar="C", help="The constant of entropy, linex or ewmelo."),
    prior_option("--prior"),
    click.option("--confidence", default="0.95", metavar="LEVEL", help="Of intervals (0.95)."),
)
target_options = _all(
    click.option("--at", multiple=True, metavar="T", help="Add reliability at this time."),
    click.option("--power", multiple=True, metavar="Q", help="Add this power of the parameter."),
    click.option("--prior-limit", metavar="C", help="A second unknown is uniform on (0, C)."),
)


def _checked(context: click.Context, parameter: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        figures.check_path(path)
    return path


output_options = _all(
    click.option(
        "--plot",
        "plot_path",
        metavar="FILE",
        callback=_checked,
        help="Draw charts, as PNG, SVG or PDF.",
    ),
    json_option,
)


def show(result: Any, text: Callable[[Any], str], plot_path: str | None, as_json: bool) -> None:
    if plot_path is not None:
        from sprt.report.plots import result_figure

        figures.save(result_figure(result), plot_path)
    if as_json:
        echo_json(result.to_dict())
    else:
        click.echo(text(result))
