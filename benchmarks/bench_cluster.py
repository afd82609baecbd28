"""Sweeps on one core, on the local cores as by default, and on a local Dask cluster."""

import time
from collections.abc import Iterator
from functools import partial
from unittest import mock

from distributed import LocalCluster

import sprt
from benchmarks.harness import Result, best_times
from sprt.analysis import simulation
from sprt.parallel import cores, local
from sprt.parallel.cluster import connected

PLAN = sprt.Plan(
    family="erlang",
    known={"shape": 2},
    acceptable=13,
    rejectable=15,
    producer_risk=0.05,
    consumer_risk=0.05,
)
study = partial(sprt.compare_estimators, "weibull", {"shape": 2, "scale": 3}, 20, unknown="shape")
simulate = partial(sprt.analyze, PLAN, [13, 14, 15], method="simulation")


def grid(shapes, **on):
    return sprt.robustness(PLAN, {"shape": [1.8 + 0.4 * k / shapes for k in range(shapes)]}, **on)


SMALL = {"grid": partial(grid, 2), "study": partial(study, runs=300)}
LARGE = {
    "grid": partial(grid, 50),
    "study": partial(study, runs=6000),
    "simulation": partial(simulate, paths=300_000),
}


def one_core(job):
    with (
        mock.patch.object(local, "cores", return_value=1),
        mock.patch.object(simulation, "cores", return_value=1),
    ):
        return job()


def compare(name, job, executor, *, target, rounds) -> list[Result]:
    got = {}
    serial, default, cluster = best_times(
        lambda: got.update(serial=one_core(job)),
        lambda: got.update(default=job()),
        lambda: got.update(cluster=job(executor=executor)),
        rounds=rounds,
    )
    assert got["serial"].to_dict() == got["default"].to_dict() == got["cluster"].to_dict()
    return [
        Result(
            f"{name}, {where}: speed over one core",
            serial / seconds,
            goal,
            True,
            f"{seconds:.2f} s against {serial:.2f} s",
        )
        for where, seconds, goal in (("default", default, target), ("cluster", cluster, None))
    ]


def overheads(address, executor) -> list[Result]:
    def connect():
        with connected(address):
            pass

    def empty_tasks(count):
        for future in [executor.submit(abs, k) for k in range(count)]:
            future.result()

    small, connecting, one, many = best_times(
        SMALL["study"], connect, partial(empty_tasks, 1), partial(empty_tasks, 200), rounds=5
    )
    return [
        Result(f"{name}: time over the small study", t / small, None, False, f"{t * 1e3:.1f} ms")
        for name, t in (
            ("connecting", connecting),
            ("one empty task", one),
            ("each of 200 empty tasks", many / 200),
        )
    ]


def measure() -> Iterator[Result]:
    with (
        LocalCluster(
            n_workers=cores(),
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        connected(cluster.scheduler_address) as executor,
    ):
        SMALL["grid"]()
        start = time.perf_counter()
        SMALL["grid"](executor=executor)
        cold = time.perf_counter() - start
        (warm,) = best_times(partial(SMALL["grid"], executor=executor), rounds=2)
        name = "small grid on new workers: time over used ones"
        yield Result(name, cold / warm, None, False, f"{cold:.2f} s")
        yield from overheads(cluster.scheduler_address, executor)
        for name, job in SMALL.items():
            yield from compare(f"small {name}", job, executor, target=0.9, rounds=5)
        for name, job in LARGE.items():
            yield from compare(f"large {name}", job, executor, target=1.4, rounds=2)
