"""`sprt init`."""

import os

import click

from sprt.errors import SprtError
from sprt.families import family_names, get_family
from sprt.files import write_whole
from sprt.plan.starter import starter_yaml, summary
from sprt.shell import command_line


@click.command("init")
@click.argument("family", required=False)
@click.option(
    "-o", "--output", metavar="PLAN", help="Where to write the plan (default: standard output)."
)
@click.option("--force", is_flag=True, help="Replace that file if it exists.")
def command(family: str | None, output: str | None, force: bool) -> None:
    """Write a commented plan to begin from.

    FAMILY is the distribution of one observation. Leave it out to see the list.
    """
    if family is None:
        raise SprtError(f"name a family, as in `sprt init normal -o plan.yaml`.\n\n{_families()}")
    text = starter_yaml(get_family(family))
    if output is None:
        click.echo(text, nl=False)
        return
    if os.path.isfile(output) and not force:
        raise SprtError(f"cannot write {output}: it exists. Give another name, or add --force.")
    write_whole(output, text.encode())
    click.echo(
        f"Wrote {output}\nIts numbers are examples. Put in your own, then:\n"
        f"  {command_line('sprt', 'check', output)}\n"
        f"  {command_line('sprt', 'run', output, 'DATA')}"
    )


def _families() -> str:
    listing = click.HelpFormatter(max_width=100)
    with listing.indentation():
        listing.write_dl([(name, summary(get_family(name))) for name in family_names()])
    return listing.getvalue().rstrip()
