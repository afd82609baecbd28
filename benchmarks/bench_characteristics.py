"""A part with many characteristics beside a part with one."""

import numpy as np

import sprt
from benchmarks.bench_engine import feed
from benchmarks.harness import Result, best_times

BORE = {
    **{"family": "normal", "test": "nonconforming", "known": {"sd": 0.01}},
    **{"limits": {"lower": 73.97, "upper": 74.03}, "acceptable": 0.005, "rejectable": 0.05},
    **{"producer_risk": 0.05, "consumer_risk": 0.1},
}
ENDLESS = BORE | {"boundaries": {"accept": -1e9, "reject": 1e9}}
PARTS = 5000


def part(count: int, keys: dict) -> sprt.Plan:
    return sprt.Plan(**keys, characteristics={f"d{index}": {} for index in range(count)})


def updating(count: int):
    plan = part(count, ENDLESS)
    readings = np.random.default_rng(1).normal(74, 0.01, (PARTS, count)).tolist()
    rows = [dict(zip(plan.parts, row, strict=True)) for row in readings]
    return lambda: feed(sprt.SequentialTest(plan).update, rows)


def analyzing(count: int):
    """Twenty curves either way, since the best of a short job flatters it on a busy machine."""
    plan = part(count, BORE)
    return lambda: [sprt.analyze(plan, quantiles=True) for _ in range(20 // count)]


def measure() -> list[Result]:
    many, one = (seconds / PARTS * 1e6 for seconds in best_times(updating(20), updating(1)))
    slow, quick = best_times(analyzing(20), analyzing(1), rounds=4)
    quick /= 20
    name = "{}, 20 characteristics: time over one"
    return [
        Result(name.format("update"), many / one, 25, False, f"{many:.1f} us against {one:.2f} us"),
        Result(
            name.format("analyze"), slow / quick, 25, False, f"{slow:.2f} s against {quick:.3f} s"
        ),
    ]
