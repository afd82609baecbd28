"""Real Dask clusters, on the loopback interface."""

import logging
import os
import signal
import socket
import sys
from concurrent.futures import Executor, ThreadPoolExecutor
from logging.handlers import BufferingHandler
from multiprocessing import forkserver

import dask
import pytest
from distributed import Client, LocalCluster

import sprt
from sprt.parallel import cluster as connecting
from sprt.parallel import sweep
from sprt.parallel.cluster import connected
from tests.parallel.jobs import SWEEPS, doubtful, local_result, refuse_seven, stall_once
from tests.twins import ROOT, wait_for

PLAN = ROOT / "plans/defectives.yaml"
STUDY = ["compare-estimators", "--family", "exponential", "--true", "rate=2", "--size", 5]


def local_cluster(workers, **options):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        **options,
    )


@pytest.fixture(scope="module")
def cluster():
    """Its workers, and any that replace them, are forked from one process that did the imports."""
    method = "spawn" if os.name == "nt" else "forkserver"
    if method == "forkserver":
        forkserver.set_forkserver_preload(["distributed", "scipy.stats", "numba"])
        forkserver.ensure_running()
    with (
        dask.config.set({"distributed.worker.multiprocessing-method": method}),
        local_cluster(2) as cluster,
    ):
        yield cluster


@pytest.fixture
def client(cluster):
    with Client(cluster, set_as_default=False) as client:
        yield client


def refusal(cli, address):
    result = cli(*STUDY, "--scheduler", address)
    assert (result.exit_code, result.stdout) == (2, "")
    assert len(result.stderr.splitlines()) == 1
    return result.stderr


@pytest.mark.parametrize("name", ["study"])  # test_executors.py tries every sweep
def test_dasks_own_executor_gives_the_local_result(client, name):
    assert SWEEPS[name](executor=client.get_executor()).to_dict() == local_result(name)


def test_a_client_is_no_executor(client):
    with pytest.raises(sprt.SprtError, match=r"Pass client.get_executor\(\)"):
        SWEEPS["study"](executor=client)


@pytest.mark.parametrize(
    "command",
    [
        ["analyze", PLAN, "--at", 0.03, "--method", "simulation", "--paths", 6000, "--seed", 3],
        ["robustness", ROOT / "plans/erlang-rate.yaml", "--vary", "shape=1.9", "--at", 14],
        [*STUDY, "--runs", 100, "--seed", 3],
    ],
    ids=lambda command: command[0],
)
def test_a_command_prints_the_same(cli, cluster, command):
    before = cluster.scheduler.n_tasks
    there = cli(*command, "--json", "--scheduler", cluster.scheduler_address)
    assert cluster.scheduler.n_tasks > before
    assert (there.exit_code, there.output) == (0, cli(*command, "--json").output)


def test_warnings_and_errors_arrive(cluster):
    with connected(cluster.scheduler_address) as executor:
        with (
            pytest.warns(sprt.SprtWarning, match="a doubt") as caught,
            sweep(doubtful, range(12), "Testing", executor) as results,
        ):
            list(results)
        assert [w.category for w in caught].count(sprt.SprtWarning) == 1
        with (
            pytest.raises(sprt.ObservationError, match=r"^7 is too many$"),
            sweep(refuse_seven, range(12), "Testing", executor) as results,
        ):
            list(results)


def test_workers_of_another_version(cli, cluster, monkeypatch):
    theirs = sprt.__version__
    monkeypatch.setattr(sprt, "__version__", "99")
    assert f"worker has sprt {theirs}, but this is 99" in refusal(cli, cluster.scheduler_address)


def test_workers_without_sprt(cli, cluster, client):
    def hide(dask_worker):
        dask_worker.hidden = {k: v for k, v in sys.modules.items() if k.split(".")[0] == "sprt"}
        sys.modules.update(dict.fromkeys(["sprt", *dask_worker.hidden]))

    def restore(dask_worker):
        del sys.modules["sprt"]
        sys.modules.update(dask_worker.hidden)

    client.run(hide)
    try:
        assert "cannot load sprt" in refusal(cli, cluster.scheduler_address)
    finally:
        client.run(restore)


class Stalling(Executor):
    """The fifth task stalls on the first worker that takes it."""

    def __init__(self, executor, folder):
        self.executor, self.folder, self.tasks = executor, folder, 0

    def submit(self, fn, /, *args):
        self.tasks += 1
        if self.tasks == 5:
            return self.executor.submit(stall_once, self.folder, fn, *args)
        return self.executor.submit(fn, *args)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no SIGKILL")
@pytest.mark.parametrize("name", ["simulation"])  # the one whose result a repeat could change
def test_a_worker_killed_midway_changes_nothing(cluster, client, tmp_path, name):
    wait_for(lambda: len(cluster.scheduler.workers) == 2)
    with ThreadPoolExecutor(1) as pool, connected(cluster.scheduler_address) as executor:
        running = pool.submit(SWEEPS[name], executor=Stalling(executor, tmp_path))
        (holder,) = wait_for(lambda: [int(path.name) for path in tmp_path.iterdir()])
        assert holder in [nanny.pid for nanny in cluster.workers.values()]
        assert not running.done()
        os.kill(holder, signal.SIGKILL)
        assert running.result(60).to_dict() == local_result(name)
    wait_for(lambda: holder not in [nanny.pid for nanny in cluster.workers.values()])


@pytest.mark.parametrize(
    ("lose", "message"),
    [
        (lambda cluster: cluster.scale(0), "has lost all its workers"),
        (lambda cluster: cluster.sync(cluster.scheduler.close), "was lost"),
    ],
    ids=["workers", "scheduler"],
)
def test_a_cluster_lost_midway(monkeypatch, lose, message):
    monkeypatch.setattr(connecting, "WORKER_SECONDS", 0.5)
    monkeypatch.setattr(connecting, "ANSWER_SECONDS", 2)
    log = BufferingHandler(1000)
    monkeypatch.setattr(logging.getLogger("distributed.client"), "handlers", [log])
    with local_cluster(1, processes=False) as cluster:
        with ThreadPoolExecutor(1) as pool, connected(cluster.scheduler_address) as executor:
            study = sprt.compare_estimators, "exponential", {"rate": 2}, 5
            running = pool.submit(*study, runs=10**6, executor=executor)
            wait_for(lambda: cluster.scheduler.n_tasks > 8)
            lose(cluster)
            with pytest.raises(sprt.SprtError, match=message):
                running.result(60)
        assert not log.buffer
        cluster.scheduler_comm = None  # or closing would try for 30 s to reach a lost scheduler


def test_a_scheduler_without_workers(cli, monkeypatch):
    monkeypatch.setattr(connecting, "WORKER_SECONDS", 0.1)
    with local_cluster(0) as cluster:
        assert "has no workers" in refusal(cli, cluster.scheduler_address)


def test_an_unreachable_scheduler(cli, monkeypatch):
    monkeypatch.setattr(connecting, "ANSWER_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        assert f"can be reached at tcp://{address}" in refusal(cli, address)


@pytest.mark.parametrize(
    "address",
    [
        "",
        "127.0.0.1",
        ":1",
        "127.0.0.1:x",
        "127.0.0.1:99999",
        "http://127.0.0.1:1",
        "[::1:1",
        "a b:1",
    ],
)
def test_a_malformed_address(cli, monkeypatch, address):
    monkeypatch.setitem(sys.modules, "distributed", None)  # so that nothing can connect
    assert "is no scheduler address" in refusal(cli, address)


def test_the_extra_is_missing(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "needs the `cluster` extra" in refusal(cli, "127.0.0.1:1")
