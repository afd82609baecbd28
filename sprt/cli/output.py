"""What every command's output has in common."""

import json
from typing import Any

import click

from sprt.records import plain

json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")


def echo_json(content: Any) -> None:
    """One line of strict JSON, at full precision; what is not finite becomes null."""
    click.echo(json.dumps(plain(content), allow_nan=False))
