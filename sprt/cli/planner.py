"""`sprt planner`."""

import os
from typing import Any

import click

from sprt.cli.parsing import Whole
from sprt.extras import needing


@click.command("planner")
@click.option(
    "--host",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="Where to listen (default: 127.0.0.1). Any but loopback needs SPRT_TOKEN.",
)
@click.option(
    "--port", type=Whole(0, 65535), default=8751, metavar="N", help="The port (default: 8751)."
)
@click.option(
    "--allow-host",
    multiple=True,
    metavar="NAME",
    help="A name that a proxy serves it as; repeatable.",
)
@click.option("--no-browser", is_flag=True, help="Print the address, and open no browser.")
def command(no_browser: bool, **options: Any) -> None:
    """Make a plan on a page in your browser."""
    with needing("line", "the planner"):
        from sprt.planner.app import serve
    token = os.environ.get("SPRT_TOKEN", "").strip() or None
    serve(token=token, browser=not no_browser, **options)
