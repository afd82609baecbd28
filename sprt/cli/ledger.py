"""`sprt ledger`."""

import io
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from sprt.cli.output import echo_json, json_option
from sprt.cli.parsing import SuggestingGroup, Word
from sprt.errors import DataError, SprtError, printable
from sprt.files import check_writable, replacing
from sprt.line.audit import COUNTED, audit, reading
from sprt.line.backup import back_up
from sprt.line.records import export
from sprt.line.tampering import as_head
from sprt.report.text import counted


@click.group("ledger", cls=SuggestingGroup)
def command() -> None:
    """Verify, back up or export a ledger. All are safe while the service runs."""


@command.command()
@click.argument("path", metavar="FILE")
@click.option(
    "--head",
    "heads",
    metavar="HASH",
    multiple=True,
    help="A head from a certificate, export or backup, which the chain must hold; repeatable.",
)
@json_option
def verify(path: str, heads: tuple[str, ...], as_json: bool) -> None:
    """Check the hash chain, replay every lot, and report any difference."""
    _verify(path, [as_head(text) for text in heads], as_json)


def _verify(path: str, heads: list[str], as_json: bool, **more: str) -> None:
    with reading(path) as ledger:
        found = audit(ledger, heads)
    if as_json:
        echo_json({**found, **more})
    else:
        click.echo("\n".join(_in_words(found)))
    if not found["ok"]:
        raise DataError(f"{path} is not as it was recorded. Compare it with an earlier backup.")


def _in_words(found: dict[str, Any]) -> Iterator[str]:
    yield from map(printable, found["differences"])
    summary = ", ".join(counted(found[table], table[:-1]) for table in COUNTED)
    yield f"Replayed {summary}{': no differences.' if found['ok'] else '.'}"
    if not found["ok"]:
        return
    if "head" not in found:
        yield "This older ledger has no hash chain, so an edit that replays alike cannot be seen."
        return
    yield f"Head: {found['head']}"
    if found["upgraded"]:
        yield f"Older records are vouched for only since the upgrade, at {found['upgraded']}."
    for each in found["heads"]:
        yield f"Head {each['head'][:8]}... holds: nothing sealed by {each['time']} has changed."
    if not found["heads"]:
        yield "Only --head, with a head kept elsewhere, shows a ledger cut short or rewritten."


@command.command()
@click.argument("path", metavar="FILE")
@click.argument("copy", metavar="COPY")
@json_option
def backup(path: str, copy: str, as_json: bool) -> None:
    """Copy the ledger to a new file, as it is at one moment, and verify the copy."""
    check_writable(copy, [path])
    with reading(path) as ledger:
        back_up(ledger.db, ledger.path, Path(copy))
    if not as_json:
        click.echo(printable(f"Copied {path} to {copy}."))
    _verify(copy, [], as_json, copy=copy)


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
    with reading(path) as ledger:
        if output is None:
            export(ledger, kind, sys.stdout)
            return
        check_writable(output, [path, f"{path}-wal", f"{path}-shm"])
        encoding = "utf-8-sig" if kind == "csv" else "utf-8"  # the mark is how Excel knows
        with replacing(output) as file, io.TextIOWrapper(file, encoding, newline="") as text:
            export(ledger, kind, text)
