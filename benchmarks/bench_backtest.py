"""`sprt run --lot-column` beside `pandas.read_csv`, each as a whole process."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import yaml
from pyarrow import csv, parquet

from benchmarks.harness import Result, best_times, peak_memory

LOTS, REJECTED = 100_000, 3
PLAIN = "plans/erlang-rate.yaml"


def lives(random, lots):
    """Each of these simulates lots from better than acceptable to worse than rejectable."""
    return random.gamma(2, 1 / random.uniform(11, 17, LOTS)[lots]).round(5)


def diameters(random, lots):
    return random.normal(random.uniform(74, 74.016, LOTS)[lots], 0.01).round(4)


def scatter(random, lots):
    return random.normal(74, random.uniform(0.008, 0.017, LOTS)[lots]).round(4)


def strengths(random, lots):
    shapes = random.uniform(0.17, 0.33, LOTS)[lots] ** -2
    return random.gamma(shapes, 50 / shapes).round(3)


def failures(random, lots):
    return random.binomial(1, random.uniform(0, 0.08, LOTS)[lots])


RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
FRACTION = {"family": "normal", "test": "nonconforming", "acceptable": 0.005, "rejectable": 0.05}
FRACTION |= RISKS
BOTH = {"limits": {"lower": 73.965, "upper": 74.03}}
SPREAD = {"family": "normal", "test": "sd", "acceptable": 0.01, "rejectable": 0.015}
SHAPE = {"family": "gamma", "test": "cv", "acceptable": 0.2, "rejectable": 0.3}
DOUBLE = {"family": "bernoulli", "aql": {"percent": 1.5, "sampling": "double"}, "lot_size": 1000}
# Of each row's plans, the slowest is shown.
KINDS = {
    "unknown": {
        "one limit": (FRACTION | {"unknown": ["sd"], "limits": {"upper": 74.03}}, diameters),
        "two limits": (FRACTION | BOTH | {"unknown": ["sd"]}, diameters),
        "sd": (SPREAD | RISKS | {"unknown": ["mean"]}, scatter),
        "cv": (SHAPE | RISKS | {"unknown": ["rate"]}, strengths),
    },
    "two limits": {"known sd": (FRACTION | BOTH | {"known": {"sd": 0.01}}, diameters)},
    "stages": {
        "double": (DOUBLE, failures),
        "curtailed": (DOUBLE | {"curtailed": True}, failures),
    },
}


def history(rows_a_lot, *, mixed, draw=lives):
    random = np.random.default_rng(1)
    lots = np.repeat(np.arange(LOTS), rows_a_lot)
    lots = random.permutation(lots) if mixed else lots
    names = pa.array([f"L{lot:06}" for lot in range(LOTS)])
    return pa.table({"lot": names.take(lots), "value": draw(random, lots)})


def write(table, path):
    with open(path, "wb") as file:
        file.write(b"lot,value\n")
        csv.write_csv(table, file, csv.WriteOptions(include_header=False, quoting_style="none"))
    return path


def command(path, plan=PLAIN):
    return [sys.executable, "-m", "sprt", "run", plan, path, "--lot-column=lot"]


def run(arguments, code=REJECTED):
    assert (
        subprocess.run(arguments, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL).returncode
        == code
    )


def beside_pandas(name, path, reader="read_csv", target=2, plan=PLAIN):
    program = f"import sys, pandas; pandas.{reader}(sys.argv[1])"
    ours, peer = best_times(
        partial(run, command(path, plan)), partial(run, [sys.executable, "-c", program, path], 0)
    )
    detail = f"{ours:.2f} s against {peer:.2f} s"
    return Result(f"10 million rows, {name}: time over pandas", ours / peer, target, False, detail)


def slowest_of(kind, path):
    results, plan = [], path.with_name("plan.yaml")
    for name, (entries, draw) in KINDS[kind].items():
        plan.write_text(yaml.safe_dump(entries))
        write(history(100, mixed=False, draw=draw), path)
        results.append(beside_pandas(f"{kind} ({name})", path, target=4, plan=plan))
    return max(results, key=lambda result: result.ratio)


def measure() -> list[Result]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "history")
        results = [beside_pandas("lot by lot", write(history(100, mixed=False), path))]
        results += [beside_pandas("lots shuffled", write(history(100, mixed=True), path))]
        long = peak_memory(command(path), REJECTED)
        short = peak_memory(command(write(history(30, mixed=True), path)), REJECTED)
        results += [slowest_of(kind, path) for kind in KINDS]
        parquet.write_table(history(100, mixed=False), path)
        results += [beside_pandas("Parquet", path, "read_parquet", None)]
    detail = f"{long / 1e6:.0f} MB against {short / 1e6:.0f} MB"
    return [*results, Result("memory, 10 million rows over 3", long / short, 1.2, False, detail)]
