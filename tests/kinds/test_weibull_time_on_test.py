"""Time on test for Weibull lives, against a rig that is simulated here position by position."""

import itertools
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from sprt import Plan, SequentialTest, analyze
from sprt.errors import ObservationError, PlanError
from sprt.line.inspection import Inspection
from sprt.plan.writing import plan_yaml
from sprt.report.durations import no_failure

pytestmark = pytest.mark.filterwarnings("ignore::sprt.errors.SprtWarning")
ACCEPT, REJECT = math.log(0.1 / 0.95), math.log(0.9 / 0.05)


def plan_of(shape=2.0, stated=(), **rig):
    usual = {"family": "weibull", "test": "scale", "acceptable": 1000, "rejectable": 500}
    risks = {"producer_risk": 0.05, "consumer_risk": 0.1}
    return Plan(**{**usual, "known": {"shape": shape}, **risks, **dict(stated)}, time_on_test=rig)


def rig_runs(shape, units, replace, scale, true_shape, runs):
    """Whether each run accepted, its failures and its calendar time; from the log densities."""
    random, rows = np.random.default_rng(5), np.arange(runs)
    born, dies = np.zeros((runs, units)), scale * random.weibull(true_shape, (runs, units))
    alive, going = np.ones((runs, units), bool), np.ones(runs, bool)
    past, now, failures, accepted = (np.zeros(runs) for _ in range(4))

    def survival(age):
        return (age / 1000) ** shape - (age / 500) ** shape

    def llr(clock):
        return past + (survival(np.maximum(clock[:, None] - born, 0)) * alive).sum(axis=1)

    while going.any():
        which = np.where(alive, dies, np.inf).argmin(axis=1)
        early, late = now, dies[rows, which]
        passes = going & (llr(late) <= ACCEPT)
        fails = going & ~passes
        now = np.where(fails, late, now)
        for _ in range(16):
            below = llr(middle := (early + late) / 2) <= ACCEPT
            early, late = np.where(below, early, middle), np.where(below, middle, late)
        now, accepted, failures = np.where(passes, late, now), accepted + passes, failures + fails
        at = rows[fails], which[fails]
        past[fails] += survival(now[fails] - born[at]) + shape * math.log(2)
        born[at], alive[at] = now[fails], replace
        dies[at] = now[fails] + scale * random.weibull(true_shape, fails.sum())
        going = fails & (llr(now) < REJECT) & alive.any(axis=1)
    return accepted, failures, now


@pytest.mark.parametrize(
    ("shape", "units", "replace", "true_shape"),
    [(2, 6, False, 2), (2, 3, True, 2), (2, 3, True, 1.3), (2, 6, False, 3), (1, 8, False, 1)],
)
def test_the_analysis_agrees_with_a_rig(shape, units, replace, true_shape):
    plan, runs = plan_of(shape, units=units, replace=replace), 4000
    paths = None if shape == true_shape else 10_000
    result = analyze(plan, 750, {"shape": true_shape}, paths=paths)
    assert result.method == ("simulation" if paths else "exact")
    seen = rig_runs(shape, units, replace, 750, true_shape, runs)
    found = result.p_accept, result.asn, result.extras["calendar_time"]
    for each, (computed,) in zip(seen, found, strict=True):
        assert computed == approx(each.mean(), abs=4 * each.std() / runs**0.5)
    assert seen[2].max() <= result.extras["longest_calendar_time"][0]


def test_the_longest_test_is_one_whose_failures_just_escape_rejection():
    plan = plan_of(units=5, replace=False)
    test, squared, total = SequentialTest(plan), 0.0, 0.0
    for failures in range(1, 5):
        escapes = max((failures * math.log(4) - REJECT) / 3e-6 + 1, total)
        squared, total = squared + (escapes - total) / (6 - failures), escapes
        test.update(squared**0.5)
    assert test.update(1e6, suspended=True) == "accept"
    assert analyze(plan, 1000).extras["longest_calendar_time"] == approx(test.state.clock, 1e-5)


@pytest.mark.parametrize(
    "stated",
    [
        {},
        {"test": "mean", "acceptable": 500 * math.pi**0.5, "rejectable": 250 * math.pi**0.5},
        {
            "test": "nonconforming",
            "limits": {"lower": 100},
            "acceptable": -math.expm1(-0.01),
            "rejectable": -math.expm1(-0.04),
        },
    ],
)
def test_the_hypotheses_can_be_stated_in_any_way(stated):
    test = SequentialTest(plan_of(2, stated, units=8, replace=False))
    test.update_many([150, 200], suspended=[False, True])
    assert test.state.total_time == approx(150**2 + 7 * 200**2)
    assert test.llr == approx(math.log(4) - 3e-6 * test.state.total_time)


