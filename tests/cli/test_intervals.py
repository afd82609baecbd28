"""Failures that are known only between inspections, from the file to the verdict and the fit."""

import io
import json
import math
import warnings
from unittest.mock import patch

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import sprt
from sprt import Plan, SequentialTest
from sprt.errors import DataError, ObservationError
from sprt.estimation.samples import as_sample
from sprt.families import get_family
from sprt.plan import DataOptions, load_plan
from sprt.reading import Request, decide_lots, read_all
from tests.twins import ROOT

PATH = ROOT / "plans" / "weibull-life.yaml"
PLAN = load_plan(PATH)
GOOD, BAD = (stats.weibull_min(1.5, scale=scale) for scale in (1000, 600))
RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
MIXED = "from,to\n900,inf\n*,300\n300,600\n450,450\n1000,\n0,200\n"
OPEN = -math.inf


def ratio(start, end):
    return math.log((BAD.cdf(end) - BAD.cdf(start)) / (GOOD.cdf(end) - GOOD.cdf(start)))


def read(text, doubt=False, **options):
    request = Request(DataOptions(**options), lifetime=True, lifetime_in_doubt=doubt)
    with warnings.catch_warnings(action="error"):
        return read_all(io.BytesIO(text.encode()), request).numbers


@pytest.mark.parametrize(
    ("start", "end"), [(1e-9, 2e-9), (0, 1e-7), (40, 60), (50, 50 + 1e-9), (1500, 1501)]
)
def test_an_interval_keeps_its_digits_in_both_tails(start, end):
    with mpmath.workdps(60):
        expected = {
            ("gamma", (1.0, 50.0)): mpmath.gammainc(50, start, end, regularized=True),
            ("weibull", (50.0, 3.0)): mpmath.exp(-((mpmath.mpf(start) / 50) ** 3))
            - mpmath.exp(-((mpmath.mpf(end) / 50) ** 3)),
            ("normal", (50.0, 1.0)): mpmath.ncdf(end, 50, 1) - mpmath.ncdf(start, 50, 1)
            if end < 100
            else mpmath.ncdf(-start, -50, 1) - mpmath.ncdf(-end, -50, 1),
        }
        for (name, p), chance in expected.items():
            found = get_family(name).log_between(start, end, p)
            assert found == approx(float(mpmath.log(chance)), rel=1e-9, abs=1e-12)


def test_a_mixed_sample_is_fitted_as_scipy_fits_it():
    data = stats.CensoredData([450, 700], left=[300, 200], right=[900], interval=[[300, 600]] * 3)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    fit = sprt.estimate(
        [450, 700, 300, 200, 600],
        "weibull",
        start=[450, 700, None, 0, 300],
        quantity=[1, 1, 1, 1, 3],
        suspended=[900],
    )
    assert fit.fitted.values == approx((scale, shape), rel=1e-4)


def test_inspections_at_common_ages_give_the_life_table():
    stopped = [False, False, True, True]
    sample = as_sample([1, 2, 1, 2], stopped, [2, 3, 2, 3], start=[0, 1, 1, 2])
    ages, shares = sample.curve()
    assert (list(ages), list(shares)) == ([1, 2], approx([0.2, 1 - 0.8 * 0.5], abs=1e-4))


@settings(max_examples=25)
@given(st.integers(0, 2000), st.integers(1, 500))
def test_an_interval_adds_the_log_ratio_of_its_probabilities(start, width):
    test = SequentialTest(PLAN)
    test.update(float(start + width), start=start)
    assert test.llr == approx(ratio(start, start + width), abs=1e-9)


def test_a_long_batch_keeps_its_starts():
    test = SequentialTest(PLAN)
    test.update_many(np.full(5000, 300.0), start=[None] * 5000)
    assert (test.n, test.llr) == (5, approx(5 * ratio(0, 300)))


def test_a_run_mixes_intervals_with_exact_ages_and_survivors(cli):
    flags = "--start-column", "from", "--json", "--trace"
    record = json.loads(cli("run", PATH, *flags, input=MIXED).stdout)
    survivals = (BAD.logsf([900, 1000]) - GOOD.logsf([900, 1000])).sum()
    exact = BAD.logpdf(450) - GOOD.logpdf(450)
    assert record["llr"] == approx(
        survivals + exact + ratio(0, 300) + ratio(300, 600) + ratio(0, 200)
    )
    assert [step.get("start") for step in record["trace"]] == [None, 0, 300, None, None, 0]


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
def test_large_files_keep_their_starts(tmp_path, suffix):
    from pyarrow import csv, parquet, table

    path, rows = tmp_path / f"data.{suffix}", range(1200)
    columns = {
        "lot": [f"L{i % 2}" for i in rows],
        "a": [300] * 1200,
        "b": [600 + i % 2 for i in rows],
    }
    (csv.write_csv if suffix == "csv" else parquet.write_table)(table(columns), path)
    options = DataOptions(lot_column="lot", start_column="a", column="b")
    with patch("sprt.reading.opening.LARGE", 0), patch("sprt.reading.table.from_text.HEAD_ROWS", 6):
        lots = decide_lots(PLAN, path, options).lots
    assert [lot.test.llr for lot in lots] == approx([7 * ratio(300, 600), 7 * ratio(300, 601)])


def test_a_limit_rejects_only_what_is_surely_outside_it():
    plan = Plan(
        family="weibull",
        test="nonconforming",
        known={"shape": 2},
        limits={"lower": 100},
        acceptable=0.01,
        rejectable=0.05,
        reject_outside_limits=True,
        **RISKS,
    )
    assert SequentialTest(plan).update(200, start=100).value == "continue"
    assert SequentialTest(plan).update(100, start=50).value == "reject"
    with pytest.raises(ObservationError, match="either side"):
        SequentialTest(plan).update(200, start=50)


