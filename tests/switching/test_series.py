"""Series of lots under the switching rules."""

import io
import json
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprt import Plan, PlanError, SprtWarning
from sprt.lots import Watcher, decide_lots, decide_typed
from sprt.plan import DataOptions, parse_plan
from sprt.plan.writing import plan_yaml

# One failure in two: accepted on normal, rejected on tightened, between the numbers on reduced.
TEXT = """family: bernoulli
stages: [{samples: 2, accept: 1}]
switching:
  tightened: {stages: [{samples: 2, accept: 0}]}
  reduced: {stages: [{samples: 2, accept: 0, reject: 2}]}
"""
PLAN = parse_plan(TEXT)
ROWS = {"g": "00", "m": "01", "b": "11", "u": "0"}  # good, marginal, bad and unfinished lots
AQL = "family: bernoulli\naql: {percent: 1, lot_size: 2000%s}\n%s"
WALD = "family: bernoulli\nacceptable: 1%\nrejectable: 30%\nproducer_risk: 5%\nconsumer_risk: 10%\n"


def by_the_book(lots):
    """The initial of each lot's inspection, from the whole record of the spell."""
    now, spell, found = "n", "", ""
    for lot in lots:
        found += now
        if lot == "u" or now == "d":
            continue
        spell += "R" if lot == "b" or (lot, now) == ("m", "t") else "A"
        then = now
        if now == "n":
            now = "t" if spell[-5:].count("R") == 2 else "r" if spell[-10:] == "A" * 10 else now
        elif now == "t":
            now = "d" if spell.count("R") == 5 else "n" if spell[-5:] == "A" * 5 else now
        elif lot != "g":
            now = "n"
        spell = spell if now == then else ""
    return found


def table(lots):
    rows = (f"L{n},{x}\n" for n, lot in enumerate(lots) for x in ROWS[lot])
    return "lot,result\n" + "".join(rows)


@pytest.fixture
def run(cli, tmp_path):
    def run(data, *flags, plan=TEXT):
        (tmp_path / "plan.yaml").write_text(plan)
        (tmp_path / "data.csv").write_text(data)
        return cli("run", tmp_path / "plan.yaml", tmp_path / "data.csv", "--lot-column=lot", *flags)

    return run


def records(result):
    return list(map(json.loads, result.stdout.splitlines()))


def initials(result):
    return "".join(record["inspection"][0] for record in records(result))


SPELLS = st.sampled_from(["g", "m", "b", "u", "bb", "ggg", "g" * 9])


@settings(max_examples=25)
@given(st.lists(SPELLS, min_size=1, max_size=12), st.lists(SPELLS, max_size=5), st.randoms())
def test_interleaving_changes_no_inspection(north, south, random):
    series = {"north": "".join(north), "south": "".join(south)}
    rows = []
    for name, lots in series.items():  # both have lots of the same names
        for n, lot in enumerate(lots):
            first, *rest = (f"{name},L{n},{x}\n" for x in ROWS[lot])
            rows += [(n, first), *((n + 0.5 + random.choice([0, 3, 99]), row) for row in rest)]
    data = "supplier,lot,result\n" + "".join(row for _, row in sorted(rows))
    options = DataOptions(column="result", lot_column="lot", series_column="supplier")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SprtWarning)
        found = decide_lots(PLAN, io.BytesIO(data.encode()), options).lots
    for name, lots in series.items():
        own = [lot for lot in found if lot.series == name]
        assert "".join(lot.inspection[0] for lot in own) == by_the_book(lots)
        assert not own or own[-1].next_inspection[0] == by_the_book(lots + "u")[-1]


@pytest.mark.parametrize(
    ("lots", "expected"),
    [
        ("bgggbg", "nnnnnt"),
        ("bggggbg", "nnnnnnn"),
        ("buuuubg", "nnnnnnt"),
        ("bbggggmgggggm", "nnttttttttttn"),
        ("g" * 11 + "mg", "n" * 10 + "rrn"),
    ],
)
def test_the_rules(run, lots, expected):
    assert initials(run(table(lots), "--json")) == expected == by_the_book(lots)


def test_discontinued_lots_get_no_verdict_until_resumed(run):
    data = table("bbbgbbbbggg").replace("L8,0", "L8,x")
    result = run(data, "--json", "--resume-at", "L9")
    assert initials(result) == "nnttttttdtt"
    assert [(r["decision"], r["n"]) for r in records(result)[8:10]] == [
        ("continue", 0),
        ("accept", 2),
    ]
    result = run(data, "--resume-at", "L1")
    assert "Lot L10: NO VERDICT" in result.stdout
    assert "0 undecided, 3 discontinued." in result.stdout
    assert "no discontinued lot is called 'L1'" in result.stderr
    assert result.exit_code == 3


