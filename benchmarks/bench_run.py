"""`sprt run` as a whole process: its start-up, a very wide row, and its memory on a long stream."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.harness import Result, best_times, peak_memory

# The increments of the two values cancel, so no length of stream decides.
PLAN = """\
family: normal
test: mean
known: {sd: 1}
acceptable: 10
rejectable: 11
producer_risk: 0.05
consumer_risk: 0.1
"""
PAIR = b"10.25\n10.75\n"
UNDECIDED = 4


def measure() -> list[Result]:
    with tempfile.TemporaryDirectory() as folder:
        plan, data = Path(folder, "plan.yaml"), Path(folder, "data.csv")
        plan.write_text(PLAN)
        data.write_bytes(b"value\n" + PAIR * 100)
        command = [sys.executable, "-m", "sprt", "run", str(plan)]
        results = [_start_up([*command, str(data)]), _width(command, Path(folder))]
        if hasattr(os, "wait4"):
            results.append(_memory(command))
    return results


def _start_up(command: list[str]) -> Result:
    def run() -> None:
        assert subprocess.run(command, stdout=subprocess.DEVNULL).returncode == UNDECIDED

    ours, peer = best_times(run, lambda: subprocess.run([sys.executable, "-c", "import numpy"]))
    detail = f"{ours * 1e3:.0f} ms against {peer * 1e3:.0f} ms"
    return Result("sprt run on 200 rows / python -c 'import numpy'", ours / peer, 4, False, detail)


def _width(command: list[str], folder: Path) -> Result:
    def reading(cells: int) -> Callable[[], object]:
        data = folder / f"{cells}.csv"
        data.write_text("a,b\n1,2\n" + "1," * cells + "1\n" + "1,2\n" * 100)
        return lambda: subprocess.run([*command, data, "--column", "b"], capture_output=True)

    wide, narrow = best_times(reading(20_000), reading(2_000), rounds=3)
    detail = f"{wide * 1e3:.0f} ms against {narrow * 1e3:.0f} ms"
    return Result("refusing a row of 20,000 cells / of 2,000", wide / narrow, 10, False, detail)


def _memory(command: list[str]) -> Result:
    # The first run compiles the kernel, which takes memory that loading it does not.
    _, short, long = (peak_memory(command, UNDECIDED, [PAIR * 50_000] * n) for n in (5, 10, 100))
    detail = f"{long / 1e6:.0f} MB against {short / 1e6:.0f} MB"
    return Result(
        "peak memory on a pipe, 10 million / 1 million rows", long / short, 1.05, False, detail
    )
