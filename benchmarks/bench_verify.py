"""`sprt ledger verify` as a ledger grows tenfold.

`python -m benchmarks.bench_verify 5000000` gives the larger ledgers that many observations.
"""

import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import sprt
from benchmarks.harness import Result
from sprt.line.ledger import Ledger
from sprt.line.messages import Observation

NEUTRAL = 0.14310084364067324  # ln(15/13): a life that moves no lot
# The observations in a lot, and how many of them come for each void.
SHAPES = {
    "lots of 50": (50, 0),
    "lots of 500, 1% void": (500, 100),
    "one lot, 1% void": (10**9, 100),
}
VERIFY = """import sys, time
from sprt.line.audit import audit, reading
start = time.process_time()
with reading(sys.argv[1]) as ledger:
    assert audit(ledger)["ok"]
print(time.process_time() - start, open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def fill(path, count, size, every):
    plan = sprt.load_plan("plans/erlang-rate.yaml")
    with closing(Ledger(path)) as ledger:
        ledger.db.execute("PRAGMA synchronous = OFF")
        for start in range(0, count, 500):
            ids = range(start, start + 500)
            items = [Observation(lot=f"L{n // size}", plan="p", id=n, value=NEUTRAL) for n in ids]
            with ledger.transaction():
                ledger.add(items, lambda _: plan, "benchmark")
            with ledger.transaction():  # `Ledger.void` would replay the lot, to no effect here
                for n in ids[every - 1 :: every] if every else ():
                    ledger.append(
                        "voids", observation=n + 1, follows=ids.stop, reason="", source=""
                    )


def costs(count, shape):
    """Microseconds of CPU an observation, and the peak of memory in MB."""
    with tempfile.TemporaryDirectory(dir=".") as scratch:
        fill(path := Path(scratch, "line.db"), count, *shape)
        seconds, memory = subprocess.check_output([sys.executable, "-c", VERIFY, path]).split()
    return float(seconds) / count * 1e6, int(memory) / 1e3


def measure(count=200_000) -> list[Result]:
    results = []
    for name, shape in SHAPES.items():
        small, large = costs(count // 10, shape), costs(count, shape)
        growth = zip(("time an observation", "memory"), ("us", "MB"), small, large, strict=True)
        results += [
            Result(f"verify, {name}, {what}: tenfold", b / a, 1.3, False, f"{b:.3g} {unit}")
            for what, unit, a, b in growth
        ]
    return results


if __name__ == "__main__":
    print(*measure(int(sys.argv[1])), sep="\n")
