import json
import math
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import sprt
from sprt import Plan, SequentialTest, SprtError, analyze, design, load_plan
from sprt.designer.designing import against_fixed
from sprt.plan import parse_plan
from sprt.plan.writing import plan_yaml
from sprt.report.figures import new_figure
from tests.twins import CASES, RISKS, ROOT, TWINS, entries, erlang_rate_test, reference

EVEN = {"producer_risk": 0.05, "consumer_risk": 0.05}
ERLANG = Plan(family="erlang", known={"shape": 2}, acceptable=13, rejectable=15, **EVEN)
ERLANG_2 = ERLANG.replace(acceptable=1, rejectable=2, **RISKS)
ERLANG_3 = ERLANG_2.replace(known={"shape": 3}, rejectable=1.5)
NORMAL = Plan(family="normal", known={"sd": 1}, acceptable=0, rejectable=0.5, **EVEN)
BERNOULLI = Plan(family="bernoulli", acceptable=0.01, rejectable=0.05, **RISKS)


def keeps_its_risks(plan, truth=None):
    result = analyze(plan, [], truth)
    return result.producer_risk <= plan.producer_risk and result.consumer_risk <= plan.consumer_risk


@pytest.mark.parametrize(
    ("plan", "fixed", "wald", "asn", "boundaries"),
    [
        (ERLANG, 265, (132.47, 141.62), (123.98, 135.77), (-2.770185, 2.865593)),
        (ERLANG_2, 10, (5.356, 7.876), (3.936, 6.316), (-1.399605, 2.509350)),
        (ERLANG_3, 18, (9.678, 13.26), (7.605, 11.145), (-1.686744, 2.597253)),
    ],
)
def test_calibrated_against_independent_values(plan, fixed, wald, asn, boundaries):
    result = design(plan)
    assert result.fixed.n == fixed
    for summary, expected in zip(result.comparison[1:], (wald, asn), strict=True):
        assert (summary.asn_acceptable, summary.asn_rejectable) == approx(expected, rel=1e-3)
    assert result.plan.rule.at(1) == approx(boundaries, abs=2e-4)  # 1e-5 of a 5% risk
    assert 0 <= plan.producer_risk - result.producer_risk < 1e-5
    assert 0 <= plan.consumer_risk - result.consumer_risk < 1e-5


@pytest.mark.parametrize(
    ("plan", "fixed", "worst", "allowance"),
    [
        (ERLANG_2, 10, 7.00, 0.005),
        (ERLANG_3, 18, 12.87, 0.005),
        (NORMAL, 44, 31.00, 0.005),
        (BERNOULLI.replace(max_samples=300), 132, 93.9, 0.01),
    ],
)
def test_minimax_against_independent_values(plan, fixed, worst, allowance):
    result = design(plan, "minimax")
    curve = analyze(result.plan, np.linspace(plan.acceptable, plan.rejectable, 60))
    assert result.fixed.n == fixed
    assert curve.asn.max() <= result.comparison[2].worst_asn * (1 + 1e-5) <= worst * (1 + allowance)
    assert result.plan.max_samples <= (plan.max_samples or 3 * fixed)
    assert keeps_its_risks(result.plan)


@pytest.mark.parametrize("method", ["calibrated", "minimax"])
def test_a_capped_design_against_the_poisson_recursion(method):
    rule = design(ERLANG_2.replace(max_samples=13), method).plan.rule
    good, bad = (erlang_rate_test((1, 2), 2, r, 2, rule.accept, rule.reject, 13) for r in (1, 2))
    assert (good[1].sum(), bad[0].sum()) == approx((0.05, 0.10), abs=1e-5)


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_published_fixed_size_plans(family):
    source = reference("standards.json")["fixed_size_plans"]
    name = {"binomial": "bernoulli"}.get(family, family)
    fixed = design(
        Plan(family=name, acceptable=source["p0"], rejectable=source["p1"], **EVEN)
    ).fixed
    assert {"n": fixed.n, "c": fixed.constant} == source[family]


def test_fixed_size_constants_against_closed_forms():
    assert design(BERNOULLI.replace(rejectable=0.1)).fixed.n == 52  # the NIST handbook's
    fixed = design(ERLANG_3).fixed
    total = [stats.gamma(3 * 18, scale=1 / rate) for rate in (1, 1.5)]
    expected = total[0].cdf(fixed.constant), total[1].sf(fixed.constant)
    assert (fixed.producer_risk, fixed.consumer_risk) == approx(expected, abs=1e-6)
    yields = design(Plan(family="bernoulli", acceptable=0.99, rejectable=0.95, **RISKS)).fixed
    assert (yields.n, yields.accept_when, yields.constant) == (132, ">=", 129)


def test_no_narrower_boundaries_keep_the_risks_of_a_count_plan():
    plan = Plan(family="bernoulli", acceptable=0.1, rejectable=0.4, **RISKS)
    least = design(plan).comparison[2].asn_acceptable
    for accept in np.arange(-2.6, -1, 0.13):
        for reject in np.arange(1.5, 3.2, 0.13):
            other = plan.replace(boundaries={"accept": accept, "reject": reject})
            assert not keeps_its_risks(other) or analyze(other, 0.1).asn[0] >= least - 1e-9


@pytest.mark.parametrize(
    ("method", "cap"), [("calibrated", None), ("calibrated", 30), ("minimax", None)]
)
def test_large_counts(method, cap):
    plan = Plan(family="poisson", acceptable=1000, rejectable=1020, max_samples=cap, **RISKS)
    result = design(plan, method)
    assert keeps_its_risks(result.plan)
    assert (result.producer_risk, result.consumer_risk) == approx((0.05, 0.10), rel=0.02)


