"""The warning `order`, and `sprt draw`."""

import hashlib
import io
import itertools
import json
import math
import re
from collections import Counter
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from sprt import Plan, load_plan
from sprt.lots import Watcher, decide_lots, row_by_row
from sprt.lots.back_testing import TabledTests
from sprt.lots.drawing import random_order
from sprt.lots.sortedness import Order
from sprt.reading.fast.slabs import Slab
from sprt.reading.observations.batches import Batch
from tests.twins import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::sprt.errors.SprtWarning")

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
QUICK = Plan(family="normal", known={"sd": 1}, acceptable=0, rejectable=0.5, **RISKS)
ENDLESS = QUICK.replace(rejectable=0.001)
COUNTS = Plan(family="poisson", acceptable=2, rejectable=2.5, **RISKS)
LIFE = load_plan(ROOT / "plans/weibull-life.yaml")
NOISE = np.random.default_rng(1).normal(size=60).round(3)
DRIFT, WAVE = NOISE + np.linspace(2, -2, 60), NOISE / 3 + np.cos(np.linspace(0, 6 * np.pi, 60))


def told(plan, values):
    lot = decide_lots(plan, io.BytesIO("\n".join(map(str, values)).encode())).lots[0]
    return [str(each) for each in lot.warnings if each.code == "order"]


@pytest.mark.parametrize("origin", [0, 1e9])
@pytest.mark.parametrize("at_once", [False, True])
def test_the_correlations_are_pearsons_and_von_neumanns(origin, at_once, monkeypatch):
    if at_once:
        monkeypatch.setattr(row_by_row, "_ROWS_BEFORE_KERNEL", 0)
    plan = ENDLESS.replace(acceptable=origin, rejectable=origin + 0.001)
    (drift,), (wave,) = told(plan, DRIFT + origin), told(plan, WAVE + origin)
    trend = stats.pearsonr(range(60), DRIFT).statistic
    serial = 1 - (np.diff(WAVE) ** 2).sum() / (2 * 60 * WAVE.var())
    assert f"60 readings used fall as the test goes on (correlation {trend:.2f})" in drift
    assert f"used each follow the one before (autocorrelation {serial:.2f})" in wave
    assert told(plan, NOISE + origin) == []


@pytest.mark.parametrize("plan", [QUICK, ENDLESS])
@pytest.mark.parametrize(
    ("values", "how"),
    [
        (np.sort(NOISE), "are sorted"),
        (np.append(np.sort(NOISE), NOISE[:2]), "are nearly sorted"),
        (np.sort(np.exp(3 * NOISE).reshape(2, -1)).ravel() / 1000, "are nearly sorted"),
        (NOISE / 5 - np.sort(NOISE), "nearly sorted|fall as the test goes on"),
    ],
)
def test_sorted_rows_get_one_warning(plan, values, how):
    (message,) = told(plan, values)
    assert re.search(how, message)
    assert "sprt draw" in message


def test_a_far_last_reading_is_no_autocorrelation():
    assert told(ENDLESS, [*np.random.default_rng(3).normal(size=1000), 30]) == []


def test_a_wave_after_the_decision_is_no_matter():
    assert told(QUICK, [-3, -2, *WAVE]) == []


@pytest.mark.parametrize("values", [[0.1] * 30, [0, 1e200, -1e200] * 9, [0, 1e-200] * 9])
def test_sums_that_fail_give_no_warning(values):
    assert told(ENDLESS, values) == []


def test_a_log_of_failure_times_is_meant_to_rise():
    assert told(load_plan(ROOT / "plans/time-on-test.yaml"), ["time", *range(1, 30)]) == []


def test_each_characteristic_is_judged_by_itself():
    part = {"family": "normal", "known": {"sd": 1}, "acceptable": 0, "rejectable": 0.001}
    plan = Plan(characteristics={"bore": part, "length": part}, **RISKS)
    (message,) = told(plan, ["bore,length", *map("{},{}".format, NOISE, WAVE)])
    assert message.startswith("length: the 60 readings")


def test_chance_seldom_sorts_even_nearly():
    """Every arrangement of seven values; ties only make it rarer."""
    found = 0
    for values in itertools.permutations(range(7)):
        (order := Order()).follow(values)
        found += order.is_sorted_among(1)
    assert 2 <= found < math.factorial(7) / 500