def test_each_series_can_start_on_its_own_inspection(run):
    data = "supplier,lot,result\nA,L1,0\n,L1,1\nB,L1,0\nB,L1,1\n"
    result = run(data, "--json", "--series-column=supplier", "--inspection", "B=Tightened")
    assert [(r["series"], r["decision"]) for r in records(result)] == [
        ("A", "accept"),
        ("B", "reject"),
    ]
    assert "the series is empty" in run(data + ",L2,0\n", "--series-column=supplier").stderr


def test_a_series_is_not_split_by_its_spelling_in_silence(run):
    data = "supplier,lot,result\nAcme,A,1\nACME,A,1\nacme,B,1\nAcme,B,1\nAcme,C,0\nAcme.,D,0\n"
    result = run(data, "--json", "--series-column=supplier")
    assert initials(result) == "nntn"
    assert "'Acme' and 'Acme.' switch as separate series" in result.stderr


def test_a_held_row_is_at_fault_only_if_it_comes_before_the_verdict(run):
    data = table("b") + "L1,1\nL2,0\nL2,0\nL2,oops\nL1,1\n"
    assert initials(run(data, "--json")) == "nnt"
    assert "line 6" in run(data.replace("L2,0\nL2,0", "L2,0")).stderr


def test_a_lot_waits_only_where_an_earlier_one_could_change_its_inspection():
    events = []

    class Log(Watcher):
        def held(self, lot):
            events.append(f"{lot.name} waits")

        def switched(self, lot):
            events.append(f"{lot.name} switches")

        def decided(self, lot):
            events.append(f"{lot.name} {lot.inspection}")

    typed = io.StringIO("A 1\nB 1\nB 1\nC 0\nC 0\nA 1\n")
    decide_typed(PLAN, typed, DataOptions(lot_column="lot"), Log())
    assert events == ["B normal", "C waits", "A normal", "B switches", "C tightened"]


def test_each_lot_has_the_tables_sample_for_its_size_and_inspection(run):
    plan = AQL.replace("percent: 1", "percent: 2.5") % ("", "switching: true")
    lots = [("A", 20, 1), ("B", 200, 1), ("C", 20, 0)]
    data = "lot,size,result\n" + "".join(f"{a},{b},{c}\n" * min(b, 40) for a, b, c in lots)
    found = records(run(data, "--json", "--lot-size-column=size", plan=plan))
    assert [(r["inspection"], r["n"]) for r in found] == [
        ("normal", 5),
        ("normal", 32),
        ("tightened", 8),
    ]


def test_characteristics_switch_together(run):
    plan = (
        "family: bernoulli\nstages: [{samples: 2, accept: 1}]\ncharacteristics: {a: {}, b: {}}\n"
        "switching: {tightened: {characteristics: {b: {stages: [{samples: 2, accept: 0}]}}}}"
    )
    data = "lot,a,b\nA,1,0\nA,1,0\nB,0,1\nB,0,1\nC,0,0\nD,0,0\nC,1,0\nD,0,1\n"
    result = run(data, "--json", plan=plan)
    assert initials(result) == "nntt"
    assert [r["rejected_by"] for r in records(result)] == [["a"], ["b"], [], ["b"]]


def test_a_ledger_switches_too(run, tmp_path):
    assert initials(run(table("bbm"), "--ledger", tmp_path / "a.db", "--json")) == "nnt"
    assert run(table("m"), "--ledger", tmp_path / "b.db", "--inspection=tightened").exit_code == 3


@pytest.mark.parametrize(
    "parts",
    [
        (", reduced: true", "switching: true"),
        ("", "switching: {reduced: true}"),
        ("", "switching: yes\nreduced: true"),
        (", reduced: true, switching: true, inspection: tightened", ""),
    ],
)
def test_the_ways_to_ask_for_reduced_inspection(parts):
    plan = parse_plan(AQL % parts)
    samples = {name: own.kind.longest(own) for name, own in plan.inspections.items()}
    assert samples == {"normal": 125, "tightened": 125, "reduced": 50}
    assert parse_plan(plan_yaml(plan)) == plan


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("switching: true", "only beside `aql`"),
        ("reduced: true", "Add `switching: true`"),
        (
            "switching:\n  tightened:\n    consumer_risk: 2",
            "line 8: switching.tightened: consumer_r",
        ),
        ("switching: {tightened: {family: poisson}}", "changes family, so it would read other"),
        ("switching: {tightened: {data: {column: 2}}}", "switching.tightened has data"),
        ("characteristics: {a: {switching: true}}", "Move it to the top"),
    ],
)
def test_refusal(keys, message):
    with pytest.raises(PlanError, match=message):
        parse_plan(WALD + keys)


@pytest.mark.parametrize("flag", ["--inspection=tightened", "--resume-at=L1", "--series-column=2"])
def test_flags_need_switching(run, flag):
    assert "is for a plan with `switching`" in run(table("g"), flag, plan=WALD).stderr


def test_a_key_can_be_taken_away():
    plan = parse_plan(WALD + "max_samples: 20\nswitching: {tightened: {max_samples: null}}")
    assert plan.on("tightened") == Plan(**{**plan.on().model_dump(), "max_samples": None})
    assert parse_plan(plan_yaml(plan)) == plan
