"""`sprt schema`."""

import json

import click

from sprt.plan.schema import plan_schema


@click.command("schema")
def command() -> None:
    """Print the JSON Schema of a plan, for editors."""
    click.echo(json.dumps(plan_schema(), indent=2))
