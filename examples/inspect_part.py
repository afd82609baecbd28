"""Inspect a simulated lot of bushings, measuring only what is still undecided."""

from pathlib import Path

import numpy as np

import sprt

plan = sprt.load_plan(Path(__file__).parents[1] / "plans" / "bushing.yaml")
random = np.random.RandomState(1)
gauges = {
    "bore": lambda: random.normal(74.004, 0.008),
    "length": lambda: random.normal(40.01, 0.025),
    "finish": lambda: int(random.rand() < 0.02),  # 1 is a failure
}

test = sprt.SequentialTest(plan)
while test.decision is sprt.Decision.CONTINUE:
    test.update({name: gauges[name]() for name in test.waiting})

for name, each in test.parts.items():
    print(f"{name}: {each.decision} after {each.n} readings")
print(f"The lot: {test.decision} after {test.n} parts")
