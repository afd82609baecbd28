"""`sprt run` as a whole process: its start-up, and its memory on a long stream."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.harness import Result, best_times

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
        results = [_start_up([*command, str(data)])]
        if hasattr(os, "wait4"):
            results.append(_memory(command))
    return results


def _start_up(command: list[str]) -> Result:
    def run() -> None:
        assert subprocess.run(command, stdout=subprocess.DEVNULL).returncode == UNDECIDED

    ours, peer = best_times(run, lambda: subprocess.run([sys.executable, "-c", "import numpy"]))
    detail = f"{ours * 1e3:.0f} ms against {peer * 1e3:.0f} ms"
    return Result("sprt run on 200 rows / python -c 'import numpy'", ours / peer, 4, False, detail)


def _memory(command: list[str]) -> Result:
    _stream(command, 500_000)  # compiling the kernel takes memory that loading it does not
    (short, _), (long, seconds) = _stream(command, 1_000_000), _stream(command, 10_000_000)
    detail = f"{long / 1e6:.0f} MB against {short / 1e6:.0f} MB; 10 million rows in {seconds:.1f} s"
    return Result(
        "peak memory on a pipe, 10 million / 1 million rows", long / short, 1.05, False, detail
    )


def _stream(command: list[str], rows: int) -> tuple[int, float]:
    """Pipe this many rows in, and return the peak resident bytes and the seconds taken."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL) as process:
        assert process.stdin
        for _ in range(rows // 100_000):
            process.stdin.write(PAIR * 50_000)
        process.stdin.close()
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == UNDECIDED
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024), time.perf_counter() - start
