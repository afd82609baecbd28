"""`sprt planner`."""

from typing import Any

import click

from sprt.cli.service_options import address_options, token
from sprt.extras import needing


@click.command("planner")
@address_options(8751, "SPRT_TOKEN")
@click.option("--no-browser", is_flag=True, help="Print the address, and open no browser.")
def command(no_browser: bool, **options: Any) -> None:
    """Make a plan on a page in your browser."""
    with needing("line", "the planner"):
        from sprt.planner.app import serve
    serve(token=token(), browser=not no_browser, **options)
