"""`sprt run --lot-column` beside `pandas.read_csv`, each as a whole process."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv, parquet

from benchmarks.harness import Result, best_times, peak_memory

LOTS, REJECTED = 100_000, 3


def history(rows_a_lot, *, mixed):
    """Simulated lives for the Erlang plan, of lots from better than acceptable to worse."""
    random = np.random.default_rng(1)
    lots = np.repeat(np.arange(LOTS), rows_a_lot)
    lots = random.permutation(lots) if mixed else lots
    lives = random.gamma(2, 1 / random.uniform(11, 17, LOTS)[lots]).round(5)
    names = pa.array([f"L{lot:06}" for lot in range(LOTS)])
    return pa.table({"lot": names.take(lots), "life": lives})


def write(table, path):
    with open(path, "wb") as file:
        file.write(b"lot,life\n")
        csv.write_csv(table, file, csv.WriteOptions(include_header=False, quoting_style="none"))
    return path


def command(path):
    return [sys.executable, "-m", "sprt", "run", "plans/erlang-rate.yaml", path, "--lot-column=lot"]


def run(arguments, code=REJECTED):
    assert (
        subprocess.run(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).returncode
        == code
    )


def beside_pandas(name, path, reader="read_csv", target=2):
    program = f"import sys, pandas; pandas.{reader}(sys.argv[1])"
    ours, peer = best_times(
        partial(run, command(path)), partial(run, [sys.executable, "-c", program, path], 0)
    )
    detail = f"{ours:.2f} s against {peer:.2f} s"
    return Result(f"10 million rows, {name}: time over pandas", ours / peer, target, False, detail)


def measure() -> list[Result]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "history")
        results = [beside_pandas("lot by lot", write(history(100, mixed=False), path))]
        results += [beside_pandas("lots shuffled", write(history(100, mixed=True), path))]
        long = peak_memory(command(path), REJECTED)
        short = peak_memory(command(write(history(30, mixed=True), path)), REJECTED)
        parquet.write_table(history(100, mixed=False), path)
        results += [beside_pandas("Parquet", path, "read_parquet", None)]
    detail = f"{long / 1e6:.0f} MB against {short / 1e6:.0f} MB"
    return [*results, Result("memory, 10 million rows over 3", long / short, 1.2, False, detail)]
