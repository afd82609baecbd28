"""Readings that cannot be right, rows that a design did not expect, and foregone verdicts."""

import io
import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from sprt import Plan, PlanError, SequentialTest, analyze, design, load_plan
from sprt.errors import ObservationError, SprtWarning
from sprt.lots import Watcher, decide_lots
from sprt.lots.back_testing import TabledTests
from sprt.lots.row_by_row import Tests as RowByRow
from sprt.plan.writing import plan_yaml
from sprt.reading.fast.slabs import Slab
from sprt.reading.observations.batches import Batch
from tests.twins import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::sprt.errors.SprtWarning")

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
BORE = load_plan(ROOT / "plans/dimension.yaml")
ANY_SD = load_plan(ROOT / "plans/dimension-unknown-sd.yaml")
LIFE = load_plan(ROOT / "plans/weibull-life.yaml")
GAUGED = Plan(family="bernoulli", limits={"upper": 74.03}, acceptable=0.01, rejectable=0.1, **RISKS)
COUNTS = Plan(family="binomial", known={"trials": 50}, acceptable=0.01, rejectable=0.03, **RISKS)
NARROW = {"accept": -2, "reject": 2}
CLOSE = Plan(family="normal", known={"sd": 1}, acceptable=0, rejectable=0.05, **RISKS)
USUAL = "74.012 74.015 74.009 74.011 74.016 74.013 74.010"


def doubts(plan, rows):
    lot = decide_lots(plan, io.BytesIO("\n".join(rows.split()).encode())).lots[0]
    return {each.code: str(each) for each in lot.warnings}


@pytest.mark.parametrize("size", [3, 5000])
@pytest.mark.parametrize("slip", [-47.0, 47.0])
def test_an_implausible_reading_changes_nothing(size, slip):
    test = SequentialTest(CLOSE.replace(plausible={"lower": -9, "upper": 9}, rejectable=1e-3))
    with pytest.raises(ObservationError, match=r"47.*plausible") as caught:
        test.update_many([0.0005] * size + [slip])
    assert (caught.value.index, test.n) == (size, 0)


@pytest.mark.parametrize(
    ("plan", "changes"),
    [
        (GAUGED, {"limits": None, "plausible": {"upper": 1}}),
        (GAUGED, {"plausible": {"upper": 74.03}}),
        (BORE, {"plausible": {"lower": 74}}),
        (LIFE, {"plausible": {"upper": 2000}}),
        (COUNTS, {"plausible": {"lower": 1}}),
        (BORE, {"censor_at": 74}),
    ],
)
def test_keys_that_contradict_the_plan_are_refused(plan, changes):
    with pytest.raises(PlanError, match=list(changes)[-1]):
        plan.replace(**changes)


@pytest.mark.parametrize(
    ("plan", "rows", "code", "words"),
    [
        (BORE, "x 74.01 73.01", "wild", "73.01 mm (line 3)"),
        (BORE, "x 73.9 74.01 74.0", "wild", "verdict rests on it"),
        (BORE, "x 73.9 73.91 73.9", None, ""),
        (BORE.replace(plausible=None), "x 73.9 73.91 73.9", "wild", "line 2"),
        (BORE, "x 73.98 73.98 73.01", None, ""),
        (LIFE, "hours,status 0.0000001,suspended", None, ""),
        (LIFE, "hours,status 9000,suspended", "wild", "suspended"),
        (COUNTS, "bad,trials 40,2000", None, ""),
        (COUNTS, "bad,trials 40,50", "wild", "40 in 50"),
        (GAUGED, f"x {USUAL} 47.012", "wild", "47.012 (line 9)"),
        (GAUGED, "x 74 74 74 74 74 74.01", None, ""),
        (
            ANY_SD,
            "x 74.012 74.025 74.009 74.021 74.026 74.003 74.019 74.02 73.012",
            "wild",
            "73.012",
        ),
        (CLOSE, "x" + " 3 -3.5" * 5, "spread", "3.4 times"),
        (CLOSE, "x" + " 3 4" * 5, None, ""),
        (LIFE.replace(rejectable=990), "x" + " 20 2000" * 9, "spread", "shape 1.5"),
        (COUNTS, "bad,trials 0,5", None, ""),
        (COUNTS.replace(boundaries=NARROW), "bad,trials 0,5", "conditions", "50 trials"),
        (COUNTS.replace(boundaries=NARROW), "bad,trials 0,50", None, ""),
        (LIFE.replace(boundaries=NARROW, censor_at=500), "t,status 500,suspended", None, ""),
        (LIFE.replace(boundaries=NARROW, censor_at=500), "t 700", "conditions", "longer"),
    ],
)
def test_what_is_doubted(plan, rows, code, words):
    found = doubts(plan, rows)
    assert list(found) == [code] * bool(code)
    assert words in found.get(code, "")


@pytest.mark.parametrize("share", [0.7, 1.4])
def test_wild_begins_at_one_in_a_billion(share):
    x = stats.weibull_min(1.5, scale=1000).isf(share * 1e-9)
    assert ("wild" in doubts(LIFE, f"x {x}")) == (share < 1)


