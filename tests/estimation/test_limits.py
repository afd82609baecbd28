"""Limits against closed forms, scipy and integration. Coverage is studied in benchmarks/."""

import math
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats

import sprt
from sprt.analysis.history import evidence, learn_from
from sprt.estimation.estimators import Searched
from sprt.estimation.fitting import Fit
from sprt.estimation.samples import Sample, as_sample
from sprt.estimation.tails import Tails
from sprt.families import get_family

pytestmark = pytest.mark.filterwarnings("ignore::sprt.errors.SprtWarning")

X = np.array([48.7, 49.65, 53.33, 51.32, 46.1])
LIVES = np.array([31.0, 58, 77, 120, 139, 210])
BOTH = np.array([0.025, 0.975])


def ends(value):
    return [value.lower, value.upper]


def searched(family, sample, tails=0.95, **known):
    return Searched(Fit(get_family(family), [sample], [known]), tails)


def test_a_complete_normal_sample_has_exact_limits():
    fit = sprt.estimate(X, "normal", at=47, life_at=0.9)
    s, root = X.std(ddof=1), math.sqrt(5)
    assert fit.interval == "exact"
    assert ends(fit.mean) == approx(stats.t.interval(0.95, 4, X.mean(), s / root))
    assert ends(fit.parameters["sd"]) == approx(s * np.sqrt(4 / stats.chi2.isf(BOTH, 4)))
    factors = stats.nct.isf(BOTH, 4, stats.norm.ppf(0.9) * root) / root
    assert ends(fit.lives[0]) == approx(X.mean() - factors * s)
    shifts = stats.norm.ppf(ends(fit.reliability[0])) * root
    assert stats.nct.sf((X.mean() - 47) / s * root, 4, shifts) == approx(BOTH)


def test_a_known_normal_parameter_changes_the_pivot():
    fit = sprt.estimate(X, "normal", known={"sd": 2}, at=47)
    means = stats.norm.interval(0.95, X.mean(), 2 / math.sqrt(5))
    assert ends(fit.reliability[0]) == approx(stats.norm.sf(47, means, 2))
    fit = sprt.estimate(X, "normal", known={"mean": 50}, at=47, life_at=0.9)
    sds = np.sqrt(((X - 50) ** 2).sum() / stats.chi2.ppf(BOTH, 5))
    assert ends(fit.reliability[0]) == approx(stats.norm.sf(47, 50, sds))
    assert ends(fit.lives[0]) == approx(stats.norm.isf(0.9, 50, sds))


def test_limits_on_a_lognormal_mean_are_lands():
    """About a limit's logarithm, the logs lie on a sphere, with a density tilted by their sum."""
    cosines = stats.beta.ppf((np.arange(20_000) + 0.5) / 20_000, 2.5, 2.5) * 2 - 1
    for limit, level in zip(ends(sprt.estimate(LIVES, "lognormal").mean), BOTH, strict=True):
        y = np.log(LIVES / limit)
        totals = cosines * np.linalg.norm(y) * math.sqrt(6)
        above = np.average(totals > y.sum(), weights=np.exp(-totals / 2))
        assert above == approx(level, abs=0.001)


def test_weibull_limits_stopped_at_a_failure_match_the_exact_conditional_ones():
    """Lawless's, by integration over the shape. The normal approximation is out by up to 0.1."""
    fit = sprt.estimate(LIVES, "weibull", suspended=[210] * 54, life_at=0.9, at=100)
    shapes = np.linspace(1e-3, 8, 8000)
    totals = ((np.append(LIVES, [210] * 54) / 210) ** shapes[:, None]).sum(axis=1)
    weights = shapes**4 * np.prod(LIVES / 210) ** shapes / totals**6
    weights /= weights.sum()

    def below(age, reliability):
        return weights @ special.gammaincc(6, -np.log(reliability) * totals / (age / 210) ** shapes)

    found = [
        np.interp(ends(fit.parameters["shape"]), shapes, weights.cumsum()),
        [below(age, math.exp(-1)) for age in ends(fit.parameters["scale"])],
        [below(age, 0.9) for age in ends(fit.lives[0])],
        [below(100, reliability) for reliability in ends(fit.reliability[0])],
    ]
    assert np.array(found) == approx(np.tile(BOTH, (4, 1)), abs=0.006)


def test_a_test_stopped_at_a_time_has_one_more_degree_of_freedom():
    """With so few failing, shape·Σ ln(stop/x) is gamma(failures), whatever the scale."""
    shape = sprt.estimate(LIVES, "weibull", suspended=[250] * 5000).parameters["shape"]
    pivots = np.array(ends(shape)) * np.log(250 / LIVES).sum()
    assert stats.gamma.cdf(pivots, 6) == approx(BOTH, abs=0.001)


@pytest.mark.parametrize("level", [0.001, 0.05, 0.4, 0.5, 0.55, 0.6, 0.9])
def test_one_bound_at_any_level_matches_the_gamma_pivot(level):
    rate = searched("exponential", as_sample(LIVES), Tails(0, level)).parameter("rate")
    assert math.isnan(rate.lower)
    found = stats.gamma.cdf(rate.upper * LIVES.sum(), 6)
    assert stats.norm.ppf(found) == approx(stats.norm.ppf(level), abs=0.02)
    exact = sprt.estimate(LIVES, "exponential", confidence=level, sided="lower").mean
    assert exact.lower == approx(LIVES.sum() / stats.gamma.ppf(level, 6))


