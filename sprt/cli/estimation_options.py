"""The flags that the estimating commands share."""

from collections.abc import Callable
from typing import Any

import click

from sprt.cli.output import echo_json, json_option, plot_option
from sprt.cli.parsing import Word, stacked
from sprt.estimation.losses import LOSSES
from sprt.estimation.options import METHODS
from sprt.report import figures

Command = Callable[..., Any]


def values_option(flag: str, what: str) -> Callable[[Command], Command]:
    return click.option(flag, multiple=True, metavar="NAME=VALUE", help=f"{what}; repeatable.")


def prior_option(flag: str, whose: str = "") -> Callable[[Command], Command]:
    return click.option(
        flag, metavar="SHAPE,RATE", help=f"The gamma prior on λ{whose} (default: 0,0)."
    )


method_option = click.option(
    "--method", type=Word(METHODS), default="mle", help="The estimator (default: mle)."
)
known_option = values_option("--known", "A parameter that is not estimated")
bayes_options = stacked(
    click.option(
        "--loss", type=Word(LOSSES), help="The loss of a Bayes estimate (default: squared)."
    ),
    click.option("--loss-parameter", metavar="C", help="The constant of entropy, linex or ewmelo."),
    prior_option("--prior"),
    click.option(
        "--confidence",
        default="0.95",
        metavar="LEVEL",
        help="The level of intervals, as 0.9 or 90% (default: 95%).",
    ),
)
target_options = stacked(
    click.option(
        "--at", multiple=True, metavar="T", help="Add reliability at this time; repeatable."
    ),
    click.option(
        "--power",
        multiple=True,
        metavar="Q",
        help="Add this power of the main parameter; repeatable.",
    ),
    click.option("--prior-limit", metavar="C", help="A second unknown is uniform on (0, C)."),
)


def _checked(context: click.Context, parameter: click.Parameter, path: str | None) -> str | None:
    if path is not None:
        figures.check_path(path)
    return path


output_options = stacked(plot_option("the result", callback=_checked), json_option)


def show(result: Any, text: Callable[[Any], str], plot_path: str | None, as_json: bool) -> None:
    if plot_path is not None:
        from sprt.report.plots import result_figure

        figures.save(result_figure(result), plot_path)
    if as_json:
        echo_json(result.to_dict())
    else:
        click.echo(text(result))