def test_under_one_sound_lot_in_a_hundred_is_warned():
    lots = np.random.default_rng(2).normal(0.25, size=(1000, 40))
    tests = row_by_row.Tests(QUICK, False, Watcher(), live=False)
    names = np.repeat(np.arange(1000), 40).astype(str).tolist()
    assert not list(tests.weigh(Batch(range(lots.size), names, {"value": lots.ravel().tolist()})))
    assert sum(bool(x.sorted_parts or x.seen.succession.doubt()) for x in tests.finish()) < 10


@settings(max_examples=40)
@given(
    st.sampled_from([(QUICK, None), (ENDLESS, None), (COUNTS, "exposure"), (LIFE, "status")]),
    st.integers(0, 10**6),
    st.sampled_from([0, 0.3, 3]),
    st.sampled_from([1, 7, 40, 120]),
    st.booleans(),
)
def test_arrays_and_rows_follow_the_order_alike(case, seed, noise, size, mixed):
    (plan, role), random = case, np.random.default_rng(seed)
    lots = random.integers(3, size=120) if mixed else np.arange(120) // 40
    x = np.abs(np.linspace(0, 4, 120) + noise * random.normal(size=120))
    numbers = {"value": x.round() if plan is COUNTS else x.round(1) + 0.1}
    if role:
        numbers[role] = random.integers(2, size=120) + 1.0 * (role == "exposure")
    tabled = TabledTests(plan, Watcher())
    plain = row_by_row.Tests(plan, False, Watcher(), live=False)
    for at in range(0, 120, size):
        some = {key: column[at : at + size] for key, column in numbers.items()}
        slab = Slab(line=at + 2, numbers=some, lots=lots[at : at + size], names=[*"ABC"], column="")
        assert not list(tabled._take_slab(slab, None))
    listed = {key: column.tolist() for key, column in numbers.items()}
    assert not list(plain.weigh(Batch(range(2, 122), ["ABC"[k] for k in lots], listed)))
    assert set(tabled.sorted_names()) == set(plain.sorted_names())
    for lot in tabled.finish():
        twin = plain.lots[lot.name]
        assert astuple(lot.seen.succession) == pytest.approx(
            astuple(twin.seen.succession), abs=1e-8
        )


def test_many_lots_do_not_flood(cli, tmp_path):
    data = tmp_path / "lots.csv"
    rows = (f"L{n},{1 / 13 * (2 + x / 2):.4f}\n" for n in range(12) for x in WAVE)
    data.write_text("lot,life\n" + "".join(rows))
    result = cli("run", ROOT / "plans/erlang-rate.yaml", data, "--lot-column", "lot", "--json")
    codes = [[w["code"] for w in json.loads(x)["warnings"]] for x in result.stdout.splitlines()]
    assert (codes, result.stderr.count("Warning")) == ([["order"]] * 12, 4)
    assert "Among 12 sound lots, chance gives it to up to about 1." in result.stderr


def test_the_piston_rings_in_control_raise_no_alarm(shared_data):
    rows = (shared_data / "pistonrings.txt").read_text().splitlines()[1:126]
    plan = ENDLESS.replace(known={"sd": 0.01}, acceptable=74, rejectable=74.00001)
    for each in (plan, load_plan(ROOT / "plans/dimension.yaml")):
        assert told(each, [row.split()[0] for row in rows]) == []


def test_a_draw_tells_the_seed_that_repeats_it(cli):
    first = cli("draw", "--lot-size", 5000)
    assert sorted(map(int, first.stdout.split())) == list(range(1, 5001))
    again = cli("draw", *first.stderr.partition(": ")[2].split())
    assert (again.stdout, again.stderr) == (first.stdout, "")


def test_a_seed_keeps_its_meaning():
    word = int(hashlib.sha256(b"1000,7,0").hexdigest()[:16], 16)
    assert next(random_order(1000, 7)) == word % 1000 + 1


def test_every_order_is_as_likely():
    counts = Counter(tuple(random_order(4, seed)) for seed in range(4800))
    assert len(counts) == 24
    assert stats.chisquare(list(counts.values())).pvalue > 0.001
