import json
import math
from functools import cache

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import special, stats

from sprt import ObservationError, Plan, PlanError, SequentialTest
from tests.twins import RISKS

WIDE = {"boundaries": {"accept": -1e9, "reject": 1e9}, **RISKS}
FRACTION = {"test": "nonconforming", "acceptable": 0.005, "rejectable": 0.05}
SHAPE = Plan(family="gamma", unknown=["rate"], acceptable=4, rejectable=2, **WIDE)
SPREAD = Plan(family="normal", unknown=["mean"], acceptable=1, rejectable=1.5, **WIDE)


def fraction(family="normal", **limits):
    unknown = "sd" if family == "normal" else "log_sd"
    return Plan(family=family, unknown=[unknown], limits=limits, **FRACTION, **WIDE)


def llr(plan, x):
    test = SequentialTest(plan)
    test.update_many(x[:1])
    test = SequentialTest(plan, json.loads(json.dumps(test.state.to_dict())))
    test.update_many(x[1:])
    return test.llr


@settings(max_examples=40)
@given(st.integers(2, 40), st.floats(0.5, 3.5), st.integers(0, 99))
def test_against_the_published_formulas(n, limit, seed):
    x = np.random.default_rng(seed).normal(size=n)
    t = math.sqrt(n) * (limit - x.mean()) / x.std(ddof=1)
    good, bad = (
        stats.nct(n - 1, math.sqrt(n) * stats.norm.isf(p)).logpdf(t) for p in (0.005, 0.05)
    )
    if min(good, bad) > -15:  # scipy's density is not reliable far out
        assert llr(fraction(upper=limit), x) == approx(bad - good, abs=1e-7)
    assert llr(fraction(lower=-limit), -x) == approx(llr(fraction(upper=limit), x))
    assert llr(fraction("lognormal", upper=math.exp(limit)), np.exp(x)) == approx(
        llr(fraction(upper=limit), x)
    )
    assert llr(SPREAD, x) == approx(
        (n - 1) * (math.log(1 / 1.5) + (1 - 1 / 2.25) * x.var(ddof=1) / 2)
    )
    y = np.exp(x)
    g = [special.gammaln(n * k) - n * special.gammaln(k) for k in (4, 2)]
    assert llr(SHAPE, y) == approx(g[1] - g[0] - 2 * (np.log(y).sum() - n * math.log(y.sum())))


@pytest.mark.parametrize(("n", "margin"), [(2, -30), (2, 1e6), (3, -0.2), (50, -2), (5000, 2.1)])
def test_the_t_ratio_far_out_against_quadrature(n, margin):
    u = mpmath.sqrt(n) * margin / mpmath.sqrt(n - 1 + n * margin**2)

    def log_density(p):
        shift = mpmath.sqrt(n) * stats.norm.isf(p)
        peak = (shift * u + mpmath.sqrt((shift * u) ** 2 + 4 * n)) / 2
        points = [0, *(peak * f for f in (0.5, 0.9, 0.97, 1, 1.03, 1.1, 2, 5, 30))]

        def log_integrand(y):
            return (n - 1) * mpmath.log(y) + shift * u * y - (y * y + shift**2) / 2

        top = log_integrand(peak)  # quad's tolerance is absolute, so the peak is scaled to 1
        return top + mpmath.log(mpmath.quad(lambda y: mpmath.exp(log_integrand(y) - top), points))

    x = stats.zscore(np.arange(n), ddof=1)
    with mpmath.workdps(30):
        expected = float(log_density(0.05) - log_density(0.005))
    assert llr(fraction(upper=margin), x) == approx(expected, abs=1e-8)


@cache
def invariant_for(lower, rejectable):
    return fraction(upper=1, lower=lower).replace(rejectable=rejectable).model.invariant


@settings(max_examples=150, derandomize=True, deadline=None)
@given(
    n=st.sampled_from([2, 3, 4, 5, 7, 12, 40, 900]),
    near=st.floats(-1, 6),
    gap=st.sampled_from([0, 0.01, 0.3, 1, 50]),
    rejectable=st.sampled_from([0.0051, 0.05, 0.9]),
    lower=st.sampled_from([None, -1]),
)
def test_a_step_at_a_boundary_is_never_passed_over(n, near, gap, rejectable, lower):
    own = invariant_for(lower, rejectable)
    sd = 2 / (2 * abs(near) + gap + 0.01)
    sums = 1 - near * sd, 0.0, sd * math.sqrt(n - 1)
    llr = own.ratio(n, own.summary(n, sums, own.constants), own.constants, 0.0, 0.0)
    assert not own.surely_between(n, sums, own.constants, llr, math.inf)
    assert not own.surely_between(n, sums, own.constants, -math.inf, llr)


def test_the_sums_are_stable_far_from_zero():
    x = np.random.default_rng(1).integers(-64, 64, 500) / 64  # exact beside 1e9
    assert llr(SPREAD, 1e9 + x) == approx(llr(SPREAD, x), rel=1e-12)
    assert llr(fraction(upper=1e9 + 2), 1e9 + x) == approx(llr(fraction(upper=2), x), rel=1e-12)
    assert llr(fraction(upper=74.005), 74.001 + x / 500) == approx(
        llr(fraction(upper=2), x), rel=1e-9
    )
    assert llr(SHAPE, 1e200 * (2 + x)) == approx(llr(SHAPE, 1e-200 * (2 + x)), rel=1e-9)


@pytest.mark.parametrize(
    ("reading", "decision"), [(74.0, "accept"), (74.03, "reject"), (75, "reject")]
)
def test_equal_readings_from_a_coarse_gauge(reading, decision):
    test = SequentialTest(fraction(upper=74.03).replace(boundaries=None))
    assert (test.update(reading), test.llr) == ("continue", 0)
    assert test.update_many([reading] * 30) == decision
    assert math.isfinite(test.llr)


@pytest.mark.parametrize("plan", [SHAPE, SPREAD, fraction(upper=1)])
def test_extreme_readings_stay_finite(plan):
    assert math.isfinite(llr(plan, [1e308, 1e-308, 1.0]))


def test_refusals_change_nothing():
    test = SequentialTest(SHAPE)
    test.update(1)
    before = test.state
    for row in ({"x": 0}, {"x": -1}, {"x": 2, "suspended": True}):
        with pytest.raises(ObservationError):
            test.update(**row)
    assert test.state == before


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"unknown": ["shape"]}, "these tests exist"),
        ({"unknown": ["rat"]}, "Did you mean rate"),
        ({"known": {"rate": 1}}, "both known and unknown"),
        ({"family": "weibull", "unknown": "scale"}, "these tests exist"),
    ],
)
def test_bad_plans(changes, words):
    with pytest.raises(PlanError, match=words):
        SHAPE.replace(**changes)
