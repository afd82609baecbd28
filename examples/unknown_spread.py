"""A process is twice as scattered as believed. See what each plan does to simulated lots."""

from pathlib import Path

import sprt

plans = Path(__file__).parents[1] / "plans"
for name, file in (("assumed sd", "dimension"), ("unknown sd", "dimension-unknown-sd")):
    result = sprt.analyze(sprt.load_plan(plans / f"{file}.yaml"), at=0.05, truth={"sd": 0.02})
    print(f"{name}: {result.consumer_risk:.0%} of bad lots pass, in {result.asn[0]:.0f} samples")
