"""Suspensions, quantities and time on test."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import sprt.engine.batch  # noqa: F401  (once it is loaded, even short batches use the kernel)
from sprt import ObservationError, Plan, PlanError, SequentialTest, SprtError, load_plan
from sprt.families import get_family
from sprt.plan import parse_plan
from sprt.plan.writing import plan_yaml
from sprt.reading import read_all
from sprt.reading.request import Request
from tests.twins import CASES, RISKS, ROOT, entries, verdict

MTBF = {"family": "exponential", "test": "mean", "acceptable": 2000, "rejectable": 1000, **RISKS}
FIRST_ACCEPTANCE = 2000 * math.log(9.5)


def timed(**section):
    return SequentialTest(Plan(**MTBF, time_on_test=section))


@settings(max_examples=25)  # each family compiles a kernel
@given(st.sampled_from([c for c in CASES if get_family(c[0]).lifetime]), st.integers(0, 999))
def test_suspensions_and_quantities_against_the_twin(case, seed):
    plan, good, bad = entries(*case)
    random = np.random.default_rng(seed)
    lives, stops = good.rvs((2, 300), random_state=random)
    x, suspended = np.minimum(lives, stops), stops < lives
    quantity = random.choice([1, 1, 1, 0, 4], 300)
    z = np.where(suspended, bad.logsf(x) - good.logsf(x), bad.logpdf(x) - good.logpdf(x))
    decision, n, llr = verdict(np.repeat(z, quantity), math.log(0.1 / 0.95), math.log(18))
    single, batch = SequentialTest(Plan(**plan)), SequentialTest(Plan(**plan))
    for row in zip(x, suspended, quantity, strict=True):
        single.update(row[0], suspended=row[1], quantity=row[2])
    batch.update_many(x, suspended=suspended, quantity=quantity)
    assert (single.decision, single.n, single.llr) == (decision, n, approx(llr, abs=1e-9))
    assert batch.state == single.state


@pytest.mark.parametrize(
    ("name", "options", "units", "failures"),
    [("lfp1370.txt", {}, 4156, 28), ("NELS28.DAT", {"status_column": 2, "fail": "1"}, 70, 12)],
)
def test_real_life_data(shared_data, name, options, units, failures):
    plan = Plan(**MTBF, boundaries={"accept": -1e9, "reject": 1e9}, data=options)
    numbers = read_all(shared_data / name, Request.for_plan(plan)).numbers
    quantity = np.array(numbers.get("quantity", [1] * len(numbers["value"])))
    assert (quantity.sum(), quantity @ numbers["status"]) == (units, failures)


def test_acceptance_comes_between_failures():
    test = timed(units=4)
    assert test.update(100, suspended=True) == "continue"
    assert (test.total_time, test.accept_at) == (400, approx(FIRST_ACCEPTANCE))
    assert test.update(5000) == "accept"
    assert (test.failures, test.state.clock) == (0, approx(FIRST_ACCEPTANCE / 4))
    assert test.llr == approx(-math.log(9.5))


def test_without_replacement_time_grows_with_the_units_left():
    test = timed(units=3, replace=False)
    test.update_many([100, 300, 1000], suspended=[False, False, True])
    assert (test.total_time, test.llr) == (1400, approx(2 * math.log(2) - 0.7))
    before = test.state
    with pytest.raises(ObservationError, match="4 failures, but only 3 units"):
        test.update(1000, quantity=2)
    with pytest.raises(ObservationError, match="already at 1000"):
        test.update(999)
    assert test.state == before
    assert (test.update(1100), test.accept_at) == ("continue", None)


@pytest.mark.parametrize(
    ("section", "rows", "expected"),
    [
        ({"max_time": 3000}, [3000], ("accept", "max_time", 0)),
        ({"max_failures": 2}, [2000, 4000], ("reject", "max_failures", 2)),
        ({"max_failures": 9}, [1] * 9, ("reject", "boundary", 5)),
        ({"table": [{"failures": 0, "accept_at": 50}]}, [49], ("reject", "max_failures", 1)),
    ],
)
def test_reasons(section, rows, expected):
    test = timed(**section)
    assert (test.update_many(rows), test.reason, test.failures) == expected


@given(st.lists(st.floats(0, 900), max_size=25), st.integers(0, 25))
def test_a_timed_test_resumes(gaps, cut):
    whole, first, clock = (
        timed(units=2, max_time=9000),
        timed(units=2, max_time=9000),
        np.cumsum(gaps),
    )
    whole.update_many(clock)
    first.update_many(clock[:cut])
    second = SequentialTest(first.plan, json.loads(json.dumps(first.state.to_dict())))
    second.update_many(clock[cut:])
    assert second.state == whole.state
    with pytest.raises(SprtError):
        SequentialTest(Plan(**MTBF), first.state)


def test_a_table_plan_scales_with_one_number():
    text = (ROOT / "plans/mtbf/risks-10-ratio-2.yaml").read_text()
    plan = parse_plan(text.replace("rejectable: 1000", "rejectable: 50"))
    assert (plan.acceptable, SequentialTest(plan).accept_at) == (100, approx(220))
    assert plan == parse_plan(plan_yaml(plan)) == parse_plan(text).replace(rejectable=50)


def test_a_stored_table_plan_opens_whole():
    plan = load_plan(ROOT / "tests/samples/plan-version-1-time-on-test.yaml")
    assert (plan.acceptable, plan.time_on_test.units, plan.time_on_test.replace) == (300, 5, False)
    assert plan.model.schedule.at(2) == approx((36, 450))


def rows(*pairs):
    keys = ("reject_by", "accept_at")
    return {
        "table": [{"failures": r, **dict(zip(keys, p, strict=True))} for r, p in enumerate(pairs)]
    }


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"family": "rayleigh"}, "family: exponential"),
        ({"test": "rate"}, "test: mean"),
        ({"max_samples": 5}, "max_failures"),
        ({"time_on_test": {"max_tim": 5}}, "Did you mean max_time"),
        ({"time_on_test": {"max_time": 0}}, "above 0"),
        ({"time_on_test": {"discrimination_ratio": 3}}, "makes it 3000"),
        ({"time_on_test": rows((None, 5), (None, 4))}, "must not fall"),
        ({"time_on_test": rows((None, 5), (7, 6))}, "less than accept_at"),
        ({"time_on_test": rows((None, 5), (3, None))}, "no verdict"),
        ({"time_on_test": {"table": [{"failures": 1, "accept_at": 5}]}}, "count up from 0"),
        ({"time_on_test": rows((None, 5)), "boundaries": {"accept": -1}}, "cannot have both"),
    ],
)
def test_bad_plans(changes, words):
    with pytest.raises(PlanError, match=words):
        Plan(**{**MTBF, "time_on_test": {}, **changes})
