"""A part's characteristics, against the same tests run one by one."""

import io
import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from sprt import Plan, PlanError, SequentialTest, SprtError, analyze, design, robustness
from sprt.lots import Watcher, decide_lots, decide_typed
from sprt.plan import DataOptions, parse_plan
from sprt.plan.writing import plan_yaml

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
BORE = {
    **{"family": "normal", "test": "nonconforming", "known": {"sd": 0.01}},
    **{"limits": {"lower": 73.97, "upper": 74.03}, "acceptable": 0.005, "rejectable": 0.05},
}
FINISH = {"family": "bernoulli", "acceptable": 0.02, "rejectable": 0.3}
PLAN = Plan(**RISKS, characteristics={"bore": BORE, "finish": FINISH})
ROWS = [(74.012, 0), (74.001, 0), (73.994, 1), (74.003, 0), *[(73.999, 0), (74.006, 0)] * 9]


def wide(rows, header="part,bore,finish"):
    lines = (f"{i},{x},{'fail' if bad else 'pass'}" for i, (x, bad) in enumerate(rows, 1))
    return "\n".join([header, *lines, ""])


def long(rows, names=("bore", "finish")):
    lines = (
        f"{name},{i},{cell}"
        for i, (x, bad) in enumerate(rows, 1)
        for name, cell in zip(names, (x, "fail" if bad else "pass"), strict=True)
    )
    return "\n".join(["feature,part,actual", *lines, ""])


def alone(rows):
    """Each characteristic's decision and n, by ordinary tests that stop at any rejection."""
    tests = [SequentialTest(Plan(**RISKS, **keys)) for keys in (BORE, FINISH)]
    for test, x in (pair for row in rows for pair in zip(tests, row, strict=True)):
        if test.update(x) == "reject":
            break
    return [(test.decision, test.n) for test in tests]


def standings(test):
    return [(each.decision, each.n) for each in test.parts.values()]


