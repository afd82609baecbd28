"""What the commands that serve a page, or talk to the service, have in common."""

import os
from collections.abc import Callable
from typing import Any

import click

from sprt.cli.parsing import Whole, stacked


def address_options(port: int, guard: str) -> Callable[[Any], Any]:
    """`guard` is what an address that other machines can reach needs."""
    where = f"Where to listen (default: 127.0.0.1). Any but loopback needs {guard}."
    which, proxy = f"The port (default: {port}).", "A name that a proxy serves it as; repeatable."
    return stacked(
        click.option("--host", default="127.0.0.1", metavar="ADDRESS", help=where),
        click.option("--port", type=Whole(0, 65535), default=port, metavar="N", help=which),
        click.option("--allow-host", multiple=True, metavar="NAME", help=proxy),
    )


def token() -> str | None:
    return os.environ.get("SPRT_TOKEN", "").strip() or None
