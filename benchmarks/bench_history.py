"""`--history`: how its time grows, and a seeded study of its false alarms and its power.

`python -m benchmarks history` times it and takes a small study; `python -m benchmarks.bench_history
RUNS` prints the study's tables.
"""

import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
from click.testing import CliRunner
from scipy import signal, special, stats

from benchmarks.harness import Result
from sprt import Plan
from sprt.analysis.history import learn_from
from sprt.cli.main import main
from sprt.plan.writing import plan_yaml

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
# Each plan, with a lot's distribution at a level of about 1.
PROCESSES = {
    "normal": (
        Plan(family="normal", known={"sd": 1}, acceptable=10, rejectable=10.5, **RISKS),
        lambda level: stats.norm(10 + 3 * np.log(level)),
    ),
    "weibull": (
        Plan(family="weibull", known={"shape": 1.5}, acceptable=2, rejectable=1, **RISKS),
        lambda level: stats.weibull_min(1.5, scale=2 * level),
    ),
    "counts": (
        Plan(family="poisson", acceptable=0.5, rejectable=1, **RISKS),
        lambda level: stats.poisson(0.5 * level),
    ),
    "pass/fail": (
        Plan(family="bernoulli", acceptable=0.05, rejectable=0.15, **RISKS),
        lambda level: stats.bernoulli(np.minimum(0.05 * level, 1)),
    ),
}
SHAPES = ((30, 1), (200, 1), (3000, 1), (200, 40), (3000, 30))  # rows, and lots


def linked(z, rho):
    return signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], z[1:], zi=[rho * z[0]])[0]


def ideal(z):
    return z[1:]


def wild(z):
    z = z[1:].copy()
    z[50::100] = 5
    return z


# Each turns independent normal scores, with one to spare, into flawed ones.
FAULTS = {
    "autocorrelation 0.3": lambda z: linked(z, 0.3),
    "autocorrelation 0.7": lambda z: linked(z, 0.7),
    "drift of 1 sd": lambda z: z[1:] + np.linspace(-0.5, 0.5, len(z) - 1),
    "cycle of 0.7 sd": lambda z: z[1:] + 0.7 * np.sin(np.arange(len(z) - 1)),
    "1% wild at 5 sd": wild,
    "spread doubling": lambda z: z[1:] * np.linspace(0.65, 1.3, len(z) - 1),
    "steps of 1 sd": lambda z: np.round(z[1:]),
}


def alarms(process, rows, lots, runs, fault=ideal):
    """How many histories raise each alarm, and any."""
    (plan, truth), tally = PROCESSES[process], Counter()
    generator = np.random.default_rng([rows, lots, len(process)])
    for _ in range(runs):
        levels = np.exp(generator.normal(0, 0.5 * (lots > 1), lots)).repeat(rows // lots)
        x = truth(levels).ppf(special.ndtr(fault(generator.standard_normal(rows + 1))))
        history = learn_from(plan.model, x.reshape(lots, -1))
        raised = [name for name, check in history.checks.items() if check.passed is False]
        raised += ["fit"] * (not history.family_fits) + ["spread"] * bool(history.contradicted)
        tally.update(raised + ["any"] * bool(raised))
    return tally


def seconds(rows, lot_size):
    """The processor time of the whole command, on a file."""
    x = np.random.default_rng(0).normal(10, 1, rows)
    with tempfile.TemporaryDirectory() as folder:
        plan, data = Path(folder, "plan.yaml"), Path(folder, "past.csv")
        plan.write_text(plan_yaml(PROCESSES["normal"][0]))
        data.write_text("lot,x\n" + "".join(f"L{i // lot_size},{v:.4f}\n" for i, v in enumerate(x)))
        flags = ["--column", "x", *["--lot-column", "lot"] * (lot_size < rows)]
        start = time.process_time()
        result = CliRunner().invoke(main, ["robustness", str(plan), "--history", str(data), *flags])
        assert result.exit_code == 0, result.output
        return time.process_time() - start


def growth() -> list[Result]:
    seconds(1000, 1000)
    results = []
    for name, lot_size in (("one lot", 10**9), ("lots of 50", 50)):
        small, large = (seconds(rows, lot_size) for rows in (100_000, 1_000_000))
        title = f"history, 1,000,000 rows in {name}: time over 100,000"
        results.append(Result(title, large / small, 12, False, f"{large:.1f} s, {small:.1f} s"))
    return results


def measure() -> list[Result]:
    runs = 20
    counts = [alarms(process, *shape, runs)["any"] for process in PROCESSES for shape in SHAPES]
    share = sum(counts) / (runs * len(counts))
    title = "history, sound: false alarms over one in ten"
    return [*growth(), Result(title, share / 0.1, 1.2, False, f"{share:.1%}")]


def study(runs):
    def line(title, tally, runs):
        print(
            title, *(f"{k} {v / runs:.1%}" for k, v in tally.most_common()), sep=" | ", flush=True
        )

    for process, (plan, _) in PROCESSES.items():
        own = runs * (4 if plan.model.whole else 1)  # counts need no bootstrap
        for rows, lots in SHAPES:
            line(f"{process}, {rows} rows, {lots} lots", alarms(process, rows, lots, own), own)
    for name, fault in FAULTS.items():
        for process, rows in (("normal", 200), ("pass/fail", 3000)):
            if process == "normal" or name[0] in "adc":
                tally = alarms(process, rows, 1, runs // 3, fault)
                line(f"{name}: {process}, {rows} rows", tally, runs // 3)


if __name__ == "__main__":
    study(int(sys.argv[1]))
