"""`sprt ledger`."""

import io
import sys
from contextlib import closing
from itertools import islice

import click

from sprt.cli.output import echo_json, json_option
from sprt.cli.parsing import SuggestingGroup, Word
from sprt.errors import DataError, SprtError
from sprt.files import check_writable, replacing
from sprt.line.audit import differences
from sprt.line.database import storage_errors
from sprt.line.ledger import Ledger
from sprt.line.records import export
from sprt.report.text import counted

_LISTED = 1000


@click.group("ledger", cls=SuggestingGroup)
def command() -> None:
    """Verify or export a ledger. Both are safe while the service runs."""


@command.command()
@click.argument("path", metavar="FILE")
@json_option
def verify(path: str, as_json: bool) -> None:
    """Replay every lot, and report any difference from what is recorded."""
    with closing(Ledger(path, writing=False)) as ledger, storage_errors(ledger.path):
        found = list(islice(differences(ledger), _LISTED))
        counts = {
            t: ledger.db.execute(f"SELECT count(*) FROM {t}").fetchone()[0]
            for t in ("lots", "observations", "voids", "decisions")
        }
    if as_json:
        echo_json({"ok": not found, **counts, "differences": found})
    else:
        summary = ", ".join(counted(count, table[:-1]) for table, count in counts.items())
        click.echo(
            "\n".join([*found, f"Replayed {summary}{'.' if found else ': no differences.'}"])
        )
    if found:
        raise DataError(f"{path} does not replay to what it records. Compare it with a backup.")


@command.command("export")
@click.argument("path", metavar="FILE")
@click.option(
    "--format",
    "kind",
    type=Word(["csv", "jsonl"]),
    help="The format (default: by the output's name, or csv).",
)
@click.option(
    "-o", "--output", metavar="FILE", help="Where to write the records (default: standard output)."
)
@click.option("--json", "as_json", is_flag=True, help="The same as --format jsonl.")
def export_command(path: str, kind: str | None, output: str | None, as_json: bool) -> None:
    """Write every lot, observation, void and decision."""
    if as_json and kind == "csv":
        raise SprtError("--json means --format jsonl, not csv. Give only one of them.")
    named_json = (output or "").lower().endswith((".jsonl", ".ndjson", ".json"))
    kind = kind or ("jsonl" if as_json or named_json else "csv")
    with closing(Ledger(path, writing=False)) as ledger, storage_errors(ledger.path):
        if output is None:
            export(ledger, kind, sys.stdout)
            return
        check_writable(output, [path, f"{path}-wal", f"{path}-shm"])
        encoding = "utf-8-sig" if kind == "csv" else "utf-8"  # the mark is how Excel knows
        with replacing(output) as file, io.TextIOWrapper(file, encoding, newline="") as text:
            export(ledger, kind, text)
