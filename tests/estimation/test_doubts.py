"""The threshold fit, and the warnings about a fit."""

import warnings
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

from sprt import Plan, SequentialTest, SprtError, estimate, stress_strength
from sprt.estimation.misfit import misfit
from sprt.estimation.samples import as_sample
from sprt.families import fix, get_family

pytestmark = pytest.mark.filterwarnings("ignore::sprt.SprtWarning")


def even(law, n):
    """A sample with no noise."""
    return law.ppf((np.arange(n) + 0.5) / n)


def said(*args, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        estimate(*args, **options)
    return {each.message.code: str(each.message) for each in caught}


LIVES = stats.weibull_min(2.5, 100, 50).rvs(80, random_state=3)


def test_the_published_threshold(shared_data):
    x = np.loadtxt(shared_data / "BIRNSAUN.DAT", skiprows=25)
    assert estimate(x, "shifted-weibull").fitted.values == approx((1356.44, 3.428, 181.15), 2e-4)
    assert list(said(x, "shifted-weibull")) == ["threshold"]


def test_the_threshold_of_mixed_data_and_its_limits_match_a_plain_search():
    exact, ends = LIVES[:30], np.ceil(LIVES[30:] / 10) * 10
    running = np.array([90.0, 120, 150, 150])

    def depth(scale, shape, location):
        law = stats.weibull_min
        between = law.cdf(ends, shape, location, scale) - law.cdf(ends - 10, shape, location, scale)
        total = law.logpdf(exact, shape, location, scale).sum() + np.log(between).sum()
        return -total - law.logsf(running, shape, location, scale).sum()

    fit = estimate(
        np.r_[exact, ends], "shifted-weibull", suspended=running, start=np.r_[exact, ends - 10]
    )
    with np.errstate(all="ignore"):
        best = optimize.minimize(lambda p: depth(*p), (50, 2.5, 98), method="Nelder-Mead")
        assert fit.fitted.values == approx(best.x, rel=1e-4)
        assert fit.log_likelihood == approx(-best.fun, abs=1e-5)
        drop = 40 * np.log1p(stats.t.ppf(0.975, 77) ** 2 / 77)
        low, high = fit.parameters["location"].lower, fit.parameters["shape"].upper
        for held, start in (
            (lambda p: depth(*p, low), (150 - low, 3)),
            (lambda p: depth(p[0], high, p[1]), (60, 90)),
        ):
            rise = optimize.minimize(held, start, method="Nelder-Mead").fun - best.fun
            assert rise == approx(drop, rel=0.01)  # the outline of the region is a polygon


@cache
def scipys_fit():
    return stats.weibull_min.fit(LIVES, 2.5, loc=100, scale=50)


@settings(max_examples=3)
@given(st.integers(-9, 9), st.floats(-1e4, 1e4))
def test_the_threshold_moves_with_the_data(power, shift):
    shape, location, scale = scipys_fit()
    found = estimate((LIVES + shift) * 10.0**power, "shifted-weibull").fitted.values
    back = found[0] / 10.0**power, found[1], found[2] / 10.0**power - shift
    assert back == approx((scale, shape, location), rel=1e-4)


@pytest.mark.parametrize(
    ("x", "options", "words"),
    [
        (even(stats.weibull_min(0.7, 10), 40), {}, "nears the first failure"),
        (20 - even(stats.expon(), 40), {}, "minus infinity"),
        (LIVES[:3], {}, "too few failures"),
        (LIVES, {"method": "bayes"}, "known location"),
    ],
)
def test_no_threshold_is_made_up(x, options, words):
    with pytest.raises(SprtError, match=words):
        estimate(x, "shifted-weibull", **options)


def test_a_suspension_before_a_known_threshold_tells_nothing():
    fit = estimate(LIVES, "shifted-weibull", known={"location": 100}, suspended=[40.0])
    shape, _, scale = stats.weibull_min.fit(LIVES - 100, floc=0)
    assert fit.fitted.values == approx((scale, shape, 100), rel=1e-4)


def test_stress_and_strength_need_the_threshold():
    with pytest.raises(SprtError, match="known location"):
        stress_strength(LIVES, LIVES + 9, "shifted-weibull")


@pytest.mark.parametrize(
    ("shape", "location", "words"), [(2.5, 5, ""), (1.4, 5, "rough"), (2.5, 0.02, "told from 0")]
)
def test_a_doubtful_threshold_is_named(shape, location, words):
    found = said(even(stats.weibull_min(shape, location), 200), "shifted-weibull")
    assert words in found["threshold"] if words else not found


def test_a_limited_failure_population_gets_every_warning(shared_data):
    rows = np.loadtxt(shared_data / "lfp1370.txt", str, skiprows=1)
    x, counts = rows[:, [0, 2]].astype(float).T
    found = said(x, "weibull", suspended=rows[:, 1] == "Censored", quantity=counts)
    assert "only part of the population" in found["misfit"]
    assert "scale (9.48e+13)" in found["extrapolation"]


@pytest.mark.parametrize("scheme", ["complete", "suspended", "inspected", "rounded up"])
def test_only_the_wrong_family_is_warned(scheme):
    x, options = even(stats.lognorm(0.8, scale=20), 600), {}
    if scheme == "suspended":
        stop = np.random.default_rng(0).uniform(0, 90, len(x))
        x, options = np.minimum(x, stop), {"suspended": x > stop}
    elif scheme == "inspected":
        x = np.ceil(x / 8) * 8
        options = {"start": x - 8}
    elif scheme == "rounded up":
        x = np.ceil(x / 4) * 4
    assert not said(x, "lognormal", **options)
    assert "only part" not in said(x, "weibull", **options)["misfit"]


def test_p_values_of_a_right_family_are_uniform():
    generator, found = np.random.default_rng(0), []
    for _ in range(60):
        x, stop = generator.exponential(1, (2, 60))
        sample = as_sample(np.minimum(x, stop), x > stop)
        fitted = fix(get_family("exponential"), {"rate": sample.failed / sample.values.sum()})
        found.append(misfit(fitted, ["rate"], sample))
    assert stats.kstest(found, "uniform").pvalue > 0.01


def test_a_large_sample_may_be_slightly_off_but_not_wild():
    x = even(stats.gamma(400), 50_000)
    assert stats.normaltest(x).pvalue < 1e-9
    assert not said(x, "normal")
    assert "misfit" in said(np.append(x, 40_000), "normal")


def test_the_best_of_a_ranking_may_not_suit():
    x = np.r_[even(stats.norm(10), 20), even(stats.norm(30), 20)]
    assert "even the best" in said(x)["misfit"]


def test_counts_that_scatter_too_much():
    assert "misfit" in said([0, 1, 14, 2, 0, 19, 1, 0], "poisson")
    assert not said([4, 6, 3, 5, 8, 4, 2, 5], "poisson")


def test_answers_far_from_the_data():
    x = even(stats.weibull_min(2, scale=100), 30)
    assert not said(x, "weibull", at=[10, 300], life_at=0.99)
    assert "reliability at 900 lies far beyond" in said(x, "weibull", at=900)["extrapolation"]
    assert "far below" in said(x, "weibull", life_at=0.9999)["extrapolation"]
    none = {"suspended": [True], "quantity": [20]}
    assert not said([100], "exponential", at=100, **none)
    assert "extrapolation" in said([100], "exponential", at=1000, **none)


def test_an_ordinary_censored_test_is_no_extrapolation():
    assert not said([310, 720], "exponential", suspended=[1000] * 98, sided="lower")
    x, left = even(stats.uniform(0, 1000), 8), [1000] * 192  # a scale near 20,000
    assert not said(x, "weibull", suspended=left, life_at=0.97)
    assert "the scale" in said(x, "weibull", suspended=left)["extrapolation"]
    assert said(x, "weibull", suspended=left, life_at=0.5)["extrapolation"].startswith("the B50")
    none = {"suspended": [True], "quantity": [2000], "life_at": 0.9}
    assert "bound on the B10" in said([100], "exponential", **none)["extrapolation"]


def test_clock_times_of_repaired_systems_are_named(shared_data):
    _, x, event = np.loadtxt(shared_data / "proschan_recurrent.csv", delimiter=";", skiprows=1).T
    assert "MTBF is 93.14" in said(x, "exponential", suspended=event == 0)["running-totals"]
    order = np.argsort(x)
    assert "running-totals" not in said(x[order], "exponential", suspended=event[order] == 0)


@pytest.mark.parametrize(("shape", "location"), [(0.7, 5), (2, -0.3), (2, -5)])
def test_a_bayes_life_moves_with_the_location(shape, location):
    x = even(stats.weibull_min(shape), 12)
    known = {"shape": shape, "location": location}
    fit = estimate(x + location, "shifted-weibull", known=known, method="bayes", life_at=0.9)
    scale = stats.gamma(12, scale=1 / np.sum(x**shape)).expect(lambda rate: rate ** (-1 / shape))
    law = stats.weibull_min(shape, location, scale)
    assert (fit.mean.estimate, fit.lives[0].estimate) == approx((law.mean(), law.isf(0.9)))


@pytest.mark.parametrize("family", ["shifted-weibull", "shifted-exponential", "pareto"])
def test_a_suspension_before_any_unit_could_fail_tells_nothing(family):
    known = {"scale" if family == "pareto" else "location": 100}
    plain, more = (estimate(LIVES, family, known=known, suspended=s) for s in ([170], [20, 170]))
    assert more.log_likelihood == approx(plain.log_likelihood)
    assert more.fitted.values == approx(plain.fitted.values, rel=1e-5)
    with pytest.raises(SprtError, match="cannot be below"):
        estimate(LIVES, family, known=known, suspended=[-1])


def test_a_run_takes_such_a_suspension_too():
    plan = {"family": "shifted-weibull", "known": {"shape": 2, "location": 100}, "test": "scale"}
    risks = {"producer_risk": 0.05, "consumer_risk": 0.05}
    test = SequentialTest(Plan(**plan, acceptable=90, rejectable=50, **risks))
    test.update(20, suspended=True)
    assert (test.state.n, test.state.llr) == (1, 0)
