"""Two limits beside one: an update, and an exact curve."""

import numpy as np

import sprt
from benchmarks.bench_engine import feed
from benchmarks.harness import Result, best_times

TWO = sprt.Plan(
    family="normal",
    test="nonconforming",
    known={"sd": 0.01},
    limits={"lower": 73.97, "upper": 74.03},
    acceptable=0.005,
    rejectable=0.05,
    producer_risk=0.05,
    consumer_risk=0.10,
)
ONE = TWO.replace(limits={"upper": 74.03})
LOTS, READINGS = 500, 200


def updates() -> Result:
    """Lots that lie between the hypotheses, under boundaries that they never reach."""
    readings = np.random.default_rng(1).normal(74.009, 0.01, READINGS).tolist()

    def lots(plan):
        plan = plan.replace(boundaries={"accept": -1e9, "reject": 1e9})
        return lambda: [feed(sprt.SequentialTest(plan).update, readings) for _ in range(LOTS)]

    one, two = (t / LOTS / READINGS * 1e9 for t in best_times(lots(ONE), lots(TWO), rounds=15))
    detail = f"{two:.0f} ns against {one:.0f} ns"
    return Result("update, two limits: time over one limit", two / one, 3, False, detail)


def curve(name: str, **changes) -> Result:
    plans = [plan.replace(**changes) for plan in (ONE, TWO)]
    values = np.geomspace(0.8 * plans[0].acceptable, 1.2 * plans[0].rejectable, 50)
    one, two = best_times(*(lambda plan=plan: sprt.analyze(plan, values) for plan in plans))
    detail = f"{two * 1e3:.0f} ms against {one * 1e3:.0f} ms"
    return Result(f"exact curve, two limits{name}: time over one", two / one, 5, False, detail)


def measure() -> list[Result]:
    return [
        updates(),
        curve(""),
        curve(", capped at 20", max_samples=20),
        curve(", 0.5% against 1%", rejectable=0.01),
    ]
