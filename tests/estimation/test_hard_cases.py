import json
import math
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import sprt
from sprt import SprtError, SprtWarning, estimate, stress_strength
from sprt.families import get_family
from tests.twins import TWINS

LIVES = stats.weibull_min(1.7, scale=40).rvs(30, random_state=1)


@pytest.mark.parametrize("name", [name for name in TWINS if not get_family(name).discrete])
def test_every_family_recovers_its_parameters_from_censored_data(name):
    true, twin = TWINS[name]
    lives, stop = twin(**true).rvs(3000, random_state=2), twin(**true).ppf(0.9)
    known = {p.name: true[p.name] for p in get_family(name).parameters if p.given}
    fit = estimate(
        np.minimum(lives, stop), name, suspended=lives > stop, known=known, confidence=0.999
    )
    for key, value in fit.parameters.items():
        assert value.lower < true[key] < value.upper
    fitted = twin(**known, **{key: value.estimate for key, value in fit.parameters.items()})
    height = fitted.logpdf(lives[lives <= stop]).sum() + (lives > stop).sum() * fitted.logsf(stop)
    assert fit.log_likelihood == approx(height, rel=1e-9)


@cache
def reliability_in(unit, family):
    return estimate(LIVES * unit, family, suspended=[50 * unit] * 5, at=30 * unit).reliability[0]


@settings(max_examples=30)
@given(st.sampled_from(["weibull", "gamma", "lognormal", "normal", "gompertz"]), st.integers(-9, 9))
@pytest.mark.filterwarnings("ignore::sprt.SprtWarning")
def test_the_scale_of_the_data_does_not_matter(family, power):
    usual, scaled = (reliability_in(unit, family) for unit in (1, 10.0**power))
    assert (scaled.estimate, scaled.lower) == approx((usual.estimate, usual.lower), rel=1e-4)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("loss", ["squared", "entropy", "linex"])
@pytest.mark.filterwarnings("ignore::sprt.SprtWarning")
def test_bayes_at_extreme_scales(unit, loss):
    def scale(unit):
        c = {"linex": 0.1 / unit}.get(loss)
        fit = estimate(
            LIVES * unit,
            "weibull",
            known={"shape": 40},
            method="bayes",
            loss=loss,
            loss_parameter=c,
        )
        return fit.parameters["scale"].estimate / unit

    assert scale(unit) == approx(scale(1), rel=1e-8)


@pytest.mark.parametrize(
    ("family", "law"), [("weibull", stats.weibull_min), ("gamma", stats.gamma)]
)
@pytest.mark.filterwarnings("ignore::sprt.SprtWarning")
def test_heavy_censoring_with_ties(family, law):
    failed, stopped = [120.0, 120.0, 410.0], [500.0] * 200
    theirs = law(*law.fit(stats.CensoredData(failed, right=stopped), floc=0))
    height = theirs.logpdf(failed).sum() + theirs.logsf(stopped).sum()
    assert (
        height - 1e-9 <= estimate(failed, family, suspended=stopped).log_likelihood < height + 0.01
    )


@pytest.mark.parametrize("name", ["gamma", "exponentiated-weibull", "maxwell"])
def test_no_failures_bound_the_reliability_in_any_family(name):
    known = dict(list(TWINS[name][0].items())[1:])
    (row,) = estimate([], name, suspended=[2.0] * 20, known=known, at=2, confidence=0.9).reliability
    assert (row.estimate, row.lower, row.upper) == approx(
        (1, 0.05 ** (1 / 20), 1)
    )  # the success run


@pytest.mark.filterwarnings("ignore::sprt.SprtWarning")
def test_tight_measurements():
    x = 74 + 0.01 * stats.norm.rvs(size=100, random_state=1)
    assert estimate(x, "weibull").parameters["shape"].estimate == approx(
        stats.weibull_min.fit(x, 7000, floc=0, scale=74)[0], rel=1e-3
    )
    assert estimate(x, "gamma").parameters["shape"].estimate == approx(
        x.mean() ** 2 / x.var(), rel=0.01
    )
    assert estimate(1e9 + x, "normal").parameters["sd"].estimate == approx(x.std(), rel=1e-4)


def test_counts_have_exact_limits():
    p = estimate([1, 0, 4], "binomial", sizes=[20, 30, 50]).parameters["p"]
    assert (p.lower, p.upper) == approx(stats.binomtest(5, 100).proportion_ci())
    rate = estimate([0, 0], "poisson", known={"exposure": 5}).parameters["rate"]
    assert (rate.estimate, rate.upper) == (0, approx(-math.log(0.025) / 10))


