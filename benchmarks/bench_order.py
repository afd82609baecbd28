"""How often `run` warns of `order`: sound lots against the 1% allowed, and the power.

Every lot is simulated, and goes through `decide_lots`, so its test stops where it really would.
"""

import tempfile
import warnings
from pathlib import Path

import numpy as np
import pyarrow as pa
from scipy import signal, special, stats

from benchmarks.bench_backtest import write
from benchmarks.harness import Result
from sprt import Plan
from sprt.lots import decide_lots

ALLOWED, ROWS, MOST_LOTS = 0.01, 2_000_000, 10_000


def plan(family, acceptable, rejectable, **keys):
    risks = {"producer_risk": 0.05, "consumer_risk": 0.1}
    return Plan(family=family, acceptable=acceptable, rejectable=rejectable, **risks, **keys)


def mean(shift):
    return plan("normal", 0, shift, known={"sd": 1})


def normal(z, at):
    return at + z


def exponential(z, at):
    return -special.log_ndtr(z) / at


# The plan for hypotheses `d` apart, and a reading from its normal score and the lot's quality.
PROCESSES = {
    "normal": (mean, normal),
    "rounded to 2 sd": (mean, lambda z, at: 2 * np.round((at + z) / 2)),
    "Student's t, 3": (mean, lambda z, at: at + _quantiles(stats.t(3), z) / 3**0.5),
    "exponential": (lambda d: plan("exponential", 1, np.exp(d), test="rate"), exponential),
    "lognormal": (
        lambda d: plan("lognormal", 0, d, test="log_mean", known={"log_sd": 1}),
        lambda z, at: np.exp(at + z),
    ),
    "Poisson": (
        lambda d: plan("poisson", 1, (1 + d / 2) ** 2),
        lambda z, at: np.searchsorted(stats.poisson.cdf(range(40), at), special.ndtr(z)),
    ),
    "pass/fail, 2%": (
        lambda d: plan("bernoulli", 0.02, np.sin(0.142 + d / 2) ** 2),
        lambda z, at: (z < special.ndtri(at)) * 1,
    ),
    "pass/fail, 30%": (
        lambda d: plan("bernoulli", 0.3, np.sin(0.58 + d / 2) ** 2),
        lambda z, at: (z < special.ndtri(at)) * 1,
    ),
}
LENGTHS = {1: 15, 0.5: 100, 0.2: 600}  # a lot's rows, for each `d`


def _quantiles(law, z):
    grid = np.linspace(-6, 6, 2001)
    return np.interp(z, grid, law.ppf(special.ndtr(grid)))


def scores(rows, seed, lots=MOST_LOTS):
    return np.random.default_rng(seed).normal(size=(min(lots, ROWS // rows), rows))


def warned(plan, readings):
    """The share of lots that would get the warning in a file of their own, and their mean n."""
    lots, rows = readings.shape
    table = pa.table({"lot": np.repeat(np.arange(lots), rows), "x": readings.ravel().round(6)})
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        path = write(table, Path(folder, "lots.csv"))
        run = decide_lots(plan, path, plan.data.model_copy(update={"lot_column": "lot"}))
    found = [x.seems_sorted(1) or any(w.code == "order" for w in x.warnings) for x in run.lots]
    return np.mean(found), np.mean([lot.test.n for lot in run.lots])


def false_alarms(name):
    plan_for, reading = PROCESSES[name]
    shares = []
    for d, rows in LENGTHS.items():
        p = plan_for(d)
        for at in (p.acceptable, (p.acceptable + p.rejectable) / 2, p.rejectable):
            shares.append(warned(p, reading(scores(rows, len(shares)), at))[0])
    detail = f"{np.mean(shares):.2%} on average, {max(shares):.2%} at worst"
    return Result(f"sound lots warned, {name}: over 1%", max(shares) / ALLOWED, 1, False, detail)


def power(name, readings, d=0.5):
    share, n = warned(mean(d), readings)
    detail = f"{share:.0%} of lots, which used {n:.0f} readings on average"
    return Result(f"warned, {name}", share, None, True, detail)


def powers():
    for rows in (15, 30, 100):
        z = scores(rows, rows, 2000)
        wander = z * np.append(1, np.full(rows - 1, (1 - 0.9**2) ** 0.5))
        wander, drift = signal.lfilter([1], [1, -0.9], wander), np.linspace(-1.5, 1.5, rows)
        yield power(f"{rows} readings used, autocorrelation 0.9", wander, 0.001)
        yield power(f"{rows} readings used, drift of 3 sd", z + drift, 0.001)
    yield power("0 against 0.5, autocorrelation 0.9", wander + 0.25)
    for total in (3, 6):
        yield power(f"0 against 0.5, drift of {total} sd in 100 rows", z + total / 3 * drift + 0.25)
    in_order, random = np.sort(z), np.random.default_rng(0)
    moved = np.where(random.random(z.shape) < 0.1, scores(rows, 1, 2000), in_order)
    yield power("100 rows sorted, but for a tenth", moved)
    yield power("100 rows sorted, then measured again to 0.1 sd", in_order + z / 10)


def measure() -> list[Result]:
    return [*map(false_alarms, PROCESSES), *powers()]
