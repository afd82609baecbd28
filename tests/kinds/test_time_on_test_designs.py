"""Optimal and minimax tables, and simulated tests, against plain simulations and closed forms."""

import math
from functools import cache

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sprt import Plan, SequentialTest, SprtError, analyze, design
from sprt.designer.saving import design_saving
from sprt.plan.loading import parse_plan
from sprt.report.design_report import design_text
from sprt.report.view import view_of

RISKS = {"producer_risk": 0.1, "consumer_risk": 0.1}
MEAN = {"family": "exponential", "test": "mean", "acceptable": 3000, "rejectable": 1000, **RISKS}
WEAR = {"family": "weibull", "known": {"shape": 2}, "acceptable": 1000, "rejectable": 500, **RISKS}
PLANS = {
    "open": Plan(**MEAN, time_on_test={"units": 3}),
    "capped": Plan(**MEAN, time_on_test={"units": 5, "max_failures": 7, "max_time": 10350}),
    "wear": Plan(**WEAR, time_on_test={"units": 6, "replace": False}),
}


@cache
def designed(name, method, typical=None):
    return design(PLANS[name], method, typical=typical)


def on_paper(plan, rate, lots=100_000):
    """Verdicts and total times by the printed table, with failures a Poisson process."""
    rows = [[float(c.replace("-", "nan")) for c in row[1:]] for row in view_of(plan).sheet().rows]
    reject_by, accept_at = np.array(rows).T
    failed = np.random.default_rng(1).exponential(1 / rate, (lots, len(rows) - 1)).cumsum(axis=1)
    accepts, rejects = failed >= accept_at[:-1], failed <= reject_by[1:]
    assert (accepts | rejects).any(axis=1).all()
    end = np.arange(lots), (accepts | rejects).argmax(axis=1)
    return accepts[end], np.where(accepts[end], accept_at[end[1]], failed[end])


@pytest.mark.parametrize(
    ("name", "method"), [("open", "minimax"), ("capped", "optimal"), ("wear", "optimal")]
)
def test_the_printed_table_has_the_stated_risks_and_times(name, method):
    result = designed(name, method)
    plan, time = parse_plan(result.text), result.comparison[-1].time
    rates = (1e-6, 4e-6) if name == "wear" else (1 / 3000, 1 / 1000)
    for rate, p, mean in zip(rates, (0.9, 0.1), (time.acceptable, time.rejectable), strict=True):
        accepted, times = on_paper(plan, rate)
        assert accepted.mean() == approx(p, abs=0.004)
        assert times.mean() == approx(mean, rel=0.01)
    assert 0.0999 < min(result.producer_risk, result.consumer_risk) <= 0.1
    assert result.comparison[-1].longest <= {"open": 18, "capped": 7, "wear": 6}[name]


def test_the_engine_keeps_the_risks_of_a_table():
    plan, generator = designed("wear", "optimal").plan, np.random.default_rng(2)
    for scale, p in ((1000, 0.9), (500, 0.1)):
        verdicts = []
        for lives in np.sort(scale * generator.weibull(2, (1500, 6))).tolist():
            test = SequentialTest(plan)
            verdicts.append(next(d for d in map(test.update, lives) if d != "continue"))
        assert verdicts.count("accept") / 1500 == approx(p, abs=0.03)


def test_with_no_limit_the_bound_is_the_time_of_walds_test():
    """Wald and Wolfowitz: no test with its true risks is quicker at either hypothesis."""
    wald = analyze(PLANS["open"], [3000, 1000])
    true = {"producer_risk": wald.producer_risk, "consumer_risk": wald.consumer_risk}
    found = design(PLANS["open"].replace(**true), "optimal").optimality
    least = wald.extras["expected_time"].mean()
    assert 0.999 * least < found.lower_bound < least < found.objective < 1.001 * least


