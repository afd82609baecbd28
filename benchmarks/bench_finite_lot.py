"""A finite lot beside an endless one, and a large lot beside a small one."""

from functools import partial

import numpy as np

import sprt
from benchmarks.harness import Result, best_times

PLAIN = sprt.Plan(
    family="bernoulli", acceptable=0.01, rejectable=0.05, producer_risk=0.05, consumer_risk=0.10
)
UPDATES = 200_000


def _updating(plan: sprt.Plan, values: list[int]):
    def job() -> None:
        test = sprt.SequentialTest(plan)
        for x in values:
            test.update(x)
        assert test.n == len(values)

    return job


def measure() -> list[Result]:
    values = (np.random.default_rng(0).random(UPDATES) < 0.025).astype(int).tolist()
    wide = PLAIN.replace(boundaries={"accept": -1e4, "reject": 1e4})
    plain, finite = best_times(
        _updating(wide, values), _updating(wide.replace(lot_size=10**8), values)
    )
    plans = [PLAIN.replace(lot_size=size) for size in (10**4, 10**6, 10**9)]
    few, many, vast = best_times(*(partial(sprt.analyze, plan) for plan in plans), rounds=15)
    return [
        Result(
            "update: a finite lot over the plain one",
            finite / plain,
            3,
            False,
            f"{1e9 * finite / UPDATES:.0f} ns against {1e9 * plain / UPDATES:.0f} ns",
        ),
        Result(
            "analyze: a lot of a million over one of ten thousand",
            many / few,
            1,
            False,
            f"{1e3 * many:.1f} ms against {1e3 * few:.1f} ms",
        ),
        Result("analyze: a lot of a billion over one of a million", vast / many, None, False),
    ]