def test_one_inspection_gives_the_binomial_mid_p_limits():
    fit = sprt.estimate(
        [10, 10], "exponential", suspended=[False, True], quantity=[6, 34], start=[0, 10], at=10
    )
    failing = stats.binom(40, 1 - np.array(ends(fit.reliability[0])))
    assert failing.cdf(5) + failing.pmf(6) / 2 == approx(BOTH, abs=0.003)


def test_a_limit_that_the_data_do_not_give_is_null():
    """The exponential, which is the Lomax with no end to its scale, fits nearly as well."""
    x = stats.lomax.ppf((np.arange(30) + 0.5) / 30, 4)
    fit = sprt.estimate(x, "lomax", at=0.1)
    assert fit.log_likelihood - stats.expon.logpdf(x, scale=x.mean()).sum() < 0.5
    scale = fit.to_dict()["parameters"]["scale"]
    assert scale["upper"] is None
    assert 0 < scale["lower"] < scale["estimate"]
    assert 0.4 < fit.reliability[0].lower < fit.reliability[0].upper < 0.9
    assert sprt.estimate([1, 30], "lognormal").to_dict()["mean"]["upper"] is None


def test_thinning_a_large_sample_leaves_its_limits(monkeypatch):
    lives, stops = np.random.default_rng(0).weibull(1.5, (2, 3000)) * [[1], [0.1]]
    sample = as_sample(np.minimum(lives, stops), lives > stops)
    thin = searched("weibull", sample).target("mean", 0)
    monkeypatch.setattr(Sample, "thinned", lambda self, most: self)
    assert ends(thin) == approx(ends(searched("weibull", sample).target("mean", 0)), rel=2e-3)


def test_the_quadratic_answer_for_many_failures_is_near_the_gamma_pivot():
    rate = searched("exponential", as_sample(LIVES, quantity=[2000] * 6)).parameter("rate")
    chances = stats.gamma.cdf(np.array(ends(rate)) * 2000 * LIVES.sum(), 12_000)
    assert chances == approx(BOTH, abs=0.001)


def test_the_spread_within_past_lots_has_chi_square_limits():
    lots = np.random.default_rng(0).normal(size=(4, 4)) + np.arange(4)[:, None]
    risks = {"producer_risk": 0.05, "consumer_risk": 0.1}
    plan = sprt.Plan(family="normal", known={"sd": 1}, acceptable=0, rejectable=1, **risks)
    limits = np.array(ends(learn_from(plan.model, lots).assumed["sd"]))
    assert stats.chi2.sf(4 * lots.var(axis=1).sum() / limits**2, 12) == approx(BOTH, abs=0.001)


def test_unbounded_past_data_give_only_finite_truths():
    risks = {"producer_risk": 0.05, "consumer_risk": 0.1}
    plan = sprt.Plan(
        family="lomax", test="shape", known={"scale": 5}, acceptable=3, rejectable=6, **risks
    )
    x = np.random.default_rng(0).permutation(stats.lomax.ppf((np.arange(30) + 0.5) / 30, 4))
    with patch.object(evidence, "p_value", return_value=0.5):
        history = learn_from(plan.model, x)
    assert history.unbounded == ["scale"]
    assert np.isfinite([true["scale"] for true in history.truths()]).tolist() == [True] * 3


def test_stress_and_strength_are_near_the_noncentral_t():
    """A stress that is all but constant leaves the strength's reliability at that value."""
    result = sprt.stress_strength(47 + 1e-6 * np.linspace(-1, 1, 200), X, "normal")
    t = (X.mean() - 47) / stats.sem(X)
    chances = stats.nct.sf(t, 4, stats.norm.ppf(ends(result)) * math.sqrt(5))
    assert result.interval == "profile"
    assert chances == approx(BOTH, abs=0.005)


def test_lives_and_means_of_one_unknown():
    unbiased = sprt.estimate(LIVES, "shifted-exponential", known={"location": 9}, method="umvue")
    assert unbiased.mean.estimate == approx(LIVES.mean())
    bayes = sprt.estimate(LIVES, "weibull", known={"shape": 0.5}, method="bayes", life_at=0.9)
    square = np.sqrt(LIVES).sum() ** 2 / (5 * 4)  # the posterior mean of the scale
    assert [bayes.mean.estimate, bayes.lives[0].estimate] == approx(
        [2 * square, math.log(0.9) ** 2 * square]
    )
    fit = sprt.estimate(LIVES, "gompertz", known={"growth": 0.01})
    rates = np.array(ends(fit.parameters["rate"]))[::-1]
    assert ends(fit.mean) == approx(100 * np.exp(100 * rates) * special.exp1(100 * rates))


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    st.sampled_from(["weibull", "gamma", "lognormal"]),
    st.integers(4, 12),
    st.integers(-150, 150),
    st.integers(0, 1000),
)
def test_limits_nest_agree_and_follow_the_unit(family, failures, exponent, seed):
    x = np.sort(np.random.default_rng(seed).weibull(2, 20))
    stop, unit = x[failures - 1 : failures + 1].mean(), 10.0**exponent
    sample, scaled = (as_sample(np.minimum(x, stop) * u, x > stop) for u in (1, unit))
    fit = searched(family, sample)
    life, narrow = fit.target("life", 0.9), searched(family, sample, 0.8).target("life", 0.9)
    assert life.lower < narrow.lower < life.estimate < narrow.upper < life.upper
    assert fit.target("reliability", life.lower).lower == approx(0.9, abs=2e-3)
    again = searched(family, scaled).target("life", 0.9)
    assert np.divide(ends(again), unit) == approx(ends(life), rel=5e-3)
