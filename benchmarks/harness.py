"""Timing side by side. Every figure is a ratio to a peer measured in the same run."""

import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    """`ratio` should be at least `target` if `higher_is_better`, and otherwise at most."""

    name: str
    ratio: float
    target: float | None  # None: reported for information
    higher_is_better: bool
    detail: str = ""

    @property
    def met(self) -> bool:
        if self.target is None:
            return True
        return self.ratio >= self.target if self.higher_is_better else self.ratio <= self.target

    def __str__(self) -> str:
        sign = ">=" if self.higher_is_better else "<="
        goal = "" if self.target is None else f"{sign} {self.target:g}"
        mark = "" if self.met else "MISSED"
        return f"{self.name:<58} {self.ratio:8.2f}x {goal:<8} {mark:<6} {self.detail}"


def best_times(*jobs: Callable[[], object], rounds: int = 7) -> list[float]:
    """Each job's least time in seconds. The jobs take turns, so that load falls on all alike."""
    best = [float("inf")] * len(jobs)
    for _ in range(rounds):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            job()
            best[index] = min(best[index], time.perf_counter() - start)
    return best


# A child starts with its parent's peak, so a small process stands between the two.
_WATCHER = """import resource, subprocess, sys
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
print(code, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def peak_memory(command: list, code: int, piped: Iterable[bytes] = ()) -> int:
    """The most bytes that a command holds, which must exit with `code`."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", _WATCHER, *command], **pipes) as process:
        process.stdin.writelines(piped)
        found, peak = map(int, process.communicate()[0].split())
    assert found == code
    return peak * (1 if sys.platform == "darwin" else 1024)
