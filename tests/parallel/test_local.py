import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from time import sleep

import psutil
import pytest

import sprt
from sprt.parallel import local
from sprt.parallel.background import in_background, later
from tests.parallel.jobs import PLAN, SWEEPS, whose


@pytest.fixture
def eager(monkeypatch):
    """Two cores, and any job is large."""
    monkeypatch.setattr(local, "cores", lambda: 2)
    monkeypatch.setattr(local, "WATCH_SECONDS", 0)
    monkeypatch.setattr(local, "WORTH_SECONDS", 1e-9)


@pytest.fixture
def attempts(monkeypatch):
    """Processes cannot be started, and the attempts are counted."""

    def refuse(*_):
        made.append(1)
        raise OSError

    made = []
    monkeypatch.setattr(local, "Worker", refuse)
    return made


def share(folder, fate=None):
    results = list(local.on_local_cores(partial(whose, os.getpid(), folder, fate), range(2000)))
    assert [item for item, _ in results] == list(range(2000))
    (other,) = {int(path.name.partition("-")[0]) for path in folder.iterdir()}
    assert not psutil.pid_exists(other)
    return {pid for _, pid in results} - {os.getpid()}


def test_a_large_job_is_shared(eager, tmp_path):
    with pytest.warns(sprt.SprtWarning, match="a doubt") as caught:
        assert len(share(tmp_path)) == 1
    assert len(caught) == 1


@pytest.mark.parametrize("fate", ["dies", "hangs"])
def test_what_a_process_leaves_undone_is_done_here(eager, tmp_path, fate):
    assert not share(tmp_path, fate)


def test_a_text_is_made_in_the_background_or_else_here(eager):
    with in_background(int):
        other = max(psutil.Process().children(), key=psutil.Process.create_time)
        first = later(os.getpid)
        later(partial(os._exit, 1))
        last = later(os.getpid)
        while other.status() != psutil.STATUS_ZOMBIE:
            sleep(0.02)
        assert [str(first), str(last)] == [str(other.pid), str(os.getpid())]
    assert later(os.getpid) == os.getpid()


def test_a_small_job_starts_nothing(monkeypatch, attempts):
    monkeypatch.setattr(local, "cores", lambda: 64)
    monkeypatch.setattr("sprt.parallel.tasks.time", type("Clock", (), {"perf_counter": float}))
    SWEEPS["study"]()  # which by this clock takes no time
    assert not attempts


@pytest.mark.parametrize("name", ["grid", "study"])
def test_the_work_is_done_where_no_process_can_start(eager, attempts, name):
    with ThreadPoolExecutor(1) as pool:
        alone = pool.submit(SWEEPS[name]).result()
    assert not attempts  # a thread may be one of a pool
    assert SWEEPS[name]().to_dict() == alone.to_dict()
    assert attempts


def test_a_users_distribution_stays_here(eager, attempts):
    from scipy import stats

    sprt.analyze(PLAN, [12, 14], lambda rate: stats.gamma(2, scale=1 / rate))
    assert not attempts


def test_a_worker_process_starts_no_others(monkeypatch):
    monkeypatch.setattr("sprt.parallel.tasks.parent_process", object)
    assert local.spare_cores() == 0


UNGUARDED = """
import multiprocessing, time
import sprt
from sprt.parallel import local
from sprt.parallel.background import in_background, later

multiprocessing.set_start_method("spawn")
with open("starts", "a") as starts:
    starts.write("x")

def study():
    return sprt.compare_estimators("weibull", {"shape": 2, "scale": 3}, 8, runs=400).to_dict()

def run_after_another_process(job, items):
    deadline = time.monotonic() + 60
    while items[0] > 1 and not answers and time.monotonic() < deadline:
        time.sleep(0.01)
    return run(job, items)

def unpack_and_keep(packed):
    answer = unpack(packed)
    answers.extend(answer.results)
    return answer

local.cores = lambda: 1
alone = study()
answers, run, unpack = [], local.run, local.unpack
local.cores, local.WATCH_SECONDS, local.WORTH_SECONDS = (lambda: 2), 0, 1e-9
local.run, local.unpack = run_after_another_process, unpack_and_keep
print(study() == alone, len(answers) > 0)
"""


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(UNGUARDED)
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True, timeout=120
    )
    assert (done.stdout, done.stderr) == ("True True\n", "")
    assert (tmp_path / "starts").read_text() == "x"
