"""The case for changing a plan, on lots small enough to follow by hand."""

import html
import re

import pytest

from sprt.errors import ArgumentError
from sprt.report import approval_page
from sprt.report.savings import Price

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