def test_only_walds_own_test_keeps_quiet_about_its_risks():
    def codes(plan, text=MIXED):
        with warnings.catch_warnings(record=True, action="always") as caught:
            decide_lots(plan, io.BytesIO(text.encode()), DataOptions(start_column="from"))
        return [each.message.code for each in caught]

    assert codes(PLAN) == []
    assert codes(PLAN.replace(max_samples=20)) == ["conditions"]
    assert codes(PLAN, "from,to\n15000,16000\n") == ["wild"]
    assert codes(PLAN, "from,to,count\n0,300,2\n300,600,1\n") == ["tally"]


@pytest.mark.parametrize("path", sorted((ROOT / "plans").glob("*.yaml")), ids=lambda p: p.stem)
def test_no_plan_drops_a_start(path):
    plan = load_plan(path)
    name = next(iter(plan.parts), None)
    with_start, without = SequentialTest(plan), SequentialTest(plan)
    try:
        with_start.update({name: 1.0} if name else 1.0, start=0.5)
    except ObservationError:
        assert with_start.state == without.state
    else:
        without.update({name: 1.0} if name else 1.0)
        assert with_start.state != without.state


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (("run", PATH, "data.csv", "--ledger", "l.db", "--lot", "A"), "a ledger cannot"),
        (("run", ROOT / "plans" / "time-on-test.yaml", "data.csv"), "need a plain plan"),
        (("robustness", PATH, "--history", "data.csv"), "a history needs the age"),
        (("estimate", "data.csv", "--family", "exponential", "--method", "bayes"), "--method mle"),
    ],
)
def test_what_needs_exact_ages_says_so(cli, tmp_path, monkeypatch, command, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "data.csv").write_text(MIXED)
    result = cli(*command, "--start-column", "from")
    assert (result.exit_code, words in result.stderr) == (2, True)


def test_words_say_how_each_life_ended():
    rows = "5,5,Left\n5,,left\n5,8,Interval\n8,8,Right\n,8,right\n,7,exact\n,7,failed\n"
    found = read("a,b,how\n" + rows, start_column="a", column="b")
    assert found["start"] == [OPEN, OPEN, 5, 8, 8, 7, OPEN]
    assert found["value"] == [5, 5, 8, 8, 8, 7, 7]
    assert found["status"] == [1, 1, 1, 0, 0, 1, 1]
    assert read("hours,censoring\n5,left\n8,right\n")["start"] == [OPEN, 8]


@pytest.mark.parametrize(
    "row", ["9,8,failed", "5,,failed", "5,8,left", "5,8,right", "8,8,interval", "inf,8,failed"]
)
def test_a_row_that_contradicts_itself_stops_the_reading(row):
    with pytest.raises(DataError, match="line 4"):
        read(f"a,b,status\n1,2,failed\n2,3,failed\n{row}\n", start_column="a", column="b")


@pytest.mark.parametrize(
    "header",
    ["from,to", "Lower,Upper", "StartTime,EndTime", "last inspection (h),found (h)", "L,R"],
)
@pytest.mark.parametrize("column", [None, 1, 2])
def test_two_ends_are_never_read_as_exact_ages(header, column):
    with pytest.raises(DataError, match=r"Give --start-column \S+ --column"):
        read(f"{header}\n130,910\n0,75\n410,\n22,340\n", doubt=True, column=column)


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        (
            "start,end,x",
            ["2025-01-03 08:00,2025-01-09 11:00", "2025-01-09 11:00,2025-02-01 07:00"] * 2,
        ),
        ("start,end,x", ["1700000000,1700360000", "1700360000,1700900000"] * 2),
        ("lower,upper,x", ["95,110", "240,260", "95,110", "150,250"]),
        ("side,x", ["left", "right", "left", "right"]),
        ("start weight,x", ["12", "31", "9", "7"]),
    ],
)
def test_ordinary_columns_raise_no_alarm(header, rows):
    values = [100, 250, 104, 245]
    text = header + "".join(f"\n{row},{x}" for row, x in zip(rows, values, strict=True))
    request = Request(DataOptions(column="x"), lifetime=True)
    with warnings.catch_warnings(record=True, action="always") as caught:
        assert read_all(io.BytesIO(text.encode()), request).numbers == {"value": values}
    assert not [each for each in caught if "interval" in str(each.message)]


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--column Upper",
        "--column Lower --status-column none",
        "--column Upper --start-column none",
        "--column Upper --fail Left --fail Interval",
        "--column Upper --where Event=Left",
        "--across Lower,Upper",
        "--start-column Lower --column Upper --status-column none",
    ],
)
def test_the_heat_exchanger_is_never_read_as_exact_ages(cli, shared_data, flags):
    result = cli("estimate", shared_data / "smrd_HeatExchanger.txt", *flags.split())
    assert result.exit_code == 2
    assert "--start-column Lower --column Upper" in result.stderr


def test_the_heat_exchanger_is_fitted_with_those_flags(cli, shared_data):
    flags = "--start-column", "Lower", "--column", "Upper", "--family", "weibull", "--json"
    fit = json.loads(cli("estimate", shared_data / "smrd_HeatExchanger.txt", *flags).stdout)
    life = stats.weibull_min(
        *[fit["parameters"]["shape"]["estimate"], 0], fit["parameters"]["scale"]["estimate"]
    )
    height = np.log(np.diff(life.cdf([0, 1, 2, 3]))) @ [4, 5, 2] + life.logsf([1, 2, 3]) @ [
        99,
        95,
        95,
    ]
    assert (fit["units"], fit["failures"], fit["log_likelihood"]) == (300, 11, approx(height))
