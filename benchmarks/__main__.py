"""Run every benchmark, or the named ones: `python -m benchmarks [engine] [run]`."""

import sys
from importlib import import_module
from pathlib import Path

available = [path.stem.removeprefix("bench_") for path in Path(__file__).parent.glob("bench_*.py")]
missed = False
for name in sys.argv[1:] or sorted(available):
    for result in import_module(f"benchmarks.bench_{name}").measure():
        print(result, flush=True)
        missed |= not result.met
sys.exit(missed)