@pytest.fixture
def run(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def go(data, *flags, plan=PLAN, name="d.csv"):
        (tmp_path / "p.yaml").write_text(plan_yaml(plan))
        (tmp_path / name).write_text(data)
        return cli("run", "p.yaml", name, *flags)

    return go


def found(result):
    record = json.loads(result.stdout)
    return [(each["decision"], each["n"]) for each in record["characteristics"].values()]


@pytest.mark.filterwarnings("ignore::sprt.SprtWarning")
@settings(max_examples=30)
@given(
    st.lists(
        st.tuples(
            st.integers(73_970, 74_035).map(lambda x: x / 1000 + 1e-4),
            st.sampled_from([0] * 7 + [1]),
        ),
        min_size=1,
        max_size=25,
    )
)
def test_every_route_gives_what_separate_tests_give(rows):
    expected = alone(rows)
    test = SequentialTest(PLAN)
    test.update_many([{"finish": bad, "bore": x} for x, bad in rows])
    by_row = DataOptions(characteristic_column="feature", column="actual")
    for text, options in ((wide(rows), None), (long(rows), by_row)):
        assert (
            standings(decide_lots(PLAN, io.BytesIO(text.encode()), options).lots[0].test)
            == expected
        )
    assert standings(test) == expected
    decisions = {decision for decision, _ in expected}
    assert test.decision == next(d for d in ("reject", "continue", "accept") if d in decisions)
    assert (test.n, test.llr) == (max(n for _, n in expected), None)


def test_the_verdict_names_who_rejected_and_who_is_awaited(run):
    rejected = run(wide([(74.0, 1), (74.01, 1)]))
    assert rejected.exit_code == 3
    assert "finish rejected the lot" in rejected.stdout
    waiting = run(wide(ROWS[:10]), "--json")
    assert (waiting.exit_code, json.loads(waiting.stdout)["waiting"]) == (4, ["finish"])


def test_cells_may_be_empty_once_a_characteristic_is_done_but_not_before(run):
    done = alone(ROWS)[0][1]
    result = run(wide([("" if i >= done else x, bad) for i, (x, bad) in enumerate(ROWS)]), "--json")
    assert (found(result), result.stderr) == (alone(ROWS), "")
    assert "skipped 1 empty" in run(wide([("", 0), *ROWS])).stderr


@pytest.mark.parametrize("names", [("Total length", "Mean"), ("2", "1"), ("=Ø 74: #1", "<b>")])
def test_any_name_finds_its_readings(run, names):
    plan = Plan(**RISKS, characteristics=dict(zip(names, (BORE, FINISH), strict=True)))
    assert parse_plan(plan_yaml(plan)) == plan
    for data, flags in (
        (wide(ROWS, f"part,{names[0]},{names[1]}"), []),
        (long(ROWS, names), ["--characteristic-column", "feature"]),
    ):
        result = run(data, "--json", *flags, plan=plan)
        assert (found(result), result.stderr) == (alone(ROWS), "")


def test_own_data_chooses_the_column_and_the_rows(run):
    def plan(data):
        return Plan(**RISKS, characteristics={"bore": BORE | {"data": data}, "finish": FINISH})

    assert found(
        run(wide(ROWS, "part,D12,finish"), "--json", plan=plan({"column": "D12"}))
    ) == alone(ROWS)
    flags = "--json", "--characteristic-column", "feature"
    renamed = long(ROWS, ("D12", "finish"))
    assert found(run(renamed, *flags, plan=plan({"where": "feature=D12"}))) == alone(ROWS)


def test_another_characteristics_results_are_not_a_lifes_status(run):
    life = {"family": "exponential", "test": "mean", "acceptable": 1000, "rejectable": 200}
    plan = Plan(**RISKS, characteristics={"hours": life, "result": FINISH})
    result = run("hours,result\n10,pass\n20,pass\n", "--json", plan=plan)
    hours = json.loads(result.stdout)["characteristics"]["hours"]
    assert hours["llr"] == approx(2 * math.log(5) - 30 * (1 / 200 - 1 / 1000))
    assert result.stderr == ""


def test_a_q_das_file_gives_each_its_values_and_sample_sizes(run):
    lines = ["K0100 2", "K2002/1 bore", "K2002/2 pits", "K2004/2 1"]
    for x, size, count in ((74.012, 20, 1), (74.015, 30, 2)):
        lines += [f"K0001/1 {x}", f"K0020/2 {size * 1000}", f"K0021/2 {count}"]
    pits = {"family": "binomial", "known": {"trials": 5}, "acceptable": 0.05, "rejectable": 0.1}
    plan = Plan(**RISKS, characteristics={"bore": BORE, "pits": pits})
    each = json.loads(run("\n".join(lines), "--json", plan=plan, name="d.dfq").stdout)
    assert each["characteristics"]["bore"]["n"] == 2
    assert each["characteristics"]["pits"]["llr"] == approx(
        3 * math.log(2) + 47 * math.log(0.9 / 0.95)
    )


@pytest.mark.parametrize(
    ("data", "flags", "code", "says"),
    [
        (wide(ROWS, "part,bore,look"), [], 2, "no column for the characteristic 'finish'"),
        (wide(ROWS), ["--column", "bore"], 2, "the same readings"),
        (wide(ROWS), ["--trials-column", "part"], 2, "has a use for --trials-column"),
        (wide([(74.0, 0), ("7x", 0)]), [], 2, "line 3, column 2 ('bore')"),
        (long(ROWS, ("bore", "look")), ["--characteristic-column", "1"], 4, "no row for the char"),
        (long(ROWS, ("a", "b")), ["--characteristic-column", "1"], 2, "has 'a', 'b'"),
        (long(ROWS) + "bor,23,74.5\n", ["--characteristic-column", "1"], 0, "slip for 'bore'"),
        (long(ROWS) + "Ø74,23,74.5\n", ["--characteristic-column", "1"], 0, "slip for one of"),
        (long(ROWS[:2]) + ",3,74.5\n", ["--characteristic-column", "1"], 2, "no characteristic is"),
    ],
)
def test_data_that_do_not_suit_are_named(run, data, flags, code, says):
    result = run(data, *flags)
    assert (result.exit_code, says in result.stderr) == (code, True), result.output


def test_typed_readings_are_asked_for_in_turn_and_finished_ones_drop_out():
    class Asked(Watcher):
        def __init__(self):
            self.turns = []

        def turn(self, characteristic):
            self.turns.append(characteristic[0])

    asked = Asked()
    typed = "74.0\npass\noops\n74.001\n\n73.999\npass\npass\n"
    run = decide_typed(PLAN, io.StringIO(typed), PLAN.data, asked)
    assert "".join(asked.turns) == "bfbbfbfff"
    assert standings(run.lots[0].test) == [("accept", 3), ("continue", 3)]


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("characteristics:\n", "line 1: characteristics has 0 entries"),
        ("characteristics: {a: 3}\n", "'a' must hold keys"),
        ("characteristics: {a: {}, A: {}}\n", "cannot be told from 'a'"),
        ("characteristics: {a: {characteristics: {b: {}}}}\n", "of its own"),
        ("characteristics:\n  a:\n    lot_size: 5\n", "line 3: .*Move it to the top"),
        ("characteristics:\n  a:\n    famly: normal\n", "line 3: characteristic 'a'.*family"),
        ("characteristics:\n  a:\n    limts:\n", "line 3: characteristic 'a'.*limts"),
        ("family: bernoulli\nlot_producer_risk: 5%\n", "line 2: .*Write producer_risk"),
    ],
)
def test_a_faulty_plan_is_named_with_its_line(text, says):
    with pytest.raises(PlanError, match=says):
        parse_plan(text)


