"""Flawed truths, against closed forms and against a simulation that shares no code with them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import sprt
from sprt.analysis.flaws import Flawed, flaws_of
from sprt.analysis.gauge import Blurred
from sprt.analysis.outliers import worst_reading
from sprt.analysis.streams import Streams

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
NORMAL = sprt.Plan(
    family="normal", test="mean", known={"sd": 1}, acceptable=10, rejectable=10.5, **RISKS
)
LIVES = sprt.Plan(family="exponential", test="mean", acceptable=100, rejectable=50, **RISKS)
UNITS = sprt.Plan(family="bernoulli", acceptable=0.01, rejectable=0.05, **RISKS)
DEFECTS = sprt.Plan(family="poisson", acceptable=1, rejectable=1.5, **RISKS)


def fixed(plan, n, cut=0.0):
    """Accepts if the llr of n samples is at most `cut`."""
    return plan.replace(max_samples=n, boundaries={"accept": -1e3, "reject": 1e3, "final": cut})


def walks(draw, low, high, first=1, group=1, paths=40_000):
    """P(accept) and the ASN with their standard errors, from a function that draws increments."""
    llr, n, lengths, accepted = np.zeros(paths), 0, [], []
    while len(llr):
        llr, n = llr + draw(len(llr)), n + 1
        accept = (llr <= low + 1e-9) & (n >= first) & (n % group == 0)
        ended = accept | (llr >= high - 1e-9) & (n % group == 0)
        lengths, accepted = [*lengths, np.full(ended.sum(), n)], [*accepted, accept[ended]]
        llr = llr[~ended]
    return [(x.mean(), x.std() / paths**0.5) for x in map(np.concatenate, (accepted, lengths))]


@pytest.mark.parametrize(
    ("clip", "truth", "gates"),
    [
        (0.25, {}, {}),  # runs of clipped steps land just on a boundary
        (0.4, {"outliers": 0.05, "gauge_sd": 0.5, "sd": 0.8}, {}),
        (0.4, {"outliers": 0.05, "resolution": 0.7}, {"group": 2}),
        (None, {"outliers": 0.05}, {"min_samples": 8, "group": 2}),
        (None, {"outliers": 0.05, "resolution": 1}, {"min_samples": 8}),
    ],
)
@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_independent_flaws_of_a_normal_mean(clip, truth, gates, method):
    increment = clip and {"clip": [-clip, clip]}
    plan = NORMAL.replace(increment=increment, boundaries={"accept": -0.5, "reject": 1}, **gates)
    generator = np.random.default_rng(5)

    def draw(size):
        x = generator.normal(10.5, truth.get("sd", 1), size)
        x += generator.normal(0, truth.get("gauge_sd", 0), size)
        x = np.round(x / step) * step if (step := truth.get("resolution")) else x
        x[generator.random(size) < truth.get("outliers", 0)] = -1e9
        return np.clip((x - 10.25) / 2, -(clip or np.inf), clip or np.inf)

    expected = walks(draw, -0.5, 1, gates.get("min_samples", 1), gates.get("group", 1))
    result = sprt.analyze(plan, 10.5, truth, method=method)
    for found, (mean, error) in zip((result.p_accept, result.asn), expected, strict=True):
        assert found[0] == pytest.approx(mean, abs=4.5 * error)


def test_two_clipped_steps_that_reach_a_boundary_decide():
    plan = NORMAL.replace(
        increment={"clip": [-0.3, 0.3]},
        boundaries={"accept": -9, "reject": 0.6, "final": 0.599999},
        max_samples=2,
    )
    both = stats.norm.sf(0.3, -0.125, 0.5) ** 2
    assert sprt.analyze(plan, []).producer_risk == pytest.approx(both, abs=2e-6)


def test_an_unbounded_outlier_decides_a_fixed_plan():
    plan = fixed(NORMAL, 9)
    result, right = sprt.analyze(plan, [], {"outliers": "2%"}), stats.norm.cdf(0.75) * 0.98**9
    assert result.method == "exact"
    assert (result.producer_risk, result.consumer_risk) == pytest.approx((1 - right,) * 2, abs=1e-6)


def test_counts_with_misses_and_outliers():
    result = sprt.analyze(fixed(DEFECTS, 4), [], {"outliers": 0.1, "miss": 0.2})
    tame = np.arange(5)  # a total of 4 accepts; the least wild count is 0
    consumer = stats.binom.pmf(tame, 4, 0.9) @ stats.poisson.cdf(4, tame * 1.2 + 1e-300)
    assert result.producer_risk == pytest.approx(1 - 0.9**4 * stats.poisson.cdf(4, 3.2))
    assert result.consumer_risk == pytest.approx(consumer)


@settings(max_examples=5, derandomize=True, deadline=None)
@given(st.floats(-0.95, 0.95), st.floats(0, 1))
def test_autocorrelated_sums_have_the_stationary_variance(rho, gauge):
    lags = np.abs(np.subtract.outer(range(20), range(20)))
    risk = stats.norm.sf(5 / np.sqrt(np.sum(rho**lags) + 20 * gauge**2))
    truth = {"autocorrelation": rho, "gauge_sd": gauge}
    result = sprt.analyze(fixed(NORMAL, 20), 10, truth, method="simulation", paths=10_000)
    assert 1 - result.p_accept[0] == pytest.approx(risk, abs=4 * result.p_accept_error[0])


def test_autocorrelation_keeps_the_distribution_and_clusters_failures():
    generator = np.random.default_rng(1)

    def two_readings(plan, value):
        streams = Streams(plan.model, Flawed(ideal=plan.model.at(value), autocorrelation=0.6))
        scores = streams.start(generator, 50_000)
        return np.hstack([streams.draw(generator, scores, 1) for _ in range(2)]).T

    first, second = stats.expon.cdf(two_readings(LIVES, 100), scale=100)
    assert min(stats.kstest(u, "uniform").pvalue for u in (first, second)) > 0.001
    assert np.corrcoef(stats.norm.ppf([first, second]))[0, 1] == pytest.approx(0.6, abs=0.012)
    both = stats.multivariate_normal.cdf([stats.norm.ppf(0.2)] * 2, cov=[[1, 0.6], [0.6, 1]])
    assert two_readings(UNITS, 0.2).prod(axis=0).mean() == pytest.approx(both, abs=0.005)


@pytest.mark.parametrize("sd", [1e-3, 10, 1000])
def test_gauge_error_on_an_exponential_is_exponnorm(sd):
    blurred, exact = Blurred(LIVES.model.at(100), sd), stats.exponnorm(100 / sd, scale=sd)
    tails = np.array([1e-8, 1e-3, 0.2, 0.5])
    assert exact.cdf(blurred.ppf(tails)) == pytest.approx(tails, rel=1e-4)
    assert blurred.sf(exact.isf(tails)) == pytest.approx(tails, rel=1e-4)


@pytest.mark.parametrize("method", ["exact", "simulation"])
def test_lives_that_read_below_zero_are_passed_over(method):
    with pytest.warns(sprt.SprtWarning, match="passed over"):
        result = sprt.analyze(fixed(LIVES, 1), 100, {"gauge_sd": 40}, method=method)
    shown = stats.exponnorm(2.5, scale=40)
    expected = shown.sf(100 * np.log(2)) / integrate.quad(shown.pdf, 0, 5000)[0]
    assert result.p_accept[0] == pytest.approx(expected, abs=4 * result.p_accept_error[0] + 1e-6)


def test_the_worst_reading_is_one_that_the_plan_would_take():
    assert worst_reading(LIVES.model, 1) == pytest.approx((0, np.log(2)))
    assert worst_reading(LIVES.model, -1) == (np.inf, -np.inf)
    bounded = NORMAL.replace(plausible={"lower": 5, "upper": 14})
    assert worst_reading(bounded.model, 1) == pytest.approx((14, 1.875))
    shape = sprt.Plan(
        family="weibull", test="shape", known={"scale": 2}, acceptable=3, rejectable=2, **RISKS
    )
    x = np.linspace(0.5, 5, 20_001)
    z = stats.weibull_min.logpdf(x, 2, scale=2) - stats.weibull_min.logpdf(x, 3, scale=2)
    assert worst_reading(shape.model, -1)[1] == pytest.approx(z.min())
    assert worst_reading(shape.model, 1)[1] == np.inf


def test_a_bad_unit_is_a_zero_where_more_ones_are_better():
    mirrored = UNITS.replace(acceptable=0.99, rejectable=0.95)
    result = sprt.analyze(mirrored, [], {"miss": 0.2, "false_alarm": 0.002})
    expected = sprt.analyze(UNITS, [0.00998, 0.0419]).p_accept
    assert [1 - result.producer_risk, result.consumer_risk] == pytest.approx(expected)


def test_an_unnamed_method_falls_to_simulation():
    result = sprt.analyze(UNITS, 0.01, {"autocorrelation": -0.3}, paths=500)
    assert (result.method, result.paths) == ("simulation", 500)
    assert flaws_of(UNITS) == ("autocorrelation", "miss", "false_alarm", "outliers")


@pytest.mark.parametrize(
    ("plan", "truth", "method", "words"),
    [
        (NORMAL, {"autocorrelation": 0.3}, "exact", "cannot follow autocorrelation"),
        (NORMAL, {"outliers": 0.01}, "wald", "cannot follow outliers"),
        (NORMAL, {"autocorrelation": 1}, None, "between -1 and 1"),
        (NORMAL, {"outliers": 5}, None, "write 0.05"),
        (NORMAL, {"resolution": -1}, None, "0 or more"),
        (NORMAL, {"gauge_sd": "10%"}, None, "units of the readings"),
        (NORMAL, {"miss": 0.1}, None, "miss does not apply"),
        (UNITS, {"gauge_sd": 0}, None, "gauge_sd does not apply"),
        (DEFECTS, {"false_alarm": 0.1}, None, "false_alarm does not apply"),
        (LIVES.replace(increment={"clip": [-1, 1]}), {}, "series", "ignore the clip"),
        (
            LIVES.replace(family="lognormal", known={"log_sd": 1}),
            {"resolution": 900},
            None,
            "most readings",
        ),
    ],
)
def test_refusals(plan, truth, method, words):
    with pytest.raises(sprt.SprtError, match=words):
        sprt.analyze(plan, [], truth, method=method)