def test_a_capped_plan_stops_as_soon_as_its_verdict_is_certain():
    plan = design(
        Plan(family="bernoulli", acceptable=0.1, rejectable=0.4, max_samples=22, **RISKS)
    ).plan
    seen = set()
    for units in np.random.default_rng(1).random((300, 22)) < 0.24:
        test = SequentialTest(plan)
        for unit in units:
            if test.update(unit) != "continue":
                break
            if (test.n, test.llr) in seen:
                continue
            seen.add((test.n, test.llr))
            best, worst = (SequentialTest(plan, test.state).update_many([x] * 22) for x in (0, 1))
            assert (best, worst) == ("accept", "reject")


def test_a_robust_plan_keeps_its_risks_over_the_range():
    result = design(ERLANG, robust={"shape": ("-2%", "+2%")})
    assert (result.plan.acceptable, result.plan.rejectable, result.plan.known) == (
        13,
        15,
        {"shape": 2},
    )
    assert all(keeps_its_risks(result.plan, {"shape": k}) for k in np.linspace(1.96, 2.04, 12))
    assert against_fixed(parse_plan(result.text))[0].n == result.fixed.n  # as the report does
    assert result.comparison[1].producer_risk > 0.1  # Wald's, at a shape of 1.96


def test_an_impossible_request_names_the_nearest_possible_one():
    with pytest.raises(SprtError, match="least max_samples that can is 10"):
        design(ERLANG_2.replace(max_samples=9))
    assert design(ERLANG_2.replace(max_samples=10)).plan.max_samples == 10
    with pytest.raises(SprtError, match="look alike") as refusal:
        design(ERLANG_2, robust={"shape": (1, 3)})
    offered = re.search(r"--robust shape=([\d.]+),([\d.]+),", str(refusal.value)).groups()
    assert keeps_its_risks(design(ERLANG_2, robust={"shape": offered}).plan, {"shape": offered[0]})
    # The means k/1 and k/2 of a good and a bad lot meet at shapes 2 - d and 2 + d, for d = 2/3.
    assert "shape from 1.34 to 2.66" in str(refusal.value)


@settings(max_examples=6)
@given(
    st.sampled_from([case for case in CASES if case[:2] != ("erlang", "shape")]),
    st.sampled_from([2, 3, 6]),
    st.sampled_from(["calibrated", "minimax"]),
    st.sampled_from([0.01, 0.05, 0.2]),
)
def test_any_design_keeps_its_risks_and_beats_the_fixed_plan(case, power, method, risk):
    family, name, factor = case
    plan = Plan(**entries(family, name, factor**power)[0] | {"producer_risk": risk})
    result = design(plan, method)
    assert parse_plan(result.text) == result.plan
    simulated = analyze(result.plan, [], method="simulation", paths=20_000)
    assert simulated.producer_risk <= risk + 4 * math.sqrt(risk / 20_000)
    assert simulated.consumer_risk <= 0.1 + 4 * math.sqrt(0.1 / 20_000)
    summary = result.comparison[2]
    assert summary.asn_acceptable + summary.asn_rejectable <= 2 * result.fixed.n


@pytest.mark.parametrize(
    "path", sorted((ROOT / "plans/designed").glob("*.yaml")), ids=lambda p: p.stem
)
def test_the_real_engine_confirms_each_shipped_design(path):
    plan, lots = load_plan(path), 3000
    twin, exact = TWINS[plan.family][1], analyze(plan, [])
    assert keeps_its_risks(plan)
    for value, wrong, risk in [
        (plan.acceptable, "reject", exact.producer_risk),
        (plan.rejectable, "accept", exact.consumer_risk),
    ]:
        truth = twin(**plan.known, **{plan.model.test: value})
        data = truth.rvs((lots, plan.max_samples or 1500), random_state=1)
        errors = sum(SequentialTest(plan).update_many(lot) == wrong for lot in data)
        assert stats.binomtest(errors, lots, risk).pvalue > 1e-3


@given(st.text(st.characters(exclude_categories=["Cs"]), min_size=1).map(str.strip).filter(bool))
def test_any_name_is_written_as_text(name):
    plan = BERNOULLI.replace(
        name=name, data={"fail": ["no", "1"], "column": "a: b", "decimal": ","}
    )
    assert parse_plan(plan_yaml(plan)) == plan


def test_the_command(cli, tmp_path):
    source, output = tmp_path / "plan.yaml", tmp_path / "designed.yaml"
    source.write_text(plan_yaml(ERLANG_2))
    result = cli("design", source, "-o", output, "--json", "--plot", tmp_path / "plot.png")
    assert [row["name"] for row in json.loads(result.stdout)["comparison"]] == [
        "fixed",
        "wald",
        "designed",
    ]
    assert output.read_text().startswith("# Made by: sprt design --method calibrated")
    assert cli("check", output).stderr == ""
    written = output.read_bytes()
    for flags in (["--robust", "shape=1,3"], ["--robust", "shape=2"], ["--robust", "sd=1,2"]):
        assert cli("design", source, "-o", output, *flags).exit_code == 2
        assert output.read_bytes() == written


def test_the_main_chart_shows_all_three_plans():
    axes = sprt.plot(design(ERLANG_2), new_figure().add_subplot())
    assert axes.get_legend_handles_labels()[1] == ["fixed size", "calibrated", "Wald"]
