"""Write a plan in Python, and see what it does to simulated good and bad lots."""

import numpy as np

import sprt

plan = sprt.Plan(
    family="bernoulli", acceptable=0.01, rejectable=0.05, producer_risk=0.05, consumer_risk=0.10
)
random = np.random.RandomState(1)

for p in (plan.acceptable, plan.rejectable):
    tests = [sprt.SequentialTest(plan) for _ in range(500)]
    for test in tests:
        test.update_many((random.rand(2000) < p).tolist())
    accepted = np.mean([test.decision is sprt.Decision.ACCEPT for test in tests])
    samples = np.mean([test.n for test in tests])
    print(f"{p:.0%} nonconforming: {accepted:.0%} of lots accepted, in {samples:.0f} samples each")
