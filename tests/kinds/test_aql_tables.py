"""The AQL tables, cell by cell against those of public implementations, and in the commands."""

import json
from itertools import product

import pytest
from pytest import approx
from scipy import stats

from sprt import Plan, analyze, load_plan
from sprt.kinds.stages.tables import look_up
from sprt.plan import parse_plan
from tests.conftest import ROOT

AQL = ROOT / "plans" / "aql.yaml"


@pytest.fixture(scope="module")
def tables(shared_data):
    return json.loads((shared_data.parent / "reference" / "schemes.json").read_text())[
        "mil_std_105e"
    ]


def lots_of(letters):
    """Each level and letter, at both ends of its range of lots."""
    ends = [*letters["lot_max"][:-1], 10**9]
    starts = [letters["lot_min"], *(end + 1 for end in ends)]
    for level, row in letters["letters"].items():
        for letter, *sizes in zip(row, starts, ends, strict=False):
            yield from ((level, size, letter) for size in sizes)


def test_code_letters(tables):
    for level, size, letter in lots_of(tables["code_letters"]):
        assert look_up(1.0, level, size, "single", "normal").letter == letter


@pytest.mark.parametrize("inspection", ["normal", "tightened", "reduced"])
def test_every_cell(tables, inspection):
    lots = {letter: (level, size) for level, size, letter in lots_of(tables["code_letters"])}
    assert lots.keys() == tables["single"][inspection].keys()
    for (letter, lot), (column, aql) in product(lots.items(), enumerate(tables["aql"])):
        n, ac, re = map(int, tables["single"][inspection][letter].split()[column].split("/"))
        expected = "single", n, ((ac, re),)
        for sampling in ("single", "double", "multiple"):
            own = tables["staged"].get(sampling, {})
            if ac and inspection in own and (size := own["stage_size"].get(str(n))):
                numbers = own[inspection][str(ac)]
                accepts = (None if each < 0 else each for each in numbers["ac"])
                expected = sampling, size, tuple(zip(accepts, numbers["re"], strict=True))
            assert look_up(float(aql), *lot, sampling, inspection)[2:] == expected, (letter, aql)


def test_a_percent_sign_changes_nothing():
    assert parse_plan("family: bernoulli\naql: {percent: 1%, lot_size: 2000}").aql.percent == 1


def test_another_inspection_has_its_own_points():
    tightened = {"percent": 1, "lot_size": 2000, "inspection": "tightened"}
    plan = load_plan(AQL).replace(aql=tightened)
    assert plan.acceptable == approx(stats.beta(3, 123).ppf(0.05), rel=1e-6)


def test_analysis_for_another_lot_size_takes_that_lots_sample():
    result = analyze(load_plan(AQL), 0.02, lot_size=1000)
    assert (result.p_accept[0], result.asn[0]) == approx((stats.binom(80, 0.02).cdf(2), 80))


def test_defects_per_hundred_units():
    plan = Plan(family="poisson", aql={"percent": 65, "lot_size": 100})
    assert analyze(plan, 0.65).p_accept[0] == approx(stats.poisson(20 * 0.65).cdf(21))


@pytest.mark.parametrize("ledger", [False, True])
def test_each_lot_gets_the_sample_of_its_size(cli, tmp_path, ledger):
    sizes = {"tiny": 5, "small": 400, "large": 5000}
    rows = (f"{lot},{size},0\n" for lot, size in sizes.items() for _ in range(min(size, 200)))
    (data := tmp_path / "lots.csv").write_text("lot,size,result\n" + "".join(rows))
    flags = ["--lot-column", "lot", "--lot-size-column", "size"]
    lines = cli("run", AQL, data, *flags, *["--ledger", tmp_path / "l.db"] * ledger).stdout
    assert "tiny: ACCEPT after 5 units" in lines
    assert lines.count("full inspection") == 1
    assert "small: ACCEPT after 50 units" in lines
    assert "large: ACCEPT after 200 units" in lines


def test_init_writes_what_check_prints_as_inspectors_know_it(cli, tmp_path):
    cli("init", "--aql", "1.0", "--lot-size", 200, "-o", path := tmp_path / "plan.yaml")
    text = " ".join(cli("check", path).stdout.split())
    assert "code letter G, whose arrow leads to the plan of letter H" in text
    assert "n 50, Ac 1, Re 2" in text
    for key in ("switching", "curtailed"):
        assert getattr(parse_plan(path.read_text().replace(f"# {key}", key)), key)


@pytest.mark.parametrize(
    "flags", [["--aql", "1"], ["--aql", "3", "--lot-size", "9"], ["bernoulli", "--level", "I"]]
)
def test_init_refuses_half_a_clause(cli, flags):
    assert cli("init", *flags).exit_code == 2


def test_a_row_can_hold_a_whole_sample(cli):
    result = cli("run", AQL, "-", input="defectives,trials\n4,125\n")
    assert "REJECT after 125 units" in result.stdout
