"""`python -m fuzz [TARGET]... [--seconds N]`."""

import random
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import click

from fuzz import ROOT

TARGETS = ("plans", "text", "formats", "workbooks", "large", "parquet", "messages", "api")


def _fuzz(target: str, folder: Path, seconds: int, seed: int) -> str:
    """A crash or a hang ends libFuzzer, which is then started again for the time that is left."""
    deadline, log = time.monotonic() + seconds, folder / "libfuzzer.log"
    executions = 0
    while (left := round(deadline - time.monotonic())) > 0:
        command = [sys.executable, "-m", "fuzz.harness", target, folder, str(left), str(seed)]
        with open(log, "ab") as output:
            ended = subprocess.run(command, cwd=ROOT, stdout=output, stderr=output).returncode
        count = folder / "executions"
        done = int(count.read_text() or 0) if count.exists() else 0
        count.unlink(missing_ok=True)
        executions, seed = executions + done, seed + 1
        if ended:
            note = f"the process ended with status {ended}; see {log}\n"
            (folder / "findings" / f"ended-{seed}.txt").write_text(note)
        if not (ended and done):
            break
    return f"{executions:,} executions"


@click.command()
@click.argument("targets", nargs=-1, type=click.Choice(TARGETS))
@click.option("--seconds", type=click.IntRange(1), default=60, help="For each target (60).")
@click.option("--seed", type=click.IntRange(1, 2**30), help="Random, if left out.")
def main(targets: tuple[str, ...], seconds: int, seed: int | None) -> None:
    """Fuzz each target in turn; all of them, if none is named. Exit with 1 on any finding."""
    seed = seed or random.randrange(1, 2**30)
    scratch, found = Path(tempfile.mkdtemp(prefix="sprt-fuzz-")), False
    for target in targets or TARGETS:
        folder = scratch / target
        (folder / "findings").mkdir(parents=True)
        if target == "api":
            from fuzz.api import fuzz_service

            work = fuzz_service(folder, seconds, seed)
        else:
            work = _fuzz(target, folder, seconds, seed)
        findings = sorted((folder / "findings").glob("*.txt"))
        click.echo(f"{target}: {work} in {seconds} s, seed {seed}, findings {len(findings)}")
        for finding in findings:
            click.echo(f"  {finding}: {finding.read_text().splitlines()[0]}")
        found = found or bool(findings)
    if found:
        sys.exit(1)
    shutil.rmtree(scratch)


main()
