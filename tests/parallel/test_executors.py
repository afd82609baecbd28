import multiprocessing
import sys
import threading
import warnings
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from scipy import stats

import sprt
from sprt.families import get_family
from sprt.families.registry import family_names
from sprt.parallel import packing, sweep
from sprt.progress import showing_progress
from tests.parallel.jobs import (
    PLAN,
    SWEEPS,
    Inline,
    cores_seen,
    doubtful,
    local_result,
    refuse_seven,
)
from tests.twins import ROOT

METHODS = [m for m in ("fork", "spawn") if m in multiprocessing.get_all_start_methods()]


@pytest.fixture(scope="module", params=["threads", "inline", *METHODS])
def executor(request):
    """Shared by the tests, which would fail if a sweep shut it down."""
    if request.param in METHODS:
        pool = ProcessPoolExecutor(1, multiprocessing.get_context(request.param))
    else:
        pool = ThreadPoolExecutor(3) if request.param == "threads" else Inline()
    with pool:
        yield pool


class Counting(Inline):
    tasks = 0

    def submit(self, fn, /, *args):
        self.tasks += 1
        return super().submit(fn, *args)


def results_of(job, items, executor):
    with sweep(job, items, "Testing", executor) as results:
        return list(results)


@pytest.mark.parametrize("name", SWEEPS)
def test_any_executor_gives_the_local_result(executor, name):
    assert SWEEPS[name](executor=executor).to_dict() == local_result(name)


@pytest.mark.parametrize("name", SWEEPS)
def test_the_executor_gets_the_work(name):
    SWEEPS[name](executor=(executor := Counting()))
    assert executor.tasks >= 8


@pytest.mark.parametrize("stem", ["time-on-test", "dimension-unknown-sd"])
def test_other_kinds_of_test_can_be_sent(stem):
    plan, options = sprt.load_plan(ROOT / f"plans/{stem}.yaml"), {"paths": 2600, "seed": 2}
    there = sprt.analyze(plan, [], method="simulation", executor=Inline(), **options)
    assert there.to_dict() == sprt.analyze(plan, [], method="simulation", **options).to_dict()


def test_a_state_and_censoring_are_sent():
    test = sprt.SequentialTest(PLAN)
    test.update(0.3)
    options = {"state": test.state, "censor_at": 0.2, "quantiles": True}
    there = sprt.analyze(PLAN, 14, executor=Inline(), **options)
    assert there.to_dict() == sprt.analyze(PLAN, 14, **options).to_dict()


def test_every_family_arrives_as_itself():
    families = [get_family(name) for name in family_names()]
    assert all(packing.unpack(packing.pack(family)) is family for family in families)


def test_the_first_error_arrives_whole(executor):
    with pytest.raises(sprt.ObservationError, match=r"^7 is too many$") as caught:
        results_of(refuse_seven, range(40), executor)
    assert caught.value.index == 7


def test_a_warning_arrives_once(executor):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("default", sprt.SprtWarning)
        doubtful(0)  # and not again because it was also raised here
        results_of(doubtful, range(40), executor)
    assert [str(w.message) for w in caught if w.category is sprt.SprtWarning] == ["a doubt"]
    with pytest.warns(sprt.SprtWarning, match="a doubt"):
        results_of(doubtful, range(40), executor)


def test_a_worker_keeps_to_one_core(executor):
    assert results_of(cores_seen, range(2), executor) == [1, 1]


def test_ctrl_c_cancels_what_is_pending():
    class Interrupting(Future):
        def exception(self, timeout=None):
            raise KeyboardInterrupt

    class Stuck(Executor):
        def submit(self, fn, /, *args):
            futures.append(Interrupting())
            return futures[-1]

    futures = []
    with pytest.raises(KeyboardInterrupt):
        SWEEPS["study"](executor=Stuck())
    assert {future.cancelled() for future in futures} == {True}


def test_the_bar_counts_items(monkeypatch):
    def bar(items, desc, total, **_):
        for count, item in enumerate(items, 1):
            counts[desc] = count, total
            yield item

    counts = {}
    monkeypatch.setattr("tqdm.tqdm", bar)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with showing_progress():
        SWEEPS["simulation"](executor=Inline())
    assert counts == {"Simulating": (20, 20)}  # five batches at each of four values


def test_a_truth_that_cannot_be_sent():
    truth = stats.gamma(2, scale=0.1)
    truth.lock = threading.Lock()
    with pytest.raises(sprt.SprtError, match=r"cannot be sent.*ThreadPoolExecutor"):
        sprt.analyze(PLAN, truth=truth, executor=Inline())
    with ThreadPoolExecutor(2) as threads:
        there = sprt.analyze(PLAN, truth=truth, executor=threads)
    assert there.to_dict() == sprt.analyze(PLAN, truth=truth).to_dict()


@pytest.mark.parametrize("name", SWEEPS)
def test_cloudpickle_is_optional(monkeypatch, name):
    monkeypatch.setitem(sys.modules, "cloudpickle", None)
    monkeypatch.setattr(packing, "_pickler", packing._pickler.__wrapped__)
    assert SWEEPS[name](executor=Inline()).to_dict() == local_result(name)


@pytest.mark.parametrize("name", SWEEPS)
def test_something_else_as_executor(name):
    with pytest.raises(sprt.SprtError, match=r"executor is 4, which is no concurrent"):
        SWEEPS[name](executor=4)
