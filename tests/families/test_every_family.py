"""One suite for every registered family. 1e-9 allows for cancellation in log densities."""

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sprt import Plan, SequentialTest
from sprt.families import family_names, fix, get_family
from tests.twins import CASES, RISKS, TWINS, entries, log_density

TAILS = np.array([1e-12, 1e-4, 0.1, 0.5, 0.9, 0.9999])
CONTINUOUS = [name for name in family_names() if not get_family(name).discrete]


def pair(name):
    parameters, twin = TWINS[name]
    return fix(get_family(name), parameters), twin(**parameters)


def test_every_family_has_a_twin():
    assert set(family_names()) == set(TWINS)


@pytest.mark.parametrize("name", family_names())
def test_functions_match_scipy(name):
    ours, twin = pair(name)
    x = np.concatenate([twin.ppf(TAILS), twin.isf(TAILS)])
    assert ours.logpdf(x) == approx(log_density(twin, x), rel=1e-9)
    outside = np.append(x, [twin.support()[0] - 1, twin.support()[1] + 1])
    assert ours.cdf(outside) == approx(twin.cdf(outside), rel=1e-9, abs=0)
    assert ours.sf(outside) == approx(twin.sf(outside), rel=1e-9, abs=0)
    assert ours.mean() == approx(twin.mean(), rel=1e-9)
    assert ours.support() == twin.support()


@pytest.mark.parametrize("name", CONTINUOUS)
def test_quantiles_and_log_survival_match_scipy(name):
    ours, twin = pair(name)
    assert ours.ppf(TAILS) == approx(twin.ppf(TAILS), rel=1e-9, abs=0)
    assert ours.isf(TAILS) == approx(twin.isf(TAILS), rel=1e-9, abs=0)
    x = twin.isf(TAILS)
    assert ours.logsf(x) == approx(np.log(twin.sf(x)), rel=1e-9)


@pytest.mark.parametrize("name", family_names())
def test_samples_follow_the_distribution(name):
    ours, twin = pair(name)
    x = np.asarray(ours.rvs(20_000, np.random.default_rng(1)), float)
    for edge in twin.ppf([0.1, 0.5, 0.79]):
        assert stats.binomtest(int((x <= edge).sum()), len(x), twin.cdf(edge)).pvalue > 1e-4


@pytest.mark.parametrize(("family", "name", "factor"), CASES)
def test_increment_is_the_log_ratio(family, name, factor):
    plan, good, bad = entries(family, name, factor)
    for x in good.ppf(TAILS):
        test = SequentialTest(Plan(**plan))
        test.update(x)
        assert test.llr == approx(log_density(bad, x) - log_density(good, x), rel=1e-9, abs=1e-12)


# The mean does not determine these parameters; test_faults.py checks such refusals.
@pytest.mark.parametrize(
    ("family", "name", "factor"),
    [
        case
        for case in CASES
        if case[:2] not in {("normal", "sd"), ("weibull", "shape"), ("burr", "power")}
        and case[:2] != ("shifted-weibull", "shape")
        and (
            case[2] > 1 or not case[0].startswith(("weibexpo", "modified", "tapered"))
        )  # slow means
    ],
)
def test_mean_can_be_tested(family, name, factor):
    plan, good, bad = entries(family, name, factor)
    plan |= {"test": "mean", "acceptable": good.mean(), "rejectable": bad.mean()}
    model = Plan(**plan).model
    assert model.rejectable.parameters[name] == approx(TWINS[family][0][name] * factor, rel=1e-9)


@pytest.mark.parametrize("side", ["lower", "upper"])
@pytest.mark.parametrize(("family", "name", "factor"), [c for c in CASES if c[0] in CONTINUOUS])
def test_nonconforming_can_be_tested(family, name, factor, side):
    plan, good, bad = entries(family, name, factor)
    limit = good.ppf(0.02 if side == "lower" else 0.98)
    beyond = bad.cdf(limit) if side == "lower" else bad.sf(limit)
    plan |= {"test": "nonconforming", "acceptable": 0.02, "rejectable": beyond}
    model = Plan(**plan, limits={side: limit}).model
    assert model.rejectable.parameters[name] == approx(TWINS[family][0][name] * factor, rel=1e-9)


@pytest.mark.parametrize(
    ("test", "known", "values", "rate_and_shape"),
    [
        ("mean", {"cv": 0.5}, (1, 2), (2, 4)),
        ("cv", {"mean": 8}, (0.25, 0.5), (0.5, 4)),
        ("shape", {"mean": 8}, (2, 4), (0.5, 4)),
        ("rate", {"mean": 8}, (1, 0.5), (0.5, 4)),
        ("cv", {"rate": 3}, (1, 0.5), (3, 4)),
    ],
)
@pytest.mark.parametrize("family", ["gamma", "erlang"])
def test_gamma_takes_mean_and_cv(family, test, known, values, rate_and_shape):
    hypotheses = dict(zip(("acceptable", "rejectable"), values, strict=True))
    plan = Plan(family=family, test=test, known=known, **hypotheses, **RISKS)
    assert plan.model.rejectable.values == approx(rate_and_shape)


def test_a_huge_gamma_shape_keeps_its_digits():
    with mpmath.workdps(40):
        k, x = mpmath.mpf(10**8), mpmath.mpf(10**8 + 7000)
        expected = float((k - 1) * mpmath.log(x) - x - mpmath.loggamma(k))
    assert fix(get_family("gamma"), {"rate": 1, "shape": 1e8}).logpdf(x) == approx(
        expected, rel=1e-12
    )


def test_gamma_survival_keeps_its_digits_past_underflow():
    for shape, x in [(2.5, 800.0), (4000, 7500.0), (0.3, 1e6)]:
        expected = float(mpmath.log(mpmath.gammainc(shape, x, regularized=True)))
        member = fix(get_family("gamma"), {"rate": 1, "shape": shape})
        assert member.logsf(x) == approx(expected, rel=1e-12)
