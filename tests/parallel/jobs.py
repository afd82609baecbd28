"""Work for other processes, which import it from here."""

import os
import time
import warnings
from concurrent.futures import Executor, Future
from functools import cache
from pathlib import Path

import scipy  # whose stats are slow to import, and load on first use

import sprt
from sprt.parallel import cores

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.10}  # importing twins.py would load scipy.stats
PLAN = sprt.Plan(family="erlang", known={"shape": 2}, acceptable=10, rejectable=18, **RISKS)
SWEEPS = {
    "grid": lambda **on: sprt.robustness(PLAN, {"shape": [1.8, 2, 2.2]}, at=[10, 14, 18], **on),
    "simulation": lambda **on: sprt.analyze(
        PLAN,
        [12, 14],
        lambda rate: scipy.stats.gamma(2.1, scale=1 / rate),
        method="simulation",
        paths=11_000,
        seed=5,
        **on,
    ),
    "study": lambda **on: sprt.compare_estimators(
        "weibull",
        {"shape": 2, "scale": 3},
        6,
        method=["mle", "bayes"],
        prior=(3, 9),
        censor_at=3,
        runs=60,
        seed=5,
        **on,
    ),
}


@cache
def local_result(name):
    return SWEEPS[name]().to_dict()


class Inline(Executor):
    """The least that an executor can be."""

    def submit(self, fn, /, *args):
        future = Future()
        try:
            future.set_result(fn(*args))
        except Exception as error:
            future.set_exception(error)
        return future


def stall_once(folder, fn, *args):
    """The first process to get this task leaves its pid, and does not do it."""
    if not any(Path(folder).iterdir()):
        (Path(folder) / str(os.getpid())).touch()
        time.sleep(120)
        raise AssertionError("this worker should have been killed")
    return fn(*args)


def doubtful(item):
    warnings.warn("a doubt", sprt.SprtWarning, stacklevel=1)
    return item


def refuse_seven(item):
    if item >= 7:
        raise sprt.ObservationError(f"{item} is too many", index=item)
    return item


def cores_seen(item):
    return cores()


def whose(parent, folder, fate, item):
    """The parent dawdles until another process has had a few items, or has met its `fate`."""
    if os.getpid() != parent:
        (Path(folder) / f"{os.getpid()}-{item}").touch()
        if fate == "dies":
            os._exit(1)
        if fate == "hangs":
            time.sleep(120)
        doubtful(item)
    elif len(list(Path(folder).iterdir())) < (1 if fate else 3):
        time.sleep(0.02)
    return item, os.getpid()
