"""How often the 95% interval of `sprt run --estimate` holds the truth, on simulated lots.

Usage: python examples/coverage_after_stopping.py [LOTS]
"""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np

LOTS = int(sys.argv[1]) if len(sys.argv) > 1 else 400
PLANS = Path(__file__).parents[1] / "plans"
random = np.random.default_rng(1)


def lives(scale, stop):
    hours = scale * random.weibull(1.5, 200)
    return [f"{min(x, stop)},{'failed' if x < stop else 'suspended'}" for x in hours]


STUDIES = [
    ("defectives", "value", (0.01, 0.025, 0.05), lambda p: 1 * (random.random(1500) < p)),
    ("weibull-life", "hours,status", (1000, 770, 600), lambda scale: lives(scale, np.inf)),
    ("weibull-life", "hours,status", (1000, 770, 600), lambda scale: lives(scale, 600)),
    ("time-on-test", "time", (2000, 1400, 1000), lambda m: random.exponential(m / 4, 150).cumsum()),
]

for plan, header, truths, draw in STUDIES:
    lots = [(f"{truth}/{lot}", draw(truth)) for truth in truths for lot in range(LOTS)]
    rows = [f"lot,{header}", *(f"{name},{x}" for name, values in lots for x in values)]
    command = ["run", PLANS / f"{plan}.yaml", "--lot-column", "lot", "--estimate", "--json"]
    output = subprocess.run(
        [sys.executable, "-m", "sprt", *command],
        input="\n".join(rows),
        capture_output=True,
        text=True,
    ).stdout
    held = dict.fromkeys(truths, 0)
    for result in map(json.loads, output.splitlines()):
        truth, interval = float(result["lot"].split("/")[0]), result["estimate"]
        held[truth] += interval["lower"] <= truth <= (interval["upper"] or np.inf)
    censored = " (censored)" * ("suspended" in "".join(rows[:200]))
    print(f"{plan + censored:<28}", *(f"{t:g}: {held[t] / LOTS:.1%}" for t in truths), sep="  ")
