"""The exact method against independent answers, at the promised 1e-6."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from sprt import Plan, SequentialTest, SprtError, SprtWarning, analyze
from sprt.analysis.exact import rare, refinement
from tests.twins import CASES, RISKS, entries, erlang_rate_test, reference, verdict

ERLANG = Plan(family="erlang", known={"shape": 2}, acceptable=13, rejectable=15, **RISKS)
QUICK = ERLANG.replace(acceptable=1, rejectable=2)
BERNOULLI = Plan(family="bernoulli", acceptable=0.01, rejectable=0.05, **RISKS)


@pytest.mark.parametrize(("shape", "rate"), [(1, 0.7), (2, 1.4), (2, 4), (3, 2), (1, 30)])
@pytest.mark.parametrize("bound", [2.3, 4 * math.log(2)])  # the second puts kinks on one another
def test_against_the_poisson_recursion(shape, rate, bound):
    plan = QUICK.replace(boundaries={"accept": -bound, "reject": bound})
    stops = erlang_rate_test((1, 2), 2, rate, shape, -bound, bound, 400)
    result = analyze(plan, rate, {"shape": shape}, quantiles=True)
    asn = stops.sum(axis=0) @ np.arange(1, 401)
    assert abs(result.p_accept[0] - stops[0].sum()) <= result.p_accept_error[0] <= 1e-6
    assert abs(result.asn[0] - asn) <= result.asn_error[0] <= 1e-6 * asn
    assert result.n_95[0] == np.argmax(np.cumsum(stops.sum(axis=0)) >= 0.95) + 1


def test_lists_against_the_poisson_recursion():
    closing = np.linspace(1, 0, 21)[1:]
    accept, reject = -3 * closing, 2.5 * closing
    reject[:3] = math.inf
    stops = erlang_rate_test((1, 2), 2, 1.5, 2, accept, reject, 20)
    result = analyze(QUICK.replace(boundaries={"accept": accept, "reject": reject}), 1.5)
    assert result.p_accept[0] == approx(stops[0].sum(), abs=1e-6)


def test_a_cap_runs_to_its_end_unless_the_plan_is_curtailed():
    bound, case = math.log(19), reference("sequential.json")
    expected = next(c["expected"] for c in case if c["id"] == "exact-truncated")
    capped = ERLANG.replace(consumer_risk=0.05, max_samples=300)
    certain = -2 * math.log(15 / 13) * np.arange(299, -1, -1)  # too low to climb back to 0
    curtailed = capped.replace(boundaries={"accept": np.maximum(certain, -bound)})
    for index, rate in enumerate((13, 15)):
        early = erlang_rate_test((13, 15), 2, rate, 2, -bound, bound, 299).sum(axis=0)
        asn = early @ np.arange(1, 300) + 300 * (1 - early.sum())
        assert analyze(capped, rate).asn[0] == approx(asn, rel=1e-6)
        assert analyze(curtailed, rate).asn[0] == approx(expected[f"points.{index}.asn"], rel=1e-6)


@pytest.mark.parametrize("n", [1, 2, 7, 150])
def test_fixed_size_plans_against_closed_forms(n):
    fixed = {"boundaries": {"accept": -math.inf, "reject": math.inf}, "max_samples": n, **RISKS}
    spread = Plan(family="normal", known={"mean": 3}, acceptable=1, rejectable=1.2, **fixed)
    most = n * math.log(1.2) / ((1 - 1 / 1.44) / 2)
    sds = np.array([0.5, 1.0, 1.1, 4.0])
    assert analyze(spread, sds).p_accept == approx(stats.chi2(n).cdf(most / sds**2), abs=1e-6)
    count = Plan(family="poisson", acceptable=2, rejectable=1, **fixed)
    result = analyze(count, [1.4])
    assert result.p_accept[0] == approx(stats.poisson(1.4 * n).sf(n / math.log(2)), abs=1e-12)
    assert result.asn[0] == approx(n)


def test_an_increment_that_is_not_monotone():
    plan = Plan(family="weibull", known={"scale": 1}, acceptable=2, rejectable=1, **RISKS)
    x = stats.weibull_min(1.5).ppf((np.arange(2_000_000) + 0.5) / 2_000_000)
    z = stats.weibull_min(1).logpdf(x) - stats.weibull_min(2).logpdf(x)
    assert analyze(plan.replace(max_samples=1), 1.5).p_accept[0] == approx(
        np.mean(z <= 0), abs=1e-6
    )


def test_counts_against_every_path():
    plan = Plan(family="bernoulli", acceptable=0.4, rejectable=0.1, max_samples=11, **RISKS)
    p, accepted, asn, inspected = 0.3, 0.0, 0.0, 0.0
    for units in itertools.product((0, 1), repeat=11):
        steps = [math.log(0.1 / 0.4) if unit else math.log(0.9 / 0.6) for unit in units]
        decision, n, _ = verdict(steps, math.log(0.1 / 0.95), math.log(18), 11)
        chance = p ** sum(units) * (1 - p) ** (11 - sum(units))
        accepted, asn = accepted + chance * (decision == "accept"), asn + chance * n
        inspected += chance * (n if decision == "accept" else 500)
    result = analyze(plan, p, lot_size=500)
    assert (result.p_accept[0], result.asn[0]) == approx((accepted, asn), rel=1e-12)
    assert result.inspection.ati[0] == approx(inspected, rel=1e-12)
    assert result.inspection.aoq[0] == approx(p * (500 - inspected) / 500, rel=1e-12)


@pytest.mark.parametrize("name", ["nist_handbook", "mistat_sequential_design"])
def test_published_plans(name):
    source = next(s for s in reference("standards.json")["attributes"] if s["name"] == name)
    values, computed = [source["p0"], source["p1"]], source["computed"]
    plan = BERNOULLI.replace(rejectable=source["p1"], consumer_risk=source["beta"])
    result = analyze(plan, values)
    assert result.producer_risk == approx(computed["untruncated_alpha"], abs=5e-7)
    assert result.consumer_risk == approx(computed["untruncated_beta"], abs=5e-7)
    assert result.asn == approx([computed["asn_at_p0"], computed["asn_at_p1"]], abs=5e-5)


@pytest.mark.parametrize("cap", [None, 9000])
@pytest.mark.parametrize(
    "plan",
    [
        BERNOULLI.replace(acceptable=1e-4, rejectable=6e-4),
        BERNOULLI.replace(acceptable=6e-4, rejectable=1e-4),
        BERNOULLI.replace(acceptable=1 - 1e-4, rejectable=1 - 6e-4),
        Plan(family="binomial", known={"trials": 5}, acceptable=2e-5, rejectable=1e-4, **RISKS),
    ],
)
def test_leaps_over_rare_defects_equal_single_steps(plan, cap, monkeypatch):
    def figures():
        values = [plan.acceptable, (plan.acceptable + plan.rejectable) / 2]
        result = analyze(plan.replace(max_samples=cap), values, quantiles=True, lot_size=10**7)
        return np.array(
            [result.p_accept, result.asn, result.n_median, result.n_99, result.inspection.ati]
        )

    leaps = figures()
    monkeypatch.setattr(rare, "suits", lambda *_: False)
    assert leaps == approx(figures(), rel=1e-9)


def test_parts_per_billion_against_the_continuous_limit():
    result = analyze(BERNOULLI.replace(acceptable=1e-9, rejectable=1e-8), 1e-9)
    limit = Plan(family="exponential", acceptable=1, rejectable=10, time_on_test={}, **RISKS)
    assert result.asn[0] * 1e-9 == approx(analyze(limit, 1).extras["expected_time"][0], rel=1e-6)


@st.composite
def plans_and_truths(draw):
    family, name, factor = draw(st.sampled_from(CASES))
    plan = entries(family, name, factor)[0]
    length = draw(st.integers(1, 80))
    closing = np.linspace(1, 0, length + 1)[1:]
    late = np.where(np.arange(length) < length // 3, -math.inf, -2 * closing)
    lists = {"boundaries": {"accept": late, "reject": 3 * closing}}
    plan |= draw(st.sampled_from([{}, {"max_samples": length}, lists]))
    fixed = (
        "trials",
        "location",
        "scale" * (family in ("pareto", "power-function")),
    )  # the support
    wrong = {k: v * draw(st.floats(0.8, 1.25)) for k, v in plan["known"].items() if k not in fixed}
    return Plan(**plan), plan["acceptable"] * factor ** draw(st.floats(-1, 2)), wrong


@settings(max_examples=35)
@given(plans_and_truths())
def test_exact_and_simulated_agree(case):
    exact = analyze(*case)
    simulated = analyze(*case, method="simulation", paths=5000, seed=1)
    assert abs(exact.p_accept - simulated.p_accept) <= 4.5 * simulated.p_accept_error
    # A stop rarer than one path in 5,000 leaves no trace in the standard error.
    unseen = 3 * exact.asn / 5000
    assert abs(exact.asn - simulated.asn) <= 4.5 * simulated.asn_error + unseen


@pytest.mark.parametrize(
    "truth",
    [
        stats.cauchy(0.4, 0.2),
        stats.uniform(-1, 3),
        stats.laplace(0.5),
        stats.t(3, 0.6),
        stats.beta(0.3, 0.4),
        stats.poisson(0.5),
        stats.Normal(mu=0.4, sigma=2) if hasattr(stats, "Normal") else stats.norm(0.4, 2),
    ],
)
def test_any_scipy_truth(truth):
    plan = Plan(family="normal", known={"sd": 1}, acceptable=0, rejectable=1, **RISKS)
    exact, simulated = (analyze(plan, truth=truth, method=m) for m in ("exact", "simulation"))
    assert abs(exact.p_accept - simulated.p_accept) < 4 * simulated.p_accept_error
    assert abs(exact.asn - simulated.asn) < 4 * simulated.asn_error
    assert exact.to_dict()["producer_risk"] is None


@pytest.mark.parametrize("cap", [None, 50])
def test_far_from_the_hypotheses(cap):
    result = analyze(ERLANG.replace(max_samples=cap), [1e-12, 0.01, 1, 100, 1e4, 1e12])
    assert result.p_accept == approx([1, 1, 1, 0, 0, 0], abs=1e-9)
    assert ((result.p_accept >= 0) & (result.p_accept <= 1)).all()
    assert result.asn[[0, -1]] == approx([1, math.ceil(math.log(18) / (2 * math.log(15 / 13)))])


def test_aoql_is_the_peak_of_aoq():
    plan = Plan(
        family="normal",
        test="nonconforming",
        known={"sd": 1},
        limits={"upper": 0},
        acceptable=0.01,
        rejectable=0.05,
        **RISKS,
    )
    coarse = analyze(plan, 0.01, lot_size=400).inspection
    fine = analyze(plan, np.linspace(0.01, 0.04, 200), lot_size=400).inspection
    assert coarse.aoql == approx(fine.aoq.max(), rel=1e-4)
    simulated = analyze(plan, 0.01, lot_size=400, method="simulation").inspection
    assert coarse.ati[0] == approx(simulated.ati[0], rel=0.05)


@pytest.mark.parametrize("plan", [QUICK, QUICK.replace(max_samples=4), BERNOULLI])
def test_the_outlook_averages_to_the_whole(plan):
    """After one observation, the outlooks average to the plan's own figures."""
    value = plan.rejectable
    if plan is BERNOULLI:
        firsts, weights = [0, 1], np.array([0.95, 0.05])
    else:
        firsts = stats.gamma(2, scale=0.5).ppf((np.arange(100) + 0.5) / 100)
        weights = np.full(100, 1 / 100)
    ahead = []
    for x in firsts:
        test = SequentialTest(plan)
        test.update(x)
        ahead.append(analyze(plan, value, state=test.state))
    whole = analyze(plan, value)
    midpoint_rule = 1e-9 if plan is BERNOULLI else 5e-3
    assert weights @ [a.p_accept[0] for a in ahead] == approx(whole.p_accept[0], abs=midpoint_rule)
    assert 1 + weights @ [a.asn[0] for a in ahead] == approx(whole.asn[0], rel=midpoint_rule)


def test_an_unsettled_answer_says_so(monkeypatch):
    plan = Plan(family="normal", known={"mean": 0}, acceptable=1, rejectable=0.2, **RISKS)
    settled = analyze(plan, 0.6)
    monkeypatch.setattr(refinement, "MAX_PANELS", 8)
    with pytest.warns(SprtWarning, match="did not reach 1e-6"):
        rough = analyze(plan, 0.6)
    assert abs(rough.p_accept - settled.p_accept) < rough.p_accept_error


@pytest.mark.parametrize(
    "plan",
    [
        ERLANG.replace(rejectable=13.00001),
        ERLANG.replace(rejectable=13.001, max_samples=10**9),
        BERNOULLI.replace(rejectable=0.01001),
    ],
)
def test_work_that_is_too_large_is_refused(plan):
    with pytest.raises(SprtError, match="too many for the exact method"):
        analyze(plan)
    with pytest.raises(SprtError, match="would draw about"):
        analyze(plan, method="simulation")
