"""Decide a simulated lot as its readings arrive, with a pause halfway."""

import json
from pathlib import Path

import numpy as np

import sprt

plan = sprt.load_plan(Path(__file__).parents[1] / "plans" / "erlang-rate.yaml")
lives = iter(np.random.RandomState(1).gamma(2, 1 / 13, 1000).tolist())

test = sprt.SequentialTest(plan)
for _ in range(20):
    test.update(next(lives))
saved = json.dumps(test.state.to_dict())
print(f"End of the shift: {test.decision} after {test.n} samples")

test = sprt.SequentialTest(plan, json.loads(saved))
while test.update(next(lives)) is sprt.Decision.CONTINUE:
    pass
print(f"Next morning: {test.decision} after {test.n} samples, llr {test.llr:.3f}")