@settings(max_examples=60)
@given(
    st.sampled_from([CLOSE, CLOSE.replace(plausible={"upper": 99}, rejectable=0.5), GAUGED]),
    st.lists(st.tuples(st.integers(0, 1), st.sampled_from([0.1, -0.5, 0.3, 3, -3, 8, 9, -70]))),
    st.integers(1, 30),
)
def test_arrays_and_rows_give_the_same_warnings(plan, rows, size):
    tabled, plain = TabledTests(plan, Watcher()), RowByRow(plan, False, Watcher(), live=False)
    for start in range(0, len(rows), size):
        lots, x = map(np.array, zip(*rows[start : start + size], strict=True))
        numbers = {"value": x.astype(float)}
        slab = Slab(line=start + 2, numbers=numbers, lots=lots, names=["A", "B"], column="x")
        assert not list(tabled._take_slab(slab, None))
    for line, (lot, x) in enumerate(rows, 2):
        assert not list(plain.weigh(Batch([line], ["AB"[lot]], {"value": [float(x)]})))
    found = []
    for tests in (tabled, plain):
        tests.warn_of_doubts()
        found.append({(lot.name, str(w)) for lot in tests.finish() for w in lot.warnings})
    assert found[0] == found[1]


def test_many_lots_have_their_own_warnings_and_one_summary(cli, tmp_path):
    data = tmp_path / "lots.csv"
    data.write_text("lot,x\nL99,74\n" + "".join(f"L{n},73.0{n}\n" for n in range(20)))
    args = "run", ROOT / "plans/dimension.yaml", data, "--lot-column", "lot"
    result, strict = cli(*args, "--json"), cli(*args, "--strict", "--trace")
    counts = [len(json.loads(line)["warnings"]) for line in result.stdout.splitlines()]
    assert (counts, result.stderr.count("Warning")) == ([0] + [1] * 20, 4)
    assert (strict.exit_code, strict.stdout) == (2, "")


def test_a_ledgers_lot_refuses_another_plan_before_anything_is_stored(cli, tmp_path):
    ledger, data, plan = (tmp_path / name for name in ("line.db", "data.csv", "bore.yaml"))
    plan.write_text(plan_yaml(BORE))
    assert cli("run", plan, "--ledger", ledger, "--lot", "X", input="74.01\n").exit_code == 4
    data.write_text("lot,result\n" + "A,pass\n" * 5 + "A,\nX,fail\n")
    other = ROOT / "plans/defectives.yaml"
    for flags in (["--lot", "X"], ["--skip-invalid"]):
        result = cli("run", other, data, "--ledger", ledger, "--lot-column", "lot", *flags)
        assert (result.exit_code, "under plan 'bore'" in result.stderr) == (2, True)
    for change, code in (({"unit": "cm"}, 2), ({"producer_risk": 0.01}, 4)):
        plan.write_text(plan_yaml(BORE.replace(**change)))
        result = cli("run", plan, "--ledger", ledger, "--lot", "X", "--json", input="74.01\n")
        assert result.exit_code == code
    assert [each["code"] for each in json.loads(result.stdout)["warnings"]] == ["plan-changed"]
    assert "1 lot, 2 observations" in cli("ledger", "verify", ledger).stdout


@pytest.mark.parametrize(
    "changes",
    [
        {"max_samples": 7},
        {"max_samples": 6, "rejectable": 0.7},
        {"boundaries": {"accept": [-9, -9, -0.5, -2, -1, 0], "reject": [9, 9, 2, 0.4, 3, 0]}},
    ],
)
def test_certain_is_what_every_continuation_gives(changes):
    entries = {"family": "bernoulli", "acceptable": 0.3, "rejectable": 0.6, **RISKS}
    plan, ends, said = Plan(**entries | changes), {}, {}
    for path in itertools.product((0, 1), repeat=plan.max_samples):
        test, starts = SequentialTest(plan), []
        for n, x in enumerate(path, 1):
            if test.update(x) == "continue":
                said[path[:n]] = test.certain
                starts.append(path[:n])
        for start in starts:
            ends.setdefault(start, set()).add(test.decision)
    assert said == {start: end.pop() if len(end) == 1 else None for start, end in ends.items()}
    assert any(said.values())


def test_a_censored_design_keeps_its_risks_in_the_engine():
    result = design(LIFE, censor_at=500)
    plan, random = result.plan, np.random.default_rng(1)
    assert "units taken off at 500" in result.text
    assert analyze(plan, at=[]).consumer_risk == pytest.approx(0.1, abs=5e-4)
    accepted = 0
    for lives in np.minimum(600 * random.weibull(1.5, (1500, 63)), 500).tolist():
        test = SequentialTest(plan)
        accepted += test.update_many(lives, suspended=[x == 500 for x in lives]) == "accept"
    assert accepted / 1500 == pytest.approx(0.1, abs=0.025)


def test_a_warning_is_raised_in_python():
    with pytest.warns(SprtWarning, match="73.01"):
        doubts(BORE, "x 73.01")


def test_a_negative_life_after_the_verdict_clears_no_suspect(tmp_path):
    (tmp_path / "lives.csv").write_text("19000\n-5\n")
    (lot,) = decide_lots(LIFE, tmp_path / "lives.csv").lots
    assert [each.code for each in lot.warnings] == ["wild"]