def with_positions(plan, times, positions, told):
    """The test, and the exposure at its last row, when the log gives some of the ages."""
    test, born, spent, shape = SequentialTest(plan), [0.0] * 3, 0.0, plan.known["shape"]
    for time, position, tells in zip(times, positions, told, strict=False):
        age, born[position] = time - born[position], time
        spent += age**shape
        test = SequentialTest(plan, json.loads(json.dumps(test.state.to_dict())))
        test.update(time, exposure=age if tells else None)
    return test, spent + sum((times[-1] - start) ** shape for start in born)


@settings(max_examples=40)
@given(
    shape=st.sampled_from([0.6, 2.0]),
    gaps=st.lists(st.integers(10, 400), min_size=4, max_size=4),
    positions=st.lists(st.integers(0, 2), min_size=4, max_size=4),
    told=st.lists(st.booleans(), min_size=4, max_size=4),
)
def test_a_log_with_few_ages_never_gives_another_verdict(shape, gaps, positions, told):
    plan, times = plan_of(shape, units=3), list(itertools.accumulate(gaps))
    full, exposure = with_positions(plan, times, positions, [True] * 4)
    if full.decision == "continue":
        assert full.state.total_time == approx(exposure)
    try:
        partial, _ = with_positions(plan, times, positions, told)
    except ObservationError as error:
        assert "accepted or rejected" in str(error)  # noqa: PT017
        return
    assert partial.decision in ("continue", full.decision)
    if partial.decision == "continue":
        assert partial.total_time <= exposure * (1 + 1e-9) <= partial.most_time * (1 + 2e-9)


@pytest.mark.parametrize("shape", [0.6, 2.0])
def test_the_bounds_are_the_extremes_over_all_positions(shape):
    plan, times = plan_of(shape, units=3), [300, 410, 560, 700]
    every = itertools.product([0], range(3), range(3), range(3))
    exposures = [with_positions(plan, times, each, [False] * 4) for each in every]
    test, values = exposures[0][0], [exposure for _, exposure in exposures]
    assert (test.total_time, test.most_time) == approx((min(values), max(values)))


def test_a_log_that_could_go_either_way_is_stopped_and_changes_nothing():
    test = SequentialTest(plan_of(units=2))
    test.update_many([300, 400, 500, 600])
    assert test.decision == "reject"
    test = SequentialTest(plan_of(units=2))
    test.update_many([500, 700, 800, 900])
    before = test.state
    assert (before.decision, before.perhaps) == ("continue", "reject")
    with pytest.raises(ObservationError, match="accepted or rejected"):
        test.update(5000, suspended=True)
    assert test.state == before
    with pytest.raises(ObservationError, match="no unit was of that age"):
        test.update(950, exposure=700)


def test_hours_in_place_of_an_exposure_are_refused():
    with pytest.raises(PlanError, match=r"write 4e\+07"):
        plan_of(units=10, max_time=2000)


def test_ages_are_read_from_a_file_and_kept_in_the_ledger(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plan.yaml").write_text(plan_yaml(plan_of(units=4)))
    rows = "hours,status,exposure\n300,failed,\n400,running,\n450,failed,150\n500,running,\n"
    (tmp_path / "log.csv").write_text(rows)
    for more in ([], ["--ledger", "l.db", "--lot", "A"]):
        record = json.loads(cli("run", "plan.yaml", "log.csv", "--json", *more).stdout)
        assert (record["n"], record["total_time"]) == (2, 3 * 500**2 + 300**2 + 150**2 + 50**2)


@pytest.mark.parametrize("clocked", [True, False])
def test_the_no_failure_table_is_what_the_engine_accepts(clocked):
    def plan(units):
        timed = plan_of(units=units, replace=False)
        return timed if clocked else timed.replace(time_on_test=None)

    table = no_failure(plan(12))
    for row in table.rows:
        units, time = row["units"], row["duration"]
        for factor, verdict in ((0.9999, "continue"), (1.0001, "accept")):
            test = SequentialTest(plan(units))
            assert test.update(time * factor, suspended=True, quantity=units) == verdict
        assert table.p_rejectable == approx(math.exp(-((time / 500) ** 2)) ** units)
        assert math.exp(-((row["duration_alone"] / 500) ** 2)) ** units == approx(0.1)


def test_a_failure_whose_age_a_void_leaves_unmatched_is_not_dropped_in_silence():
    lot = Inspection(plan_of(units=4))  # the failure at 300, which began this life, is void
    assert not lot.replay(None, (400.0, None, 100.0, False, 1), "")
    assert [each["code"] for each in lot.parts[None].warnings()] == ["uncounted"]


def test_lives_that_their_power_makes_equal_are_refused():
    lives = {"acceptable": 1000, "rejectable": 500, "producer_risk": 0.05, "consumer_risk": 0.1}
    with pytest.raises(PlanError, match="cannot be told apart"):
        Plan(family="weibull", test="scale", known={"shape": 1e-30}, time_on_test={}, **lives)
