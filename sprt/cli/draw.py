"""`sprt draw`."""

import secrets
from itertools import islice

import click

from sprt.cli.output import reader_may_leave
from sprt.cli.parsing import Whole
from sprt.lots.drawing import LARGEST_DRAW, random_order

_LINES = 4096  # written at once


@click.command("draw")
@click.option(
    "--lot-size",
    type=Whole(1, LARGEST_DRAW),
    required=True,
    metavar="M",
    help=f"The number of parts in the lot, up to {LARGEST_DRAW:,}.",
)
@click.option(
    "--seed",
    type=Whole(0),
    metavar="N",
    help="Repeat an order. Without it, a new seed is told.",
)
def command(lot_size: int, seed: int | None) -> None:
    """Print a random order in which to take a lot's parts.

    Number the parts from 1, and test them in this order until there is a verdict.
    """
    if seed is None:
        seed = secrets.randbelow(10**9)
        click.echo(f"To repeat this order: --lot-size {lot_size} --seed {seed}", err=True)
    order = random_order(lot_size, seed)
    with reader_may_leave():
        while lines := "\n".join(map(str, islice(order, _LINES))):
            click.echo(lines)