def test_defaults_give_way_and_survive_writing():
    own = {"bore": BORE, "finish": FINISH | {"max_samples": None, "producer_risk": 0.01}}
    plan = Plan(
        **{"consumer_risk": 0.1, "lot_producer_risk": 0.05, "max_samples": 50, "unit": "mm"},
        reject_outside_limits=True,
        characteristics=own,
    )
    keys = ("max_samples", "producer_risk", "unit", "reject_outside_limits")
    assert [[getattr(part, key) for key in keys] for part in plan.parts.values()] == [
        [50, 0.025, "mm", True],
        [None, 0.01, None, False],
    ]
    assert parse_plan(plan_yaml(plan)).parts == plan.parts
    assert {part.lot_size for part in plan.replace(lot_size=80).parts.values()} == {80}


def test_the_lots_figures_follow_from_the_characteristics():
    """Two tests that end at 1 or 2 samples, so that every outcome can be counted."""
    quick = FINISH | {"acceptable": 0.1, "rejectable": 0.9}
    quick["boundaries"] = {"accept": [-math.inf, 1], "reject": [1, 1]}
    result = analyze(Plan(**RISKS, characteristics={"a": quick, "b": quick}), quantiles=True)
    assert result.producer_risk == approx(1 - 0.9**2)
    assert result.producer_risk_at_most == approx(0.2)
    assert result.consumer_risk == approx(0.1)
    assert result.parts_needed["mean"] == approx(2 - 0.1**2)


def test_an_assumed_value_goes_to_those_that_assume_it():
    wrong = analyze(PLAN, [], {"sd": "-10%"}).characteristics
    assert (wrong["bore"].true, wrong["finish"].true) == ({"sd": approx(0.009)}, {})
    with pytest.raises(SprtError, match=r"assumes no 'shape'"):
        robustness(PLAN, {"shape": [1]})
    with pytest.raises(SprtError, match=r"bore"):
        analyze(PLAN, [7])


def test_history_and_design_serve_each(cli, run, tmp_path):
    readings = np.random.default_rng(0).normal(74, 0.005, 60).round(4).tolist()
    run(wide([(x, 0) for x in readings]))
    result = cli("robustness", "p.yaml", "--history", "d.csv", "--at", "0.05", "--json")
    assert not json.loads(result.stdout)["characteristics"]["bore"]["history"]["supported"]
    designed = parse_plan(design(PLAN).text)
    assert designed.parts["finish"].boundaries == design(PLAN.parts["finish"]).plan.boundaries
