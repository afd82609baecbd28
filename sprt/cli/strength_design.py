"""`sprt strength-design`."""

from typing import Any

import click

from sprt.cli import estimation_options as flags
from sprt.cli.output import named_values
from sprt.estimation import strength_design
from sprt.report.estimate_text import strength_text


@click.command("strength-design")
@click.option("--family", required=True, metavar="NAME", help="The family of the stress.")
@flags.values_option("--known", "Each parameter of the stress")
@click.option("--scale", multiple=True, metavar="S", help="A largest strength to try; repeatable.")
@click.option("--exponent", multiple=True, metavar="E", help="An exponent to try; repeatable.")
@click.option("--disaster", metavar="D", help="The most that P(stress > scale) may be.")
@click.option("--target", metavar="P", help="The least that P(strength > stress) may be.")
@click.option("--max-scale", metavar="S", help="The largest scale allowed.")
@click.option("--costs", metavar="C1,C2", help="Minimise C1·scale + C2·exponent.")
@flags.output_options
def command(known: tuple[str, ...], plot_path: str | None, as_json: bool, **options: Any) -> None:
    """Choose a power-function strength for a known stress."""
    result = strength_design(known=named_values("--known", known), **options)
    flags.show(result, strength_text, plot_path, as_json)
