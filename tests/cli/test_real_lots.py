"""Lots with sizes of their own, and readings outside the limits."""

import json
import math

import numpy as np
import pytest
from pytest import approx

from sprt.reading import opening

RISKS = "producer_risk: 5%\nconsumer_risk: 10%\n"
UNITS = "family: bernoulli\nacceptable: 2%\nrejectable: 10%\n" + RISKS
BORE = (
    "family: normal\ntest: nonconforming\nknown: {sd: 0.01}\nlimits: {upper: 74.03}\nunit: mm\n"
    "acceptable: 0.5%\nrejectable: 5%\n" + RISKS
)
BY_LOT = "--lot-column", "lot", "--lot-size-column", "size"


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def go(plan, data, *flags):
        (tmp_path / "p.yaml").write_text(plan)
        (tmp_path / "d.csv").write_text(data)
        return cli("run", "p.yaml", "d.csv", *flags)

    return go


def records(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


def codes(result):
    return [each["code"] for each in records(result)[0]["warnings"]]


def clean_llr(size, n):
    return math.log(math.comb(size - size // 10, n) / math.comb(size - size // 50, n))


def test_each_lot_has_its_own_size(run):
    data = "lot,size,result\nA,50,pass\nB,1000,pass\n" + "A,,pass\nB,1000,pass\n" * 4
    found = records(run(UNITS, data, *BY_LOT, "--json"))
    assert [lot["llr"] for lot in found] == approx([clean_llr(50, 5), clean_llr(1000, 5)])
    flagged = records(run(UNITS + "lot_size: 50\n", "x\n0\n0\n", "--lot-size", 100, "--json"))
    assert flagged[0]["llr"] == approx(clean_llr(100, 2))


@pytest.mark.parametrize(
    ("rows", "says"),
    [
        ("A,50,pass\nA,60,pass\n", "line 3: the lot's size is 60, but an earlier row has 50"),
        ("A,,pass\nA,60,pass\n", "line 2: the lot's size is empty"),
        ("A,2.5,pass\n", "line 2: lot_size is 2.5"),
    ],
)
def test_a_doubtful_size_stops_the_run(run, rows, says):
    result = run(UNITS, "lot,size,result\n" + rows, *BY_LOT, "--skip-invalid")
    assert (result.exit_code, says in result.stderr) == (2, True), result.output


def test_more_readings_than_the_lot_holds_are_named(run):
    middling = "x\n74.0088\n74.0090\n74.0089\n"
    stopped = run(BORE + "lot_size: 2\n", middling)
    assert (stopped.exit_code, "more readings than the lot" in stopped.stderr) == (2, True)
    assert codes(run(BORE + "lot_size: 3\n", middling, "--json")) == ["lot-size"]
    late = run(UNITS + "lot_size: 50\n", "x\n" + "0\n" * 51, "--json")
    assert (late.exit_code, codes(late)) == (0, ["lot-size"])


def test_designed_boundaries_are_for_one_size(run):
    plan = UNITS + "lot_size: 50\nboundaries: {accept: -2, reject: 2}\n"
    assert codes(run(plan, "x\n0\n0\n", "--lot-size", 50, "--json")) == []
    assert codes(run(plan, "x\n0\n0\n", "--lot-size", 500, "--json")) == ["lot-design"]


@pytest.mark.parametrize(
    ("values", "more", "code", "warned"),
    [
        ([74.031, 73.99, 73.995, 73.992], "", 0, True),
        ([73.99, 73.992, 74.031], "", 0, False),
        ([74.031, 74.028], "", 3, False),
        ([74.031, 73.99, 73.995, 73.992], "reject_outside_limits: true\n", 3, False),
        ([73.99, 73.992, 74.031], "reject_outside_limits: true\n", 0, True),
    ],
)
def test_a_reading_outside_is_always_pointed_out(run, values, more, code, warned):
    data = "x\n" + "".join(f"{x}\n" for x in values)
    text, found = run(BORE + more, data), run(BORE + more, data, "--json")
    assert text.exit_code == code
    assert text.output.count(f"74.031 mm (line {values.index(74.031) + 2}) is outside") == 1
    assert (records(found)[0]["outside"], "outside" in codes(found)) == (1, warned)


def test_a_back_test_points_out_the_same(run, monkeypatch):
    generator = np.random.default_rng(2)
    lots, values = generator.integers(60, size=4000), generator.normal(74.008, 0.01, 4000).round(4)
    data = "lot,x\n" + "".join(f"L{lot},{x}\n" for lot, x in zip(lots, values, strict=True))
    flags = "--lot-column", "lot"
    slow = [run(BORE, data, *flags, *more).output for more in ([], ["--json"])]
    monkeypatch.setattr(opening, "LARGE", 1)
    fast = run(BORE, data, *flags), run(BORE, data, *flags, "--json")
    assert [each.output for each in fast] == slow
    assert sum(lot["outside"] for lot in records(fast[1])) == (values > 74.03).sum()


def test_a_small_lot_cuts_the_least_sample_and_the_group_down(run):
    data = "lot,size,x\n" + "A,4,73.995\nA,4,73.99\n" * 2
    part = "characteristics:\n  x: {min_samples: 30}\n"
    for more in ("group: 10\n", "min_samples: 30\n", part):
        (lot,) = records(run(BORE + more, data, *BY_LOT, "--json"))
        assert (lot["decision"], lot["n"]) == ("accept", 4)
    never = run(BORE + "group: 10\nlot_size: 4\n", data)
    assert (never.exit_code, "no verdict could come" in never.stderr) == (2, True)


@pytest.mark.parametrize(
    ("plan", "data", "found"),
    [
        (UNITS.replace("2%", "0"), "x\n" + "0\n" * 30 + "1\n", ["late-failures"]),
        (UNITS + "lot_size: 50\n", "x\n" + "0\n" * 30 + "1\n0\n" * 4, []),
        (UNITS + "lot_size: 50\n", "x\n" + "0\n" * 30 + "1\n0\n" * 5, ["late-failures"]),
        (
            UNITS.replace("bernoulli", "binomial") + "lot_size: 50\nknown: {trials: 20}\n",
            "x\n0\n0\n0\n",
            ["lot-size"],
        ),
    ],
)
def test_rows_after_an_acceptance_can_belie_it(run, plan, data, found):
    result = run(plan, data, "--json")
    assert (result.exit_code, codes(result)) == (0, found)


def test_a_count_against_a_limit_points_out_suspended_units(run):
    plan = UNITS + "limits: {lower: 500}\n"
    early, late = ("hours,status\n" + f"{x},suspended\n" * 3 for x in (300, 600))
    assert codes(run(plan, early, "--json")) == ["unread-column"]
    assert codes(run(plan, late, "--json")) == []
