import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from sprt import Plan, SequentialTest
from sprt.report.plan_words import plan_json
from sprt.report.view import view_of
from tests.twins import CASES, RISKS, entries, reference

PUBLISHED = {source["name"]: source for source in reference("standards.json")["attributes"]}


def check(cli, tmp_path, source):
    names = {"acceptable": "p0", "rejectable": "p1", "producer_risk": "alpha"}
    plan = {key: source[name] for key, name in (names | {"consumer_risk": "beta"}).items()}
    (tmp_path / "plan.json").write_text(json.dumps({"family": "bernoulli", **plan}))
    return json.loads(cli("check", tmp_path / "plan.json", "--json").stdout)


@pytest.mark.parametrize("name", ["nist_handbook", "gsdesign_response_rate", "gsdesign_safety"])
def test_published_tables(cli, tmp_path, name):
    source, computed = PUBLISHED[name], PUBLISHED[name]["computed"]
    rows = source.get("table", []) + computed.get("rows", []) + computed.get("further_rows", [])
    table = check(cli, tmp_path, source)["table"]
    assert [list(table[n - 1].values()) for n, _, _ in rows] == rows


@pytest.mark.parametrize("name", ["nist_handbook", "mistat_sequential_design"])
def test_published_lines(cli, tmp_path, name):
    computed = PUBLISHED[name]["computed"]
    expected = {"slope": computed["s"], "accept": -computed["h1"], "reject": computed["h2"]}
    assert check(cli, tmp_path, PUBLISHED[name])["lines"] == approx(expected, rel=1e-6)


def test_erlang_lines():
    plan = Plan(family="erlang", known={"shape": 2}, acceptable=13, rejectable=15, **RISKS)
    shown = plan_json(plan.replace(consumer_risk=0.05))
    assert shown["accept_when"] == ">="
    assert list(shown["lines"].values()) == approx([0.14310, 1.47222, -1.47222], abs=5e-6)


@settings(max_examples=50)
@given(st.sampled_from(CASES), st.integers(1, 150), st.integers(0, 999))
def test_an_inspector_with_the_printed_table_agrees_with_the_engine(case, cap, seed):
    plan, good, bad = entries(*case)
    plan = Plan(**plan, max_samples=cap)
    x = (good, bad)[seed % 2].rvs(cap, random_state=seed)
    page, words = view_of(plan).sheet(), plan_json(plan)["total"]
    if page.scores:
        terms = bad.logpdf(x) - good.logpdf(x)
    elif "x" in words:  # the formula just as it is printed
        terms = eval(words.replace("^", "**"), {"x": x, "ln": np.log, "exp": np.exp})
    else:
        terms = x
    sign = 1 if "<=" in page.header[1] else -1

    def inspect():
        for samples, accept, reject in page.rows:
            first, _, last = samples.partition("-")
            for n in range(int(first), int(last or first) + 1):
                if accept != "-" and sign * (terms[:n].sum() - float(accept)) <= 0:
                    return "accept", n
                if reject != "-" and sign * (terms[:n].sum() - float(reject)) >= 0:
                    return "reject", n

    test = SequentialTest(plan)
    assert inspect() == (test.update_many(x), test.n)


def test_a_rare_defect_gets_a_short_table():
    page = view_of(Plan(family="bernoulli", acceptable=1e-9, rejectable=1e-8, **RISKS)).sheet()
    first_acceptance = next(samples for samples, accept, _ in page.rows if accept == "0")
    assert len(page.rows) < 20
    assert int(first_acceptance.split("-")[0]) == approx(np.log(9.5) / 9e-9, rel=1e-6)
