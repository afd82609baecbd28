"""The case for changing a plan, on lots small enough to follow by hand."""

import html
import re

import pytest
from scipy.stats import hypergeom

from sprt import Plan, analyze, design
from sprt.errors import ArgumentError
from sprt.plan.conditions import designed_for
from sprt.report import approval_page
from sprt.report.comparison_text import counted_in, points
from sprt.report.savings import Price
from tests.report.customers import advice_in

CURRENT = "family: bernoulli\nstages: [{samples: 10, accept: 1, reject: 2}]\n"
NEW = """name: "<i>new</i> {{ 7 * 7 }} $a^$"
family: bernoulli
stages:
  - {samples: 4, accept: 0, reject: 2}
  - {samples: 8, accept: 1, reject: 2}
"""
LOTS = {
    "clean": "0000000000000",  # more are on record than the current plan needs
    "<b>late</b>": "0000010100",
    "early": "0110000000",
    "open": "0100000000",
    "short": "0000000",
}


@pytest.fixture
def report(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(approval_page, "picture", lambda charts: "")  # the manual draws them

    def run(lots, *flags, new=NEW, current=CURRENT, path="lots.csv"):
        if isinstance(lots, dict):
            lots = "lot,x\n" + "".join(f"{name},{x}\n" for name, own in lots.items() for x in own)
        for name, text in (("new.yaml", new), ("current.yaml", current), ("lots.csv", lots)):
            (tmp_path / name).write_text(text or "")
        data = [path, "--lot-column", "lot"] if lots else []
        line = "report", "new.yaml", *data, "--against", "current.yaml", "-o", "a.html", *flags
        result = cli(*line, input=lots)
        page = (tmp_path / "a.html").read_text() if result.exit_code == 0 else None
        assert not advice_in(page or "")
        return " ".join(result.output.split()), page

    return run


def rows_of(page):
    rows = re.findall(r"<tr>(<td>.*)</tr>", page)
    return [list(map(html.unescape, re.findall(r"<td>(.*?)</td>", row))) for row in rows]


@pytest.mark.parametrize("path", ["lots.csv", "-"])
def test_the_saving_and_each_lot_that_differs(report, path):
    said, page = report(LOTS, "--cost-per-sample", "€2.50", path=path)
    # 4 + 4 + 4, and the longest test for the open lot; the short one is left out.
    assert "On 4 past lots, the new plan would have inspected 24 parts" in said
    assert "needs 40: 16 fewer (40%). At €2.50 a part, that saves €40.00" in said
    assert "The new plan ACCEPTS 1 lot" in said
    assert [row for row in rows_of(page) if row[0] in LOTS] == [
        ["<b>late</b>", "10", "2", "rejected after 10", "accepted after 4", "4"],
        ["open", "10", "1", "accepted after 10", "undecided after 10", "12"],
        ["short", "7", "0", "undecided after 7", "accepted after 4", "left out"],
    ]
    text = page.partition("<body>")[2]
    assert "&lt;i&gt;new&lt;/i&gt; {{ 7 * 7 }}" in text
    assert not re.search(r"<b>|<i>|`| --\w|https?:", text)


def test_with_no_limit_an_undecided_lot_still_costs_more(report):
    wald = "family: bernoulli\nacceptable: 4%\nrejectable: 20%\n"
    said, _ = report({"a": "0" * 10}, new=wald + "producer_risk: 5%\nconsumer_risk: 10%\n")
    assert re.search(r"needs 10: \d+ MORE", said)


def test_a_lot_that_stopped_at_a_certain_rejection_counts(report):
    said, _ = report({"a": "0000011"})
    assert "inspected 4 parts where the current plan needs 7" in said
    assert "ACCEPTS 1 lot" in said


def test_sorted_records_are_told_from_those_that_stop_at_a_failure(report):
    said, _ = report({f"L{lot}": "1" + "0" * 9 for lot in range(12)})
    assert "NOT reliable" in said
    none = "family: bernoulli\nstages: [{samples: 10, accept: 0, reject: 1}]\ncurtailed: true\n"
    said, _ = report({f"L{lot}": "0" * 8 + "1" for lot in range(12)}, current=none)
    assert "On 12 past lots" in said
    assert "NOT reliable" not in said


@pytest.mark.parametrize(
    ("data", "flags"),
    [
        ("lot,bad\na,0\nb,3\nc,1\n", []),
        ("lot,bad\na,0\nb,0\nc,1\n", []),
        ("lot,n,bad\na,10,0\nb,10,3\n", ["--column", "bad", "--trials-column", "n"]),
        ("lot,x,n\na,fail,1\na,pass,9\n", ["--column", "x", "--quantity-column", "n"]),
    ],
)
def test_one_count_for_each_lot_is_refused(report, data, flags):
    said, page = report(data, *flags)
    assert page is None
    assert "order of the units is then unknown" in said


def test_a_pass_fail_plan_judges_measurements_by_the_new_plans_limits(report):
    lots = {"a": [1, 12, 3, 2, 11, 1, 3, 2, 1, 2]}
    _, page = report(lots, new=NEW + "limits: {upper: 10}\n")
    assert ["Current plan rejects", "0", "0", "1"] in rows_of(page)


def test_without_data_the_plans_are_compared_and_lost_switching_is_an_alarm(report):
    aql = "family: bernoulli\naql: {percent: 4.0, lot_size: 90}\nswitching: true\n"
    said, page = report(None, current=aql)
    assert "!! Only the current plan switches" in said
    assert "consumer's risk, and it is HIGHER" in said
    assert "The past lots" not in page


def test_prices():
    assert Price.typed("1.5 EUR").of(1000) == "1,500.00 EUR"
    for typed in ("1,50", "-1", "nan", "inf", "5%", "2k", ""):
        with pytest.raises(ArgumentError):
            Price.typed(typed)


FINITE = "family: bernoulli\nlot_size: 60\nstages: [{samples: 30, accept: 1}]\n"


def test_a_design_keeps_the_true_risks_of_stages_in_a_finite_lot():
    stages = Plan(family="bernoulli", lot_size=60, stages=[{"samples": 30, "accept": 1}])
    true = hypergeom.cdf(1, 60, round(60 * stages.rejectable), 30)
    assert true < 0.098  # and one bad unit is never rejected
    designed = design(stages).plan
    assert designed.consumer_risk == pytest.approx(true, rel=1e-6)
    assert analyze(designed).producer_risk < 1e-9
    assert design(stages.replace(producer_risk=0.02)).plan.producer_risk == 0.02


def test_only_a_stated_risk_excuses_one_above_the_true_risk(report):
    new = FINITE.replace("30", "29")
    said, page = report(None, current=FINITE + "rejectable: 20%\n", new=new)
    assert "does NOT keep" in said
    assert "stated now" not in said
    assert page.count("own OC curve") == 1
    said, _ = report(None, current=FINITE + "rejectable: 20%\nconsumer_risk: 8%\n", new=new)
    assert "The true consumer's risk is higher than now, though within what is stated" in said


def test_the_headline_takes_the_long_run_where_that_is_worse(report):
    def scheme(reduced):
        tightened = "{stages: [{samples: 10, accept: 0}]}"
        reduced = f"{{stages: [{{samples: 4, {reduced}}}]}}"
        return CURRENT + f"switching: {{tightened: {tightened}, reduced: {reduced}}}\n"

    current = scheme("accept: 0, reject: 2")
    said, _ = report(None, current=current, new=scheme("accept: 1"))  # the same for one lot
    headline = said.partition("For one lot on normal inspection, a bad lot")[0]
    assert "long run of the switching scheme, it accepts MORE lots" in headline
    assert "For one lot on normal inspection, the OC curves are the same" in said
    assert "so it stays there longer" in said
    said, _ = report(None, current=current, new=current + "curtailed: true\n")
    assert "long run of the switching scheme, the OC curves are the same" in said
    assert "!!" not in said


def test_small_words():
    assert points(0.01) == points(0.01, bound=True) == points(0.01046) == "1 percentage point"
    assert points(0.01046, bound=True) == "1.1 percentage points"
    assert [points(x).split()[0] for x in (7e-15, 2e-7, 0.2)] == ["0", "0.00002", "20"]
    risks = {"acceptable": 0.1, "rejectable": 0.3, "producer_risk": 0.1, "consumer_risk": 0.1}
    assert designed_for(Plan(family="binomial", known={"trials": 1}, **risks)) == "rows of 1 trial"
    rate = Plan(family="poisson", **risks)
    assert counted_in(rate) == "units of exposure"
    for typed, level in ((2, "II"), ("3", "III"), ("s1", "S-1"), ("i", "I")):
        aql = Plan(family="poisson", aql={"percent": 25, "lot_size": 9, "level": typed})
        assert aql.aql.level == level
    assert counted_in(aql) == counted_in(rate, [aql]) == "units"
