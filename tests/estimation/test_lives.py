"""Lives, the mean, one-sided bounds and tolerance intervals."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import sprt
from sprt.errors import SprtError
from sprt.report.estimate_text import estimate_text, ranking_text

HOURS = [120.0, 340.0, 90.0, 410.0, 260.0]
READINGS = np.array([48.7, 49.65, 53.33, 51.32, 50.2, 47.9])


@pytest.mark.parametrize(("last", "freedom"), [(410.0, 10), (500.0, 12)])
@pytest.mark.parametrize("confidence", [0.5, 0.9])
def test_mtbf_bounds_follow_how_the_test_ended(last, freedom, confidence):
    def fit(sided):
        options = {"suspended": [last] * 3, "confidence": confidence, "sided": sided}
        return sprt.estimate(HOURS, "exponential", **options)

    twice, lower, upper = 2 * (sum(HOURS) + 3 * last), fit("lower"), fit("upper")
    assert lower.mean.lower == approx(twice / stats.chi2.ppf(confidence, freedom))
    assert upper.mean.upper == approx(twice / stats.chi2.isf(confidence, 10))
    assert upper.parameters["rate"].upper == approx(1 / lower.mean.lower)
    assert math.isnan(lower.mean.upper)
    assert math.isnan(upper.mean.lower)
    assert f"= {freedom} degrees" in " ".join(estimate_text(lower).split())


@pytest.mark.parametrize("shape", [1, 2.5])
def test_a_test_with_no_failures_has_its_bounds(cli, shape):
    flags = f"--family weibull --known shape={shape} --life-at B10 --sided lower --confidence 90%"
    data = "hours,status,quantity\n1000,suspended,20\n"
    result = json.loads(cli("estimate", "-", *flags.split(), "--json", input=data).stdout)
    scale = 1000 * (20 / math.log(10)) ** (1 / shape)  # all survive with a chance of 10%
    bound = stats.weibull_min(shape, scale=scale)
    assert result["lives"][0]["lower"] == approx(bound.ppf(0.1))
    assert result["mean"]["lower"] == approx(bound.mean())
    assert result["mean"]["estimate"] is None
    assert "no unit has failed" in result["mean"]["reason"]
    assert result["warnings"] == []


@pytest.mark.parametrize(("family", "spread"), [("normal", "sd"), ("lognormal", "log_sd")])
def test_no_failures_with_a_known_spread(family, spread):
    survival = 0.1 ** (1 / 20)  # of each unit, if all survive with a chance of 10%
    asked = {"life_at": survival, "at": 1000, "sided": "lower", "confidence": 0.9}
    fit = sprt.estimate([], family, suspended=[1000] * 20, known={spread: 0.8}, **asked)
    assert (fit.lives[0].lower, fit.reliability[0].lower) == approx((1000, survival))
    shift = 0.8 * stats.norm.ppf(survival)
    mean = 1000 + shift if family == "normal" else 1000 * math.exp(shift + 0.32)
    assert fit.mean.lower == approx(mean)


@pytest.mark.parametrize(
    ("family", "options"),
    [
        ("weibull", {}),
        ("lognormal", {}),
        ("exponential", {"method": "umvue"}),
        ("exponential", {"method": "lindley"}),
        ("gompertz", {"method": "bayes", "known": {"growth": 0.002}}),
        ("generalized-rayleigh", {"known": {"scale": 200, "location": 0}}),
    ],
)
def test_a_one_sided_bound_is_one_end_of_a_wider_pair(family, options):
    def answers(**level):
        fit = sprt.estimate(HOURS, family, life_at=0.9, at=100, **options, **level)
        return [*fit.parameters.values(), fit.mean, *fit.lives, *fit.reliability]

    pairs = answers(confidence=0.8)
    for side in ("lower", "upper"):
        bounds = [getattr(value, side) for value in answers(confidence=0.9, sided=side)]
        assert bounds == approx([getattr(value, side) for value in pairs], rel=1e-4)


@pytest.mark.filterwarnings("ignore::sprt.SprtWarning")
@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.floats(0.3, 8), st.floats(0.02, 0.999))
def test_a_bound_on_life_and_on_reliability_say_the_same(shape, reliability):
    options = {"known": {"shape": shape}, "sided": "lower", "suspended": [500]}
    age = sprt.estimate(HOURS, "weibull", life_at=reliability, **options).lives[0].lower
    assert sprt.estimate(HOURS, "weibull", at=age, **options).reliability[0].lower == approx(
        reliability
    )


def test_bayes_and_unbiased_lives_have_their_closed_forms():
    total, factor = sum(HOURS), -math.log(0.9)
    bayes = sprt.estimate(HOURS, "exponential", method="bayes", prior=(2, 300), life_at=0.9)
    posterior = stats.invgamma(7, scale=total + 300)
    assert bayes.mean.estimate == approx(posterior.mean())
    assert bayes.lives[0].lower == approx(factor * posterior.ppf(0.025))
    unbiased = sprt.estimate(HOURS, "exponential", method="umvue", life_at=0.9)
    assert unbiased.lives[0].estimate == approx(factor * total / 5)


def test_an_infinite_mean_is_null_with_a_reason():
    fit = sprt.estimate([2, 30, 400, 9000], "pareto", known={"scale": 1})
    assert fit.to_dict()["mean"]["estimate"] is None
    assert "infinite" in fit.to_dict()["mean"]["reason"]
    assert "infinite" in estimate_text(fit)


def test_a_limit_that_the_data_do_not_set_is_said_so():
    with pytest.warns(sprt.SprtWarning) as caught:
        fit = sprt.estimate([10, 300], "weibull", suspended=[400] * 50)
    assert any("do not bound scale" in str(each.message) for each in caught)
    assert fit.to_dict()["mean"]["upper"] is None
    assert "do not bound" in fit.mean.reason


def test_counts_have_one_sided_bounds_and_a_mean():
    fit = sprt.estimate([0, 1, 0], "binomial", known={"trials": 50}, sided="upper")
    assert fit.mean.upper == approx(50 * stats.beta.ppf(0.95, 2, 149))
    assert math.isnan(fit.mean.lower)
    fit = sprt.estimate([0, 2], "poisson", sizes=[400, 600], power=-1, sided="lower")
    assert fit.powers[-1].lower == approx(2000 / stats.chi2.ppf(0.95, 6))
    assert math.isnan(fit.powers[-1].upper)


@pytest.mark.parametrize("sided", ["both", "lower", "upper"])
@pytest.mark.parametrize("known", [{}, {"sd": 2.0}, {"mean": 50.0}])
def test_tolerance_intervals_hold_their_share_as_often_as_they_say(sided, known):
    """The factor is read back from one sample, and tried on many standard normal ones."""
    held = sprt.estimate(
        READINGS, "normal", known=known, coverage=0.9, confidence=0.8, sided=sided
    ).tolerance_interval

    def centre_and_spread(x, mean, sd):
        centre = np.full(x.shape[:-1], mean) if "mean" in known else x.mean(-1)
        return centre, sd if "sd" in known else np.sqrt(((x.T - centre) ** 2).sum(0))

    centre, spread = centre_and_spread(READINGS, 50.0, 2.0)
    low, high = (np.array([held.lower, held.upper]) - centre) / spread
    assert (math.isnan(low), math.isnan(high)) == (sided == "upper", sided == "lower")
    centres, spreads = centre_and_spread(np.random.default_rng(1).normal(size=(100_000, 6)), 0, 1)
    outside = np.nan_to_num(stats.norm.cdf(centres + low * spreads)) + np.nan_to_num(
        stats.norm.sf(centres + high * spreads)
    )
    assert np.mean(outside <= 0.1) == approx(0.8, abs=0.004)


@pytest.mark.parametrize(("n", "coverage", "factor"), [(2, 0.9, 31.092), (20, 0.99, 3.621)])
def test_two_sided_factors_are_the_tabulated_exact_ones(n, coverage, factor):
    logs = np.linspace(1, 1.2, n)
    held = sprt.estimate(np.exp(logs), "lognormal", coverage=coverage).tolerance_interval
    assert (math.log(held.upper) - 1.1) / logs.std(ddof=1) == approx(factor, abs=6e-4)


@pytest.mark.parametrize(
    ("family", "options", "says"),
    [
        ("weibull", {"life_at": 10}, "for the B10 life, write 90%"),
        ("weibull", {"life_at": "B0"}, "B10"),
        ("weibull", {"sided": "lowr"}, "Did you mean lower"),
        ("weibull", {"coverage": 0.99}, "not weibull.*--life-at 99% --sided lower"),
        (
            "normal",
            {"coverage": 0.99, "sided": "upper", "suspended": [5]},
            "censored.*at 1% --sided u",
        ),
        ("normal", {"coverage": 99}, "For 99%"),
        ("poisson", {"coverage": 0.99}, "not counts"),
        ("poisson", {"life_at": 0.9}, "counts have no life"),
    ],
)
def test_questions_with_no_answer_are_refused(family, options, says):
    with pytest.raises(SprtError, match=says):
        sprt.estimate(HOURS, family, **options)


def test_ten_percent_is_plainly_not_b10():
    text = estimate_text(sprt.estimate(HOURS, "exponential", life_at="10%"))
    assert "B90 life (10% survive)" in text
    assert "For B10, give --life-at 90%" in " ".join(text.split())
    assert "two-sided 95%" in text


def test_a_ranking_sets_the_answers_side_by_side():
    ranking = sprt.estimate(HOURS, life_at=0.9, coverage=0.9, sided="lower")
    fits, text = {fit.family: fit for fit in ranking.fits}, ranking_text(ranking)
    bound = -math.log(0.9) * 2 * sum(HOURS) / stats.chi2.ppf(0.95, 10)
    assert fits["exponential"].lives[0].lower == approx(bound)
    assert fits["lognormal"].tolerance_interval.lower == fits["lognormal"].lives[0].lower
    assert fits["weibull"].tolerance_interval is None
    assert all(words in text for words in ("B10 life", "one-sided 95% lower", "If normal"))
    assert list(ranking.to_dict()["ranking"][0])[12:15] == ["prior", "bic", "sided"]


def test_the_plot_marks_what_was_asked():
    from matplotlib.figure import Figure

    fit = sprt.estimate(HOURS, "exponential", life_at=0.9, sided="lower", confidence=0.9)
    axes = Figure().subplots(1, 2)
    sprt.plot(fit, axes)
    labels = [text.get_text() for text in axes[1].get_legend().get_texts()]
    bound = -math.log(0.9) * 2 * sum(HOURS) / stats.chi2.ppf(0.9, 10)
    assert {"one-sided 90% lower bounds", f"B10 life: 25.71 (≥ {bound:.4g})"} <= set(labels)
