"""Plans side by side. The expected curves are scipy's binomial and hypergeometric laws."""

import csv
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sprt
from sprt.analysis.gap import largest_gap, leads
from tests.twins import ROOT

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
FINE = np.geomspace(1e-4, 0.99, 100_001)


def single(n, c, **keys):
    stages = [{"samples": n, "accept": c, "reject": c + 1}]
    return sprt.Plan(**{"family": "bernoulli", "stages": stages, **keys})


def example(name):
    return sprt.load_plan(ROOT / "plans" / f"{name}.yaml")


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.lists(st.tuples(st.integers(8, 400), st.integers(0, 5)), min_size=2, max_size=2))
def test_the_gap_is_the_largest_over_all_qualities(pair):
    difference = np.subtract(*(stats.binom.cdf(c, n, FINE) for n, c in pair))
    gap = largest_gap(*(single(*each) for each in pair))
    assert gap.size == pytest.approx(abs(difference).max(), abs=1e-6)
    if gap.size > 1e-3:
        place = abs(difference).argmax()
        assert gap.value == pytest.approx(FINE[place], rel=2e-3)
        assert gap.higher == (difference[place] < 0)


def test_a_gap_far_outside_the_hypotheses_is_found():
    plan = sprt.Plan(
        family="normal", known={"sd": 1}, acceptable=0, rejectable=1, test="mean", **RISKS
    )
    curves = [lambda x: stats.norm.sf(x - 9), lambda x: stats.norm.sf(x - 10)]
    gap = leads([plan, plan], curves)[1]
    assert (gap.value, gap.size) == pytest.approx((9.5, 2 * stats.norm.cdf(0.5) - 1), rel=1e-4)


def test_a_finite_lot_has_its_gap_at_a_whole_count():
    bad = np.arange(301)
    difference = stats.binom.cdf(2, 80, bad / 300) - stats.hypergeom.cdf(2, 300, bad, 80)
    gap = largest_gap(single(80, 2), single(80, 2, lot_size=300))
    assert gap.size == pytest.approx(abs(difference).max(), rel=1e-9)
    assert gap.value == abs(difference).argmax() / 300


def test_plans_are_shown_at_the_same_qualities_and_in_units():
    trays = sprt.Plan(
        family="binomial", known={"trials": 10}, acceptable=0.02, rejectable=0.2, **RISKS
    )
    plans = [single(125, 3), trays]
    first, second = sprt.compare(plans).to_dict()["plans"]
    values = [point["value"] for point in first["points"]]
    assert values == [point["value"] for point in second["points"]]
    assert {*plans[0].hypotheses, 0.02, 0.2} <= {*values}
    assert [p["p_accept"] for p in first["points"]] == pytest.approx(
        stats.binom.cdf(3, 125, values)
    )
    assert all(point["units"] == 10 * point["asn"] for point in second["points"])


def test_a_true_value_goes_to_the_plan_that_assumes_it():
    result = sprt.compare(example("dimension"), single(125, 3), at=0.01, truth={"sd": "+10%"})
    assert [each.true for each in result.plans] == [{"sd": 0.011}, {}]


@pytest.mark.parametrize(
    ("others", "expected"),
    [
        (["defects-per-area"], "tests the fraction nonconforming and Paint .* the rate of defects"),
        (["bushing"], "Bushing has characteristics"),
        ([], "two plans or more"),
    ],
)
def test_refusal(others, expected):
    with pytest.raises(sprt.SprtError, match=expected):
        sprt.compare(example("defectives"), *map(example, others))


def test_opposite_directions_and_other_units_are_refused():
    life = example("weibull-life")
    with pytest.raises(sprt.SprtError, match=r"lower is worse under .* higher is worse under"):
        sprt.compare(life, life.replace(rejectable=1500))
    with pytest.raises(sprt.SprtError, match=r"is in h and .* is in min"):
        sprt.compare(life, life.replace(unit="min"))


def test_the_command_takes_the_gap_beyond_the_values_asked_for(cli, tmp_path):
    plans = [ROOT / "plans" / "aql.yaml", tmp_path / "=b.yaml"]
    plans[1].write_text("family: bernoulli\nstages: [{samples: 80, accept: 2, reject: 3}]\n")
    result = cli("compare", *plans, "--at", "1%", "--csv", tmp_path / "a.csv", "--json")
    expected = (stats.binom.cdf(2, 80, FINE) - stats.binom.cdf(3, 125, FINE)).max()
    record = json.loads(result.stdout)
    assert record["largest_gap"] == pytest.approx(expected, abs=1e-6)
    assert record["largest_gap_at"]["accepts_more"] == 1
    rows = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert [float(row["units"]) for row in rows] == pytest.approx([125, 80])
    assert "The OC curves are the same" in cli("compare", plans[0], plans[0]).stdout


def test_the_longest_test_is_where_every_lot_has_its_verdict(cli, tmp_path):
    zero = "family: bernoulli\nacceptable: 0\nrejectable: 0.05\nconsumer_risk: 0.1\n"
    for name, more in (("endless", ""), ("finite", "lot_size: 200")):
        (tmp_path / f"{name}.yaml").write_text(zero + more)
    endless = next(n for n in range(200) if 0.95**n <= 0.1)
    finite = next(n for n in range(200) if stats.hypergeom.pmf(0, 200, 10, n) <= 0.1)
    text = cli("compare", tmp_path / "endless.yaml", tmp_path / "finite.yaml").stdout
    row = next(line for line in text.splitlines() if line.startswith("longest test"))
    assert row.split()[2:] == [str(endless), str(finite)]
