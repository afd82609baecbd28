"""`sprt init`."""

import os
from typing import Any

import click

from sprt.cli.parsing import Whole
from sprt.cli.reading_options import merge_options, reading_options, warn_unread
from sprt.errors import SprtError
from sprt.families import family_names, get_family
from sprt.files import check_writable, write_whole
from sprt.plan.starter import aql_yaml, starter_yaml, summary
from sprt.shell import command_line


@click.command("init")
@click.argument("family", required=False)
@click.option(
    "--from", "data", metavar="DATA", help="Draft a part's plan from a file of its readings."
)
@click.option("--aql", metavar="PERCENT", help="Write the plan of this AQL, as in 1.0.")
@click.option("--lot-size", type=Whole(1, 10**12), metavar="M", help="With --aql: the lot's units.")
@click.option("--level", metavar="LEVEL", help="With --aql: the inspection level (default: II).")
@click.option(
    "-o", "--output", metavar="PLAN", help="Where to write the plan (default: standard output)."
)
@click.option("--force", is_flag=True, help="Replace that file if it exists.")
@reading_options
def command(
    family: str | None,
    data: str | None,
    aql: str | None,
    lot_size: int | None,
    level: str | None,
    output: str | None,
    force: bool,
    reading: dict[str, Any],
) -> None:
    """Write a commented plan to begin from.

    FAMILY is the distribution of one observation. Leave it out to see the list. With --from, the
    plan has a characteristic for each column of DATA, and the limits that the file states. With
    --aql, it is the sampling plan of that AQL for lots of --lot-size.
    """
    if aql is None and (lot_size or level):
        flag = "--lot-size" if lot_size else "--level"
        raise SprtError(f"{flag} goes with --aql. Add that, or leave it out.")
    if aql is not None and data is not None:
        raise SprtError("--aql and --from each write a plan of their own. Give one of them.")
    if family is None and data is None and aql is None:
        raise SprtError(
            "name a family, as in `sprt init normal -o plan.yaml`, or give a file of readings with "
            f"--from, or an AQL with --aql.\n\n{_families()}"
        )
    if family is not None and data is not None:
        raise SprtError(
            "--from chooses each characteristic's family. Give it or a family, not both."
        )
    if output is not None:
        check_writable(output, [data] if data else [])
        if os.path.isfile(output) and not force:
            raise SprtError(f"cannot write {output}: it exists. Give another name, or add --force.")
    if data is None:
        warn_unread(reading, "--from")
    if aql is not None:
        if lot_size is None:
            raise SprtError("--aql needs --lot-size, which picks the sample. Give the usual size.")
        text = aql_yaml(family, aql, level, lot_size)
        advice = "Compare its n, Ac and Re with your contract's"
    elif data is None:
        text, advice = (
            starter_yaml(get_family(str(family))),
            "Its numbers are examples. Put in your own",
        )
    else:
        text, advice = (
            _draft(data, reading, output),
            "It is a draft. Settle each point marked DECIDE",
        )
    if output is None:
        click.echo(text, nl=False)
        return
    write_whole(output, text.encode())
    click.echo(
        f"Wrote {output}\n{advice}, then:\n"
        f"  {command_line('sprt', 'check', output)}\n"
        f"  {command_line('sprt', 'run', output, data or 'DATA')}"
    )


def _draft(data: str, reading: dict[str, Any], output: str | None) -> str:
    from sprt.drafting.drafts import draft_plan

    return draft_plan(data, merge_options(reading), in_ascii=output is None)


def _families() -> str:
    listing = click.HelpFormatter(max_width=100)
    with listing.indentation():
        listing.write_dl([(name, summary(get_family(name))) for name in family_names()])
    return listing.getvalue().rstrip()
