"""The planning commands as whole processes, on everyday plans and one plan of each other kind.

`python -m benchmarks.bench_commands [NAME ...]` prints each plan's times, in the same units.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import yaml

import sprt
from benchmarks.bench_backtest import BOTH, FRACTION, RISKS
from benchmarks.harness import Result, best_times

EVERYDAY = Path("../shared/reference/everyday.json")
KINDS = (
    *("aql", "double", "bushing", "dimension-two-limits", "small-lot", "switching", "trays"),
    *("zero-acceptance", "dimension-unknown-sd", "time-on-test", "weibull-time-on-test"),
)
MEAN = {"family": "normal", "known": {"sd": 1}, "acceptable": 10, "rejectable": 10.5} | RISKS
# What `design --robust outliers=0,0.01` adds.
CLIPPED = {"increment": {"clip": [-0.745, 0.745]}, "boundaries": {"accept": -2.02, "reject": 2.66}}
UNSHIPPED = {
    "clipped": MEAN | CLIPPED,
    "groups": MEAN | {"group": 5},
    "two-limits-unknown-sd": FRACTION | BOTH | {"unknown": ["sd"]},
}
TARGETS = {
    "check": 1,
    "analyze": 1.5,
    "design": 2.5,
    "robustness": 2.5,
    "report": 3,
    "design --robust": 3,
}
UNIT = "-c", "import scipy.stats, matplotlib.pyplot"
REFUSALS = "has no robust design", "no plan can cover this range"
RETIMED = 4


def plans_in(folder: Path) -> dict[str, Path]:
    paths = {name: Path(f"plans/{name}.yaml") for name in KINDS}
    everyday = json.loads(EVERYDAY.read_text()) if EVERYDAY.exists() else {}
    if not everyday:
        print(f"{EVERYDAY} is absent, so only the plans of each kind are timed.")
    for name, keys in (UNSHIPPED | everyday).items():
        paths[name] = folder / f"{name}.yaml"
        paths[name].write_text(yaml.safe_dump(keys))
    return paths


def commands(path: Path, folder: Path) -> Iterator[tuple[str, list[object]]]:
    """A robust design is for 2% either way of the plan's assumed value, where it has one."""
    design = ["design", path, "-o", folder / "designed.yaml"]
    for name in ("check", "analyze", "robustness"):
        yield name, [name, path]
    yield "design", design
    yield "report", ["report", path, "-o", folder / "report.html"]
    for name, value in (sprt.load_plan(path).known or {}).items():
        if value and name != "trials":
            yield "design --robust", [*design, "--robust", f"{name}=-2%,+2%"]


def seconds(*arguments: object) -> float | None:
    """None if there is no such design."""
    start = time.perf_counter()
    done = subprocess.run([sys.executable, *map(str, arguments)], capture_output=True, text=True)
    assert not done.returncode or any(words in done.stderr for words in REFUSALS), done.stderr
    return None if done.returncode else time.perf_counter() - start


def unit() -> float:
    return min(seconds(*UNIT) for _ in range(5))


def _retimed(line: tuple) -> tuple[float, float, float]:
    """In turns with the unit, since a shared machine's speed drifts."""
    took, one = best_times(lambda: seconds(*line), lambda: seconds(*UNIT), rounds=3)
    return took / one, took, one


def measure() -> list[Result]:
    """Everything runs once, which fills numba's cache. The slowest are then timed again."""
    results = []
    with tempfile.TemporaryDirectory() as scratch:
        runs = {command: {} for command in TARGETS}
        for name, path in plans_in(Path(scratch)).items():
            for command, arguments in commands(path, Path(scratch)):
                runs[command][name] = "-m", "sprt", *arguments
        for command, each in runs.items():
            times = {name: took for name, line in each.items() if (took := seconds(*line))}
            ratio, took, one, slowest = max(
                (*_retimed(each[name]), name) for name in sorted(times, key=times.get)[-RETIMED:]
            )
            refused = sorted(each.keys() - times.keys())
            detail = f"{slowest}: {took:.2f} s against {one:.2f} s"
            detail += f"; not offered for {', '.join(refused)}" * bool(refused)
            name = f"{command}, slowest of {len(times)} plans / importing"
            results.append(Result(name, ratio, TARGETS[command], False, detail))
    return results


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        one = unit()
        print(f"The unit is {one:.2f} s, and ! marks a miss.")
        for name, path in plans_in(Path(scratch)).items():
            if name in sys.argv[1:] or not sys.argv[1:]:
                cells = [
                    f"{command} {took / one:.2f}{'!' * (took / one > TARGETS[command])}"
                    if (took := seconds("-m", "sprt", *arguments))
                    else f"{command} refused"
                    for command, arguments in commands(path, Path(scratch))
                ]
                print(f"{name:<22}", ", ".join(cells), flush=True)
