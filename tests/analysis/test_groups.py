"""Groups, a least sample and outright rejection, against recursions written out here."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal, stats

from sprt import Plan, SequentialTest, SprtError, analyze

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
LOW, HIGH = math.log(0.1 / 0.95), math.log(0.9 / 0.05)
PASS_FAIL = {"family": "bernoulli", "acceptable": 0.02, "rejectable": 0.1, **RISKS}
MEAN = {
    "family": "normal",
    "test": "mean",
    "known": {"sd": 1},
    "acceptable": 0,
    "rejectable": 0.5,
    **RISKS,
}
LIMIT = {
    **MEAN,
    "test": "nonconforming",
    "limits": {"upper": 0},
    "acceptable": 0.005,
    "rejectable": 0.05,
    "reject_outside_limits": True,
}


def by_counts(p, group=1, min_samples=0, max_samples=None):
    """The chance of acceptance and the ASN of `PASS_FAIL`."""
    mass, n, accepted, asn = np.ones(1), 0, 0.0, 0.0
    while mass.sum() > 1e-13:
        asn += mass.sum()
        mass, n = np.convolve(mass, [1 - p, p]), n + 1
        bad = np.arange(n + 1)
        llr = bad * math.log(5) + (n - bad) * math.log(0.9 / 0.98)
        if n == max_samples:
            return accepted + mass[llr <= 0].sum(), asn
        if n % group == 0:
            accepts = (llr <= LOW) & (n >= min_samples)
            accepted += mass[accepts].sum()
            mass[accepts | (llr >= HIGH)] = 0
    return accepted, asn


def by_looks(mean, looks, start=0.0):
    """The same of `MEAN`, by Gauss-Legendre from look to look. Each is (n, accept, reject)."""
    nodes, weights = np.polynomial.legendre.leggauss(160)
    at, mass, before, accepted, asn = np.array([start]), np.ones(1), 0, 0.0, 0.0
    for n, low, high in looks:
        centre, sd = at + (n - before) * (mean / 2 - 1 / 8), math.sqrt(n - before) / 2
        asn, before = asn + (n - before) * mass.sum(), n
        accepted += mass @ stats.norm.cdf(low, centre, sd)
        low = min(max(low, centre.min() - 8 * sd, -45), high)
        at = low + (high - low) * (nodes + 1) / 2
        density = np.exp(-(((at[:, None] - centre) / sd) ** 2) / 2) / sd / math.sqrt(2 * math.pi)
        mass = density @ mass * weights * (high - low) / 2
        if mass.sum() < 1e-11:
            break
    return accepted, asn


def figures(plan, value, **options):
    result = analyze(plan, [value], **options)
    return result.p_accept[0], result.asn[0]


@settings(max_examples=15, deadline=None, derandomize=True)
@given(
    p=st.floats(0.005, 0.2),
    group=st.sampled_from([1, 2, 5, 10, 100, 1000]),
    least=st.integers(1, 400),
    beyond=st.none() | st.integers(0, 150),
)
def test_counts_agree_with_a_plain_recursion(p, group, least, beyond):
    cap = None if beyond is None else least + beyond
    keys = {"group": group, "min_samples": least, "max_samples": cap}
    expected = by_counts(p, **keys)
    assert figures(Plan(**PASS_FAIL, **keys), p) == pytest.approx(expected, rel=1e-9, abs=1e-11)


@pytest.mark.parametrize(
    ("group", "least", "cap"),
    [(5, 1, None), (100, 1, None), (1000, 1, None), (10, 1, 47), (10, 95, None), (50, 1, 20)],
)
def test_measurements_agree_with_quadrature(group, least, cap):
    plan = Plan(**MEAN, group=group, min_samples=least, max_samples=cap)
    samples = range(group, cap or 200 * group, group)
    looks = [(n, LOW if n >= least else -math.inf, HIGH) for n in samples]
    for mean in (0, 0.25):
        expected = by_looks(mean, looks + [(cap, 0, 0)] * bool(cap))
        assert figures(plan, mean) == pytest.approx(expected, rel=1e-6, abs=1e-6)


def test_lists_apply_only_at_the_end_of_a_group():
    accept, reject = np.linspace(-3, 0, 14).tolist(), np.linspace(2, 0, 14).tolist()
    plan = Plan(**MEAN, group=4, boundaries={"accept": accept, "reject": reject})
    expected = by_looks(0.3, [(n, accept[n - 1], reject[n - 1]) for n in (4, 8, 12, 14)])
    assert figures(plan, 0.3) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(
    ("keys", "reading"), [({"group": 10}, 2), ({"group": 10}, -1), ({"min_samples": 8}, -0.5)]
)
def test_the_outlook_of_a_test_that_has_strayed_past_a_boundary(keys, reading):
    test = SequentialTest(Plan(**MEAN, **keys))
    test.update_many([reading] * 7)
    assert test.n == 7
    assert not LOW < test.llr < HIGH
    group = keys.get("group", 1)
    looks = [(n - 7, LOW, HIGH) for n in range(8, 2000) if n % group == 0]
    expected = by_looks(0.25, looks, test.llr)
    assert figures(test.plan, 0.25, state=test.state) == pytest.approx(expected, rel=1e-6)


def test_any_failure_rejects_a_pass_fail_plan_with_limits():
    plan = Plan(**PASS_FAIL, limits={"lower": 1, "upper": 2}, reject_outside_limits=True, group=10)
    for p in (0.0, 0.02, 0.5, 1.0):  # 27 good units reach the boundary, in the third group
        asn = sum((1 - p) ** n for n in range(30))
        assert figures(plan, p) == pytest.approx(((1 - p) ** 30, asn), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize("keys", [{}, {"group": 4, "max_samples": 10}, {"limits": {"lower": 3}}])
def test_outright_rejection_agrees_with_a_fine_lattice(keys):
    good, bad, p, cell = stats.norm.ppf(0.005), stats.norm.ppf(0.05), 0.02, 0.002
    offset = (good**2 - bad**2) / 2  # what a reading at the limit adds
    edges = offset - cell * np.arange(5000, -1, -1)
    step = np.diff(stats.norm.cdf((edges - offset) / (bad - good) - stats.norm.ppf(p)))
    mass, first, accepted, asn = np.ones(1), 0.0, 0.0, 0.0
    for n in range(1, keys.get("max_samples", 150) + 1):
        asn += mass.sum()
        mass, first = signal.fftconvolve(mass, step), first + edges[0] + cell / 2
        llr = first + cell * np.arange(len(mass))
        low, high = (0, 0) if n == keys.get("max_samples") else (LOW, HIGH)
        if n % keys.get("group", 1) == 0 or low == high:
            below = [np.clip((bound - llr) / cell + 0.5, 0, 1) for bound in (low, high)]
            accepted += mass @ below[0]
            near = (llr > low - cell) & (llr < high + cell)
            mass, first = (mass * (below[1] - below[0]))[near], llr[near][0]
    assert figures(Plan(**LIMIT | keys), p) == pytest.approx((accepted, asn), rel=2e-5)


@pytest.mark.parametrize(
    ("keys", "censor_at"),
    [({"upper": 9}, None), ({"upper": 9}, 5), ({"lower": 1}, 0.5), ({"lower": 1}, 20)],
)
def test_outright_rejection_of_lives_agrees_with_the_running_test(keys, censor_at):
    lives = {"family": "weibull", "known": {"shape": 2}, "acceptable": 0.01, "rejectable": 0.2}
    plan = Plan(**LIMIT | lives | {"limits": keys, "group": 3, "censor_at": censor_at})
    draws = plan.model.at(0.06).rvs((1000, 200), np.random.default_rng(1))
    tests = [SequentialTest(plan) for _ in draws]
    for test, x in zip(tests, draws, strict=True):
        end = censor_at or math.inf
        test.update_many(np.minimum(x, end), suspended=x >= end)
    outcomes = np.array([(test.decision == "accept", test.n) for test in tests], float)
    for method in ("exact", "simulation"):
        gap = np.abs(figures(plan, 0.06, method=method) - outcomes.mean(axis=0))
        assert np.all(gap < 4 * stats.sem(outcomes))


@pytest.mark.parametrize(
    ("entries", "key"),
    [
        (MEAN | {"group": 5}, "group"),
        (MEAN | {"min_samples": 5}, "min_samples"),
        (LIMIT, "reject_outside_limits"),
    ],
)
def test_walds_approximation_is_refused_where_it_would_ignore_a_key(entries, key):
    with pytest.raises(SprtError, match=f"would ignore the plan's {key}"):
        analyze(Plan(**entries), method="wald")


def test_a_large_group_of_lives_has_a_gamma_total():
    plan = Plan(family="exponential", acceptable=1, rejectable=0.9, group=400, **RISKS)
    step, lives = 400 * math.log(0.9), stats.gamma(400, scale=1 / 0.95)
    nodes, weights = np.polynomial.legendre.leggauss(60)
    at, weights = LOW + (HIGH - LOW) * (nodes + 1) / 2, weights * (HIGH - LOW) / 2
    starts = np.append(at, 0)
    moves = 10 * lives.pdf(10 * (at - starts[:, None] - step)) * weights
    payoffs = np.column_stack([lives.cdf(10 * (LOW - starts - step)), np.full(61, 400)])
    expected = payoffs[-1] + moves[-1] @ np.linalg.solve(np.eye(60) - moves[:-1], payoffs[:-1])
    assert figures(plan, 0.95) == pytest.approx(expected, rel=1e-6)
