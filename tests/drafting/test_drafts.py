import csv
import io
import json
import re
from statistics import stdev, variance

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from sprt.plan.loading import parse_plan

BORES = np.random.RandomState(1).normal(74, 0.005, 40).round(3).tolist()
ROWS = "".join(f"{n},{bore},{'NG' if n == 9 else 'OK'}\n" for n, bore in enumerate(BORES, 1))
HEADER, LIMITS = "part,bore,finish\n", "USL,74.03,\nLSL,73.97,\n"


@pytest.fixture(scope="module")
def draft(cli, tmp_path_factory):
    """Return the plan, its text and the warnings, once a run has read the same file by it."""
    folder = tmp_path_factory.mktemp("drafts")

    def make(data, *flags):
        if isinstance(data, str):
            (folder / "data.csv").write_text(data, encoding="utf-8")
            data = folder / "data.csv"
        made = cli("init", "--from", data, *flags)
        assert made.exit_code == 0, made.output
        assert made.stdout.isascii()
        (folder / "plan.yaml").write_text(made.stdout)
        ran = cli("run", folder / "plan.yaml", data)
        assert ran.exit_code != 2, ran.output
        return parse_plan(made.stdout), made.stdout, made.stderr

    return make


def limits(plan):
    return plan.limits.lower, plan.limits.upper


@pytest.mark.parametrize(
    "data",
    [
        HEADER + LIMITS + ROWS,
        LIMITS + HEADER + ROWS,
        HEADER + ROWS + "Min,73.9,\nMax,74.1,\n" + LIMITS,
        HEADER + "Min,73.97,\nMax,74.03,\n" + ROWS,
        HEADER + "Nominal,74,\nTolerance,±0.03,\n" + ROWS,
        "part,bore 74.00 ±0.03,finish\n" + ROWS,
        "part,bore,finish,LSL,USL\n" + ROWS.replace("\n", ",73.97,74.03\n"),
        "part,bore,finish,bore_min,bore_max\n" + ROWS.replace("\n", ",73.97,74.03\n"),
        (HEADER + LIMITS + ROWS).replace(",", ";").replace(".", ","),
    ],
    ids=range(9),
)
def test_wherever_the_limits_stand(draft, data):
    plan, _, warnings = draft(data)
    assert {name: part.family for name, part in plan.parts.items()} == {
        "bore": "normal",
        "finish": "bernoulli",
    }
    assert limits(plan.parts["bore"]) == (73.97, 74.03)
    assert plan.parts["bore"].known["sd"] == approx(stdev(BORES), rel=1e-3)
    assert not warnings


def test_the_spread_is_that_within_lots_and_labels_are_no_characteristics(draft):
    rows = (
        f"Max,2026-01-02,{n // 20 + 7},{9000 - 3 * n},{bore + 0.01 * (n // 20):.3f} mm\n"
        for n, bore in enumerate(BORES)
    )
    plan, text, _ = draft("operator,date,Lot No,Serial No,bore 74 ±0.03\n" + "".join(rows))
    pooled = ((variance(BORES[:20]) + variance(BORES[20:])) / 2) ** 0.5
    assert (list(plan.parts), plan.data.lot_column) == (["bore"], "Lot No")
    assert (plan.parts["bore"].known["sd"], plan.parts["bore"].unit) == (approx(pooled, 1e-3), "mm")
    assert "40 readings within 2 lots" in text


@pytest.mark.parametrize(
    ("heading", "readings", "why"),
    [
        ("bore 74 ±0.03", BORES[:29], "It takes 30"),
        ("bore 74 ±0.01", BORES, "too wide"),
        ("bore 74 ±0.03", [*BORES, 47.002], "47.002 in line 42"),
        ("bore 74 ±0.03", [74.01] * 40, "too coarse"),
    ],
)
def test_an_sd_that_cannot_be_taken_as_known(draft, heading, readings, why):
    plan, text, _ = draft("\n".join(map(str, [heading, *readings])))
    assert plan.parts["bore"].unknown == ("sd",)
    assert why in re.sub(r"\n *#", "", text)


def test_a_column_without_limits_is_left_to_fill_in(draft):
    plan, text, warnings = draft(HEADER + ROWS)
    assert list(plan.parts) == ["finish"]
    assert "NOT TESTED" in plan.name
    assert "does not test 'bore'" in warnings
    filled = re.sub(r"(?m)^  # (bore:|  )", r"  \1", text).replace("LOWER", "73.97")
    assert limits(parse_plan(filled.replace("UPPER", "74.03")).parts["bore"]) == (73.97, 74.03)


def test_a_column_that_cannot_be_read_keeps_its_limits_and_names_the_cell(draft):
    rows = "".join(f"{n},{n or 'x'}.5,pass,{'OK' if n == 3 else 'dent'}\n" for n in range(9))
    plan, text, warnings = draft("part,gap,leak,look\n" + rows + "USL,12,,\n")
    assert list(plan.parts) == ["leak"]
    assert "#   limits: {upper: 12}" in text
    assert all(words in warnings for words in ("not test 'gap', 'look'", "'x.5'", "'dent'"))


