"""Censoring, time on test and unknown parameters: their analysis and design."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from sprt import (
    Plan,
    SequentialTest,
    SprtError,
    SprtWarning,
    analyze,
    design,
    load_plan,
    robustness,
)
from sprt.families import get_family
from tests.twins import CASES, RISKS, ROOT, entries, reference

MTBF = Plan(family="exponential", test="mean", acceptable=2000, rejectable=1000, **RISKS)
SHAPE = load_plan(ROOT / "plans/erlang-shape-unknown-rate.yaml")
FRACTION = load_plan(ROOT / "plans/dimension-unknown-sd.yaml")


def agree(exact, simulated):
    unseen = (
        3 * np.maximum(exact.asn, 1) / simulated.paths
    )  # a stop this rare leaves no trace in the error
    return np.all(
        abs(exact.p_accept - simulated.p_accept) <= 4.5 * simulated.p_accept_error
    ) and np.all(abs(exact.asn - simulated.asn) <= 4.5 * simulated.asn_error + unseen)


@pytest.mark.parametrize("time", [300, 1000, 2000 * math.log(9.5) / 3, 2250.5])  # one is a tie
@pytest.mark.parametrize("mean", [1000, 2500])
def test_censored_fixed_size_plans_against_a_closed_form(time, mean):
    """With r of n units failed, the sum of their lives is a shifted mixture of gammas."""
    n, survives, expected = 5, math.exp(-time / mean), 0.0
    final = -math.log(9.5) if time > 1400 and time < 1600 else -0.2
    for r in range(n + 1):
        needed = (r * math.log(2) - final) * 2000 - (n - r) * time
        if r == 0:
            expected += survives**n * (needed <= 1e-6)
            continue
        terms = (
            math.comb(r, j) * (-survives) ** j * stats.gamma(r, scale=mean).sf(needed - j * time)
            for j in range(r + 1)
        )
        expected += math.comb(n, r) * survives ** (n - r) * sum(terms)
    plan = MTBF.replace(
        max_samples=n, boundaries={"accept": -math.inf, "reject": math.inf, "final": final}
    )
    assert analyze(plan, mean, censor_at=time).p_accept[0] == approx(expected, abs=1e-6)


def test_a_run_of_survivors_that_lands_on_the_boundary():
    plan = MTBF.replace(boundaries={"accept": -1.5, "reject": 3})  # three survivors to 1000
    assert analyze(plan, 1e15, censor_at=1000).asn[0] == approx(3, abs=1e-6)
    assert agree(*(analyze(plan, 3000, censor_at=1000, method=m) for m in ("exact", "simulation")))


@settings(max_examples=9)
@given(
    st.sampled_from([c for c in CASES if get_family(c[0]).lifetime]),
    st.floats(0.15, 0.95),
    st.sampled_from([None, 40]),
)
def test_censored_exact_and_simulated_agree(case, failing, cap):
    plan, good, _ = entries(*case)
    plan, time = Plan(**plan, max_samples=cap), good.ppf(failing)
    exact = analyze(plan, plan.rejectable, censor_at=time)
    assert agree(
        exact, analyze(plan, plan.rejectable, censor_at=time, method="simulation", paths=5000)
    )


def test_wald_under_censoring():
    result = analyze(MTBF, [], censor_at=500, method="wald")
    assert (result.producer_risk, result.consumer_risk) == approx((0.05, 0.1), rel=1e-7)
    with pytest.raises(SprtError, match="only to plans on lives"):
        analyze(FRACTION, censor_at=74)


@pytest.mark.parametrize(
    "source", reference("standards.json")["time_on_test"]["plans"], ids=lambda s: s["plan"]
)
def test_the_published_table_plans(source):
    name = f"risks-{source['nominal_alpha'] * 100:g}-ratio-{source['discrimination_ratio']:g}"
    plan, computed = (
        load_plan(ROOT / f"plans/mtbf/{name}.yaml").replace(rejectable=70),
        source["computed"],
    )
    result = analyze(plan, [plan.acceptable, 70])
    assert (result.producer_risk, result.consumer_risk) == approx(
        (computed["alpha"], computed["beta"]), abs=5e-7
    )
    times = [computed[f"expected_time_at_{end}_mtbf"] for end in ("upper", "lower")]
    assert result.extras["expected_time"] / 70 == approx(times, abs=5e-5)


@pytest.mark.parametrize(
    "section",
    [{}, {"units": 7, "max_time": 9000}, {"units": 30, "replace": False, "max_failures": 9}],
)
def test_timed_exact_and_simulated_agree(section):
    plan, values = MTBF.replace(time_on_test=section), [1e-3, 700, 1400, 2500, 1e9]
    exact, simulated = (analyze(plan, values, method=m) for m in ("exact", "simulation"))
    assert agree(exact, simulated)
    assert simulated.extras["expected_time"] == approx(exact.extras["expected_time"], rel=0.02)


def test_an_untruncated_timed_plan_has_no_overshoot_on_acceptance():
    result = analyze(MTBF.replace(time_on_test={}), [])
    assert result.consumer_risk == approx((1 - result.producer_risk) * 0.1 / 0.95, rel=1e-10)


def test_wear_out_against_the_real_engine():
    plan = MTBF.replace(time_on_test={"units": 3, "max_time": 30_000})
    lives = stats.weibull_min(2, scale=1000 / math.gamma(1.5)).rvs((2000, 3, 30), random_state=1)
    accepted = sum(
        SequentialTest(plan).update_many(np.sort(x.cumsum(1), None)) == "accept" for x in lives
    )
    result = analyze(plan, 1000, {"shape": 2}, true_family="weibull")
    assert result.method == "simulation"
    assert stats.binomtest(accepted, 2000, result.p_accept[0]).pvalue > 1e-3
    wrong = robustness(plan, {"shape": [2]}, at=1000, paths=10_000)
    assert wrong.scenarios[0].consumer_risk == approx(result.consumer_risk, abs=0.015)
    assert 0.5 < wrong.tolerance["shape"].lower < 1


def test_too_few_units_are_named():
    with pytest.warns(SprtWarning, match="all units can fail"):
        analyze(MTBF.replace(time_on_test={"units": 4, "replace": False}), 1000)


def test_the_timed_outlook():
    test = SequentialTest(MTBF.replace(time_on_test={"max_failures": 2, "max_time": 3000}))
    test.update(1000)
    ahead = analyze(test.plan, 2000, state=test.state)
    assert (ahead.p_accept[0], ahead.asn[0]) == approx((math.exp(-1), 1 - math.exp(-1)))


@pytest.mark.parametrize(
    "section",
    [
        {},
        {"max_time": 30_000},
        {"max_failures": 20},
        {"max_time": 26_000, "max_failures": 40},
        {"units": 19, "replace": False},
    ],
)
def test_a_timed_design_keeps_its_risks_and_its_limits(section):
    result = design(MTBF.replace(time_on_test=section))
    caps = result.plan.time_on_test
    assert caps.max_time <= section.get("max_time", math.inf)
    assert caps.max_failures <= section.get("max_failures", section.get("units", math.inf))
    assert (result.producer_risk, result.consumer_risk) == approx(
        (0.05 - 5e-6, 0.1 - 5e-6), abs=5e-6
    )
    assert agree(*(analyze(result.plan, [2000, 1000], method=m) for m in ("exact", "simulation")))
    assert result.comparison[2].time.acceptable < 0.8 * result.comparison[0].time.acceptable


def test_the_fixed_duration_plan_is_the_chi_square_rule():
    plan = MTBF.replace(producer_risk=0.1, time_on_test={})
    assert design(plan).fixed.n == 15  # standards.json, for risks of 10% and a ratio of 2
    with pytest.raises(
        SprtError, match=r"max_failures to at least 15\. Raise max_time to at least 20128"
    ):
        design(plan.replace(time_on_test={"max_failures": 14, "max_time": 20000}))


def test_the_unknown_rate_test_has_the_same_oc_at_any_rate():
    usual, fast = (analyze(SHAPE, [4, 3, 2], {"rate": rate}, paths=20_000) for rate in (1, 1000))
    assert usual.method == "simulation"
    assert fast.p_accept == approx(usual.p_accept, abs=1e-4)
    assert usual.producer_risk < 0.05 / 0.9
    assert usual.consumer_risk < 0.1 / 0.95
    with pytest.raises(SprtError, match="does not apply"):
        analyze(SHAPE, method="exact")


def test_a_design_with_unknown_spread_against_the_real_engine():
    result = design(FRACTION.replace(acceptable=0.01, rejectable=0.2))
    n, k = result.fixed.n, result.fixed.constant
    good, bad = (stats.nct(n - 1, math.sqrt(n) * stats.norm.isf(p)) for p in (0.01, 0.2))
    assert (result.fixed.producer_risk, result.fixed.consumer_risk) == approx(
        (good.cdf(k * n**0.5), bad.sf(k * n**0.5)), rel=0.03
    )
    assert (result.producer_risk, result.consumer_risk) == approx((0.049, 0.099), abs=1e-3)
    simulated = analyze(result.plan, 0.2)
    assert simulated.consumer_risk == approx(0.1, abs=0.006)
    lots = stats.norm(74.03 - 0.002 * stats.norm.isf(0.2), 0.002).rvs((2000, 60), random_state=1)
    lengths = [
        (test := SequentialTest(result.plan), test.update_many(lot), test.n)[2] for lot in lots
    ]
    assert np.mean(lengths) == approx(simulated.asn[0], abs=4 * stats.sem(lengths))