@pytest.mark.parametrize(
    ("data", "options", "words"),
    [
        ([], {"family": "weibull", "suspended": [5, 5]}, "no failures"),
        ([], {"family": "exponential", "suspended": [5], "method": "bayes"}, "improper"),
        ([3, 3, 3], {"family": "gamma"}, "too few distinct"),
        ([5], {"family": "weibull"}, "too few"),
        (LIVES, {"family": "lomax"}, "no interior maximum"),
        (LIVES, {"family": "weibull", "method": "umvue"}, "--known shape"),
        (LIVES, {"family": "erlang"}, "use the gamma family"),
        (LIVES, {"family": "normal", "method": "bayes"}, "Use --method mle"),
        (LIVES, {"family": "exponential", "suspended": [99], "method": "umvue"}, "mle or bayes"),
        (LIVES, {"family": "exponential", "prior": (1, 1)}, "no effect"),
        (LIVES, {"family": "exponential", "method": "empirical-bayes"}, "two or more"),
        (
            LIVES,
            {"family": "exponential", "method": "empirical-bayes", "past": [LIVES] * 3},
            "no prior",
        ),
        (
            LIVES,
            {"family": "rayleigh", "method": "bayes", "loss": "linex", "loss_parameter": -1},
            "infinite",
        ),
        (LIVES, {"family": "exponential", "confidence": 95}, "write 0.95"),
        ([1, math.nan], {"family": "exponential"}, "finite number"),
        ([1, 0, 2], {"family": "weibull"}, "cannot take a failure there"),
        ([2, 60], {"family": "binomial", "known": {"trials": 50}}, "cannot be above 50"),
    ],
)
def test_refusals_name_a_way_forward(data, options, words):
    with pytest.raises(SprtError, match=words):
        estimate(data, **options)


def test_an_infinite_expectation_is_null_with_a_warning():
    with pytest.warns(SprtWarning, match="reliability at 6"):
        fit = estimate([2, 3, 5], "exponential", method="bayes", loss="quadratic", at=[1, 6])
    assert [row["estimate"] is None for row in fit.to_dict()["reliability"]] == [False, True]


def test_normal_stress_and_strength():
    x, y = stats.norm([[10], [14]], [[1], [3]]).rvs((2, 40), random_state=1)
    expected = stats.norm.cdf((y.mean() - x.mean()) / math.hypot(x.std(), y.std()))
    assert stress_strength(x, y, "normal").estimate == approx(expected, rel=1e-7)
    assert stress_strength(np.exp(x), np.exp(y), "lognormal").estimate == approx(expected, rel=1e-7)


def test_the_umvue_of_p_is_unbiased_at_unequal_sizes():
    study = sprt.compare_estimators(
        "exponential",
        {"rate": 3},
        5,
        strength_true={"rate": 1},
        strength_size=90,
        method="umvue",
        runs=600,
    )
    (row,) = study.estimators
    assert row.true == approx(0.75)
    assert abs(row.figures["bias"]) < 3 * row.errors["bias"]


def test_no_design_qualifies():
    with pytest.raises(SprtError, match=r"no design qualifies\. The scale must be above 4\.605"):
        sprt.strength_design("exponential", {"rate": 1}, target=0.99, max_scale=4, costs=(1, 1))


def test_real_fatigue_lives(cli, shared_data, tmp_path):
    data = shared_data / "BIRNSAUN.DAT"
    result = cli("estimate", data, "--family", "gamma", "--json", "--plot", tmp_path / "fit.png")
    fit = {key: value["estimate"] for key, value in json.loads(result.stdout)["parameters"].items()}
    assert fit == approx({"shape": 11.8517, "rate": 0.0084594}, rel=5e-4)  # three digits
    ranking = json.loads(cli("estimate", data, "--json").stdout)["ranking"]
    assert ranking[0]["family"] == "normal"


def test_real_ceramic_strengths(cli, shared_data):
    data = shared_data / "JAHANMI2.DAT"
    lots = ["--lot-column", "Bat", "--stress-lot", "2", "--strength-lot", "1", "--column", "Y"]
    result = json.loads(
        cli("stress-strength", data, data, "--family", "weibull", *lots, "--json").stdout
    )
    assert result["estimate"] == approx(0.7525, abs=5e-5)
    assert result["stress"]["parameters"]["shape"]["estimate"] == approx(11.136, abs=5e-4)


def test_a_value_outside_the_support_is_named_by_its_line(cli):
    result = cli("estimate", "-", "--family", "weibull", input="hours\n5\n-2\n7\n")
    assert (result.exit_code, "line 3" in result.stderr) == (2, True)


@pytest.mark.parametrize(
    "command",
    [
        "compare-estimators --family gamma --true rate=2 --known shape=3 --size 8 --runs 20",
        "strength-design --family normal --known mean=5 --known sd=1 --target 0.99 --costs 1,1",
    ],
)
def test_commands_repeat_and_plot(cli, tmp_path, command):
    assert (
        cli(*command.split(), "--plot", tmp_path / "chart.svg").stdout
        == cli(*command.split()).stdout
        != ""
    )
    assert (tmp_path / "chart.svg").exists()
