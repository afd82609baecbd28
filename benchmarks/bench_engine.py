"""The engine beside dpsprt, the fastest Python peer, and beside numpy.cumsum."""

from functools import partial

import numpy as np
from dpsprt import ClassicalSPRT

import sprt
from benchmarks.harness import Result, best_times

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.05}
BERNOULLI = sprt.Plan(family="bernoulli", acceptable=0.4, rejectable=0.6, **RISKS)
ERLANG = sprt.Plan(family="erlang", known={"shape": 2}, acceptable=13, rejectable=15, **RISKS)


def undecided_lives(size: int) -> np.ndarray:
    """Random lives in pairs whose increments cancel, so that the walk never ends."""
    neutral = np.log(15 / 13)
    swing = np.random.default_rng(1).uniform(-neutral, neutral, size // 2)
    return np.column_stack([neutral + swing, neutral - swing]).ravel()


def feed(update, stream) -> None:
    for x in stream:
        update(x)


def feed_lots(lots) -> None:
    for plan, readings in lots:
        feed(sprt.SequentialTest(plan).update, readings)


def unknown_update() -> Result:
    """The same 100 updates, from n = 100 and from n = 10,000."""
    plan = sprt.load_plan("plans/dimension-unknown-sd.yaml")
    plan = plan.replace(boundaries={"accept": -1e9, "reject": 1e9})
    readings = np.random.default_rng(1).normal(74.009, 0.01, 10_100).tolist()
    jobs = []
    for n in (100, 10_000):
        test = sprt.SequentialTest(plan)
        test.update_many(readings[:n])
        jobs.append(lambda s=test.state: feed(sprt.SequentialTest(plan, s).update, readings[-100:]))
    early, late = best_times(*jobs, rounds=30)
    detail = f"{late * 1e4:.0f} us against {early * 1e4:.0f} us"
    return Result(
        "update, unknown sd: time at n = 10,000 over n = 100", late / early, 1.1, False, detail
    )


def unknown_over_peer() -> Result:
    """The slowest of the tests, on whole lots midway between the hypotheses and on one long lot."""
    fraction = sprt.load_plan("plans/dimension-unknown-sd.yaml").replace(plausible=None)
    plans = {
        "one limit": fraction,
        "two limits": fraction.replace(limits={"lower": 73.97, "upper": 74.03}),
        "spread": sprt.Plan(
            family="normal", unknown=["mean"], acceptable=1, rejectable=1.3, **RISKS
        ),
        "shape": sprt.load_plan("plans/erlang-shape-unknown-rate.yaml"),
    }
    size, jobs = 20_000, {}
    for name, plan in plans.items():
        lot = plan.model.at(np.sqrt(plan.acceptable * plan.rejectable))
        readings = lot.rvs(size, np.random.default_rng(1)).tolist()
        endless = plan.replace(boundaries={"accept": -1e9, "reject": 1e9})
        jobs[f"{name}, one lot"] = partial(feed_lots, [(endless, readings)])
        lots = []
        while readings:
            (test := sprt.SequentialTest(plan)).update_many(readings)
            lots.append((plan, readings[: test.n]))
            readings = readings[test.n :]
        jobs[name] = partial(feed_lots, lots)
    units = [0, 1] * (size // 2)
    peer, *times = best_times(
        lambda: feed(ClassicalSPRT(0.4, 0.6, 0.05, 0.05).add_sample, units),
        *jobs.values(),
        rounds=9,
    )
    detail = "; ".join(f"{name} {own / peer:.1f}" for name, own in zip(jobs, times, strict=True))
    return Result("update, unknown: time over dpsprt", max(times) / peer, 10, False, detail)


def measure() -> list[Result]:
    units, lives = [0, 1] * 100_000, undecided_lives(200_000).tolist()
    array = undecided_lives(10_000_000)
    for plan, stream in ((BERNOULLI, units), (ERLANG, array)):
        assert sprt.SequentialTest(plan).update_many(stream) == "continue"
    peer, bernoulli, erlang = (
        seconds / len(units) * 1e9
        for seconds in best_times(
            lambda: feed(ClassicalSPRT(0.4, 0.6, 0.05, 0.05).add_sample, units),
            lambda: feed(sprt.SequentialTest(BERNOULLI).update, units),
            lambda: feed(sprt.SequentialTest(ERLANG).update, lives),
            rounds=15,
        )
    )
    batch, cumsum = best_times(
        lambda: sprt.SequentialTest(ERLANG).update_many(array), lambda: np.cumsum(array)
    )
    return [
        unknown_update(),
        unknown_over_peer(),
        Result(
            "update, Bernoulli: speed over dpsprt",
            peer / bernoulli,
            2.5,
            True,
            f"{bernoulli:.0f} ns against {peer:.0f} ns",
        ),
        Result(
            "update, Erlang rate: speed over dpsprt", peer / erlang, 1, True, f"{erlang:.0f} ns"
        ),
        Result(
            "update_many, 10 million: time over numpy.cumsum",
            batch / cumsum,
            1,
            False,
            f"{batch * 1e3:.0f} ms against {cumsum * 1e3:.0f} ms",
        ),
    ]