def test_limits_that_are_made_up_say_so_in_every_verdict(cli, tmp_path):
    plan, data = tmp_path / "plan.yaml", "\n".join(map(str, ["bore", *BORES]))
    assert "PROVISIONAL" in cli("init", "--from", "-", "-o", plan, input=data).stderr
    assert "PROVISIONAL" in cli("run", plan, "-", input=data).stdout
    assert "--force" in cli("init", "--from", "-", "-o", plan, input=data).stderr


def test_one_reading_a_row(draft):
    rows = (
        f"{n},Bore: A,{bore},74,0.03,-0.02,{bore - 74:.3f},mm\n"
        f"{n},Flatness,{bore - 73.98:.3f},0,0.05,0,0.01,mm\n{n},Finish,OK,,,,,\n"
        for n, bore in enumerate(BORES, 1)
    )
    header = "part,what,actual,nominal,uppertol,lowertol,deviation,unit\n"
    plan, _, warnings = draft(header + "".join(rows), "--characteristic-column", "what")
    bore, flatness, finish = plan.parts.values()
    assert (limits(bore), limits(flatness), bore.unit) == ((73.98, 74.03), (None, 0.05), "mm")
    assert (finish.family, warnings) == ("bernoulli", "")


def test_a_q_das_file_with_counts(draft):
    fields = "K0100 3\nK2002/1 Bore\nK2101/1 74\nK2112/1 -0.01\nK2113/1 0.03\nK2142/1 mm\n"
    fields += "K2002/2 Burr\nK2004/2 1\nK2002/3 Pits\nK2004/3 1\n"
    values = (f"K0001/1 {x}\nK0020/2 1000\nK0021/2 0\nK0020/3 5000\nK0021/3 1\n" for x in BORES)
    bore, burr, pits = draft(fields + "".join(values))[0].parts.values()
    assert (limits(bore), bore.unit, burr.family) == ((73.99, 74.03), "mm", "bernoulli")
    assert (pits.family, pits.known["trials"]) == ("binomial", 5)


def test_fail_goes_to_the_column_that_needs_it(draft):
    data = "serial,leak,cracked\n" + "".join(
        f"S{n},pass,{'no' if n else 'yes'}\n" for n in range(9)
    )
    assert "does not test 'cracked'" in draft(data)[2]
    parts = draft(data, "--fail", "yes")[0].parts
    assert (parts["leak"].data.fail, parts["cracked"].data.fail) == ((), ("yes",))


@settings(max_examples=25)
@given(st.lists(st.text("ab :#'\"\\{}[],&*!|>%@`~-é日\n7", max_size=8), min_size=2, max_size=2))
def test_any_heading_finds_its_own_column_again(cli, tmp_path_factory, endings):
    folder, buffer = tmp_path_factory.mktemp("names"), io.StringIO()
    rows = [[f"S{n}", "pass", "fail"] for n in range(6)]
    csv.writer(buffer).writerows([["serial", *(f"inspection{each}" for each in endings)], *rows])
    (folder / "data.csv").write_text(buffer.getvalue(), encoding="utf-8", newline="")
    assert cli("init", "--from", folder / "data.csv", "-o", folder / "plan.yaml").exit_code == 0
    ran = json.loads(cli("run", folder / "plan.yaml", folder / "data.csv", "--json").stdout)
    assert [each["decision"] for each in ran["characteristics"].values()] == ["continue", "reject"]


@pytest.mark.parametrize(
    ("data", "flags", "words"),
    [
        ("hours,status\n451,failed\n700,suspended\n", [], "sprt init weibull"),
        ("bad,n\n1,50\n2,50\n", ["--trials-column", "n"], "sprt init binomial"),
        ("what,x,USL\nA,1.5,2\nB,7.5,8\n", [], "--characteristic-column"),
        ("bore\n74.001\n", [], "nothing to draft from"),
        ("serial,operator\n1,Ann\n2,Bo\n", [], "--column"),
        ("bore\n74.001\n74.0o2\n", [], "line 3"),
        ("bore\n74.001\n", ["normal"], "not both"),
    ],
)
def test_refusals(cli, data, flags, words):
    result = cli("init", "--from", "-", *flags, input=data)
    assert (result.exit_code, result.stdout) == (2, "")
    assert words in result.stderr


def test_real_files(draft, shared_data):
    parts = draft(shared_data / "three.dfq")[0].parts
    assert list(map(limits, parts.values())) == [(1, 2), (2, 4), (3, 6)]
    (diameter,) = draft(shared_data / "testmeasures.dfq")[0].parts.values()
    assert (limits(diameter), diameter.unit) == ((200, 300), "cm")
    parts = draft(shared_data / "calypso_chr.txt")[0].parts
    assert (len(parts), limits(parts["Split Line Dia"])) == (30, (25.0097, 25.0297))