def test_each_method_is_the_best_by_its_own_measure():
    times = {m: designed("capped", m).comparison[-1].time for m in ("calibrated", "minimax")}
    result = designed("capped", "optimal")
    for time in times.values():
        assert result.optimality.objective < (time.acceptable + time.rejectable) / 2 * 0.995
    assert times["minimax"].worst < result.comparison[-1].time.worst < times["calibrated"].worst
    assert result.comparison[-1].time.longest <= 10350
    words = " ".join(design_text(result).split())
    assert f"takes a total time of {result.optimality.objective:.1f} on average" in words


def test_lots_beyond_a_hypothesis_get_a_table_near_the_bound():
    result = designed("capped", "optimal", 9000)
    assert on_paper(result.plan, 1 / 9000)[1].mean() == approx(
        result.optimality.lower_bound, rel=0.005
    )
    assert max(result.producer_risk, result.consumer_risk) <= 0.1


def test_a_designed_table_is_not_offered_another_design():
    quick = design(PLANS["open"].replace(producer_risk=0.001, consumer_risk=0.001), "minimax")
    assert design_saving(analyze(quick.plan, [])) is None


def test_where_one_failure_rejects_nothing_is_quicker():
    result = design(PLANS["open"].replace(acceptable=50_000), "minimax")
    assert result.comparison[-1].time.longest == approx(1000 * math.log(10), rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"acceptable": 1100}, "up to 500. Use the calibrated"),
        ({"time_on_test": {"max_failures": 5}}, "Raise max_failures to at least 6"),
    ],
)
def test_refusals(keys, words):
    for method in ("optimal", "minimax"):
        with pytest.raises(SprtError, match=words):
            design(PLANS["open"].replace(**keys), method)


def test_a_typical_value_in_the_wrong_unit_is_refused():
    with pytest.raises(SprtError, match="Check the typical value's unit"):
        design(PLANS["wear"], "optimal", typical=1e-200)


@pytest.mark.parametrize("outliers", [0, 0.001])
def test_many_units_fail_as_the_binomial_says(outliers):
    """Three failures by a fixed time reject. So few hardly change the total time."""
    ends = {"accept": -math.inf, "reject": math.inf}
    rig = {"units": 1000, "replace": False, "max_failures": 3, "max_time": 5000}
    plan = Plan(**MEAN, time_on_test=rig, boundaries=ends)
    result = analyze(plan, [3000], {"shape": 0.95, "outliers": outliers})
    failed = stats.weibull_min.cdf(5, 0.95, scale=3000 / math.gamma(1 + 1 / 0.95))
    expected = stats.binom.cdf(2, 1000, outliers + (1 - outliers) * failed)
    assert result.p_accept[0] == approx(expected, abs=0.009)


def test_many_units_with_like_lives_agree_with_drawing_them_all():
    ends = {"accept": -math.inf, "reject": math.inf}
    rig = {"units": 100, "replace": False, "max_failures": 3, "max_time": 6000}
    plan = Plan(**MEAN, time_on_test=rig, boundaries=ends)
    scores = np.random.default_rng(3).standard_normal((100, 20_000))
    for unit in range(1, 100):
        scores[unit] = 0.8 * scores[unit - 1] + 0.6 * scores[unit]
    lives = stats.expon.ppf(stats.norm.cdf(np.sort(scores, axis=0)[:3]), scale=3000)
    expected = np.mean([1, 1, 98] @ lives >= 6000)
    result = analyze(plan, [3000], {"autocorrelation": 0.8}, paths=20_000)
    assert result.p_accept[0] == approx(expected, abs=0.018)


def test_a_point_is_the_same_whichever_others_share_its_paths():
    plan, options = Plan(**WEAR, time_on_test={"units": 4}), {"method": "simulation", "paths": 2000}
    together = analyze(plan, [500, 700, 1000], {"shape": 2.5}, **options)
    alone = analyze(plan, [700], {"shape": 2.5}, **options)
    assert (together.p_accept[1], together.asn[1]) == (alone.p_accept[0], alone.asn[0])
    assert together.extras["calendar_time"][1] == alone.extras["calendar_time"][0]
