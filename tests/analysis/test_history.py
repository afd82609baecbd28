"""The checks of past data."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, signal, special, stats

from sprt import Plan, SprtWarning, robustness
from sprt.analysis.curves import Curve
from sprt.analysis.history import learn_from
from sprt.analysis.history.consequences import examine
from sprt.analysis.history.dependence import order_checks, scores_of
from sprt.analysis.methods import Method
from sprt.estimation import goodness
from sprt.estimation.samples import as_rows, as_sample
from sprt.report.figures import render
from sprt.report.history_findings import history_findings
from sprt.report.plots import figure_of
from sprt.report.run_chart import draw_run

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
MEAN = Plan(family="normal", known={"sd": 1}, acceptable=10, rejectable=10.5, **RISKS)
FAILS = Plan(family="bernoulli", acceptable=0.05, rejectable=0.15, **RISKS)
Z = np.random.default_rng(5).standard_normal(4000)


@pytest.fixture(autouse=True)
def short_bootstrap(monkeypatch):
    monkeypatch.setattr(goodness, "_REPLICATES", 24)


def linked(rho, z=Z):
    return signal.lfilter([np.sqrt(1 - rho**2)], [1, -rho], z)


def failed(checks):
    return {name for name, check in checks.items() if check.passed is False}


def examined(plan, data):
    nominal = Curve(Method(plan, None, None), plan.model.at, {})
    return examine(nominal, plan.model, data, (0.1, 0.2))


def test_a_table_read_across_its_rows_has_a_cycle(shared_data):
    x = np.loadtxt(shared_data / "BIRNSAUN.DAT", skiprows=25)
    checks, apart = learn_from(MEAN.model, x).checks, x - x.mean()
    assert failed(checks) == {"autocorrelation", "cycles"}
    usual = apart[6:] @ apart[:-6] / (apart @ apart)
    assert checks["autocorrelation"].found == approx({"lag": 6, "correlation": usual}, abs=0.02)
    assert checks["cycles"].found["period"] == approx(6, abs=0.1)


def test_a_semiconductor_lines_failures_cluster(shared_data):
    x = np.loadtxt(shared_data / "secom_labels.data", usecols=0) > 0
    assert "clusters" in failed(learn_from(FAILS.model, x).checks)


@pytest.mark.parametrize("shape", [-1, (25, 5)])
def test_piston_rings_raise_no_alarm(shared_data, shape):
    x = np.loadtxt(shared_data / "pistonrings.txt", skiprows=1, usecols=0)[:125]
    assert all(check.passed for check in learn_from(MEAN.model, x.reshape(shape)).checks.values())


@pytest.mark.parametrize(
    ("x", "found"),
    [
        (Z[:300], set()),
        (linked(0.8, Z[:300]), {"autocorrelation"}),
        (Z[:300] + np.linspace(0, 1, 300), {"drift", "autocorrelation"}),
        (Z[:300] + np.sin(np.arange(300) / 6), {"cycles", "autocorrelation"}),
        (Z[:300].round(), {"resolution"}),
        (Z[:300] * np.linspace(0.65, 1.3, 300), {"scatter"}),
        (Z[:600].reshape(20, 30) * np.linspace(0.7, 1.3, 30), {"scatter"}),
        (Z[:600].reshape(20, 30) * np.tile([0.75, 1.25], 10)[:, None], {"scatter"}),
        (np.r_[np.zeros(30), Z[:570]].reshape(20, 30), {"scatter"}),  # a stuck gauge
        (np.r_[Z[:150], 60, Z[150:300], -6], {"outliers"}),
        (np.r_[Z[:300].round(), 90], {"outliers", "resolution"}),
    ],
)
def test_each_flaw_is_found_for_what_it_is(x, found):
    assert failed(learn_from(MEAN.model, x).checks) == found


def test_a_wild_reading_does_not_hide_another():
    history = learn_from(MEAN.model, np.r_[Z[:198], 60, -6])
    assert (history.wild, history.checks["outliers"].true) == ((198, 199), {"outliers": 0.01})
    assert history.checks["outliers"].found["sd"] == approx(Z[:198].std(), rel=1e-3)


def test_a_flaw_that_the_plan_was_designed_for_passes():
    x = np.r_[Z[:199], 60]
    history = learn_from(MEAN.model, x, {"outliers": (0, 0.01)})
    assert history.checks["outliers"].passed
    assert history.assumed["sd"].estimate == approx(Z[:199].std())
    assert not learn_from(MEAN.model, x, {"outliers": (0, 0.001)}).passes


def test_autocorrelation_is_judged_against_every_shuffle():
    lot = np.array([-2.0, -1, 0, 1, 2])
    rows = as_rows([lot, lot[[0, 2, 1, 4, 3]]] * 3)
    scores = scores_of(rows).reshape(6, 5)
    sums = [[np.dot(s[1:], s[:-1]) for s in itertools.permutations(own)] for own in scores]
    excess = np.sum(scores[:, 1:] * scores[:, :-1]) - np.mean(sums, 1).sum()
    p = 2 * stats.norm.sf(excess / np.sqrt(np.var(sums, 1).sum()))
    assert order_checks(rows)["autocorrelation"].p_value == approx(2 * p)  # it has half the level


def test_short_lots_do_not_hide_autocorrelation():
    check = order_checks(as_rows(linked(0.6).reshape(-1, 5)))["autocorrelation"]
    assert check.true["autocorrelation"] == approx(0.6, abs=0.06)


@settings(max_examples=6, derandomize=True, deadline=None)
@given(size=st.sampled_from([2, 5, 30]), apart=st.floats(0, 1000), level=st.floats(-1e5, 1e5))
def test_the_spread_is_that_within_lots_however_they_differ(size, apart, level):
    lots = Z[:120].reshape(-1, size)
    history = learn_from(MEAN.model, lots + level + apart * Z[-len(lots) :, None])
    pooled = np.sqrt(lots.var(axis=1, ddof=1).mean())
    assert history.assumed["sd"].estimate == approx(pooled, rel=1e-4)
    assert not failed(history.checks)


def test_a_weibull_shape_is_that_of_the_marginal_likelihood():
    plan = Plan(family="weibull", known={"shape": 2}, acceptable=2, rejectable=1, **RISKS)
    lots = stats.weibull_min(2).ppf(special.ndtr(Z[:160])).reshape(-1, 4) * np.exp(Z[-40:, None])

    def depth(k):
        return 4 * np.log((lots**k).sum(1)).sum() - 120 * np.log(k) - k * np.log(lots).sum()

    shape = optimize.minimize_scalar(depth, bounds=(1, 4)).x
    assert learn_from(plan.model, lots).assumed["shape"].estimate == approx(shape, rel=1e-3)


def test_the_fit_within_lots_still_sees_a_wrong_family():
    lots = np.exp(Z[:400]).reshape(-1, 8) + 10 * Z[-50:, None]
    assert not learn_from(MEAN.model, lots).family_fits


def test_a_sample_just_too_large_to_bootstrap_whole_fits_as_well():
    perfect = stats.norm.ppf((np.arange(1010) + 0.5) / 1010)
    assert learn_from(MEAN.model, perfect).p_value == 1


def test_counts_scatter_as_in_a_contingency_table():
    x = np.random.default_rng(0).binomial(200, 0.3, 30)
    expected = stats.chi2_contingency([x, 200 - x]).statistic * 5999 / 6000
    history = learn_from(FAILS.model, as_sample(x, sizes=[200] * 30))
    assert history.p_value == approx(stats.chi2(29).sf(expected))


@pytest.mark.parametrize(("rows", "lots", "p"), [(1000, 1, 0.008), (400, 20, 0.1)])
def test_sound_passes_and_failures_seldom_raise_an_alarm(rows, lots, p):
    draws = np.random.default_rng(0).random((100, lots, rows // lots)) < p
    each = (as_rows(as_sample(x.ravel(), lots=np.arange(rows) * lots // rows)) for x in draws)
    assert sum(bool(failed(order_checks(own, own, bounded=True))) for own in each) <= 10


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (np.sort(Z[:50]), "sorted"),
        (np.sort(Z[:50].reshape(-1, 5)), "sorted"),
        (as_sample(Z[:50], quantity=[2] * 50), "tally"),
        (as_sample(Z[:50], Z[:50] > -1), "takes 20 failures"),
        (as_sample(Z[:50], np.arange(50) > 35), "listed apart"),
        (as_sample(np.sort(Z[:50]), Z[:50] > 1), "sorted"),
        (Z[:12], "takes 20 rows"),
    ],
)
def test_order_that_is_lost_is_not_judged(data, reason):
    assert all(
        c.passed is None and reason in c.reason for c in order_checks(as_rows(data)).values()
    )


@pytest.mark.parametrize(
    "lots", [np.repeat(Z[:10, None], 4, axis=1), [[1.0, 1.0], *Z[:30, None].tolist()]]
)
def test_lots_that_cannot_be_fitted_are_taken_as_one(lots):
    with pytest.warns(SprtWarning, match="taken as one lot"):
        history = learn_from(MEAN.model, lots)
    assert history.assumed["sd"].estimate == approx(np.concatenate(lots).std())


def test_suspended_units_are_scored_by_whom_they_surely_outlived():
    x, stopped = Z[:40].round(1).reshape(2, 20), (Z[40:80] > 0.5).reshape(2, 20)
    mine, theirs = x[:, :, None], x[:, None, :]
    outlived = ~stopped[:, None, :] & ((mine > theirs) | ((mine == theirs) & stopped[:, :, None]))
    rows = as_rows(as_sample(x.ravel(), stopped.ravel(), lots=np.arange(40) // 20))
    assert scores_of(rows) == approx((outlived.mean(2) - outlived.mean(1)).ravel())


def test_shorter_lives_are_drift_but_younger_units_are_not():
    lives, ages = -np.log(special.ndtr(Z[:400])), np.linspace(3, 0.05, 400)

    def found(lives, ages):
        return failed(order_checks(as_rows(as_sample(np.minimum(lives, ages), lives > ages))))

    assert not found(lives, ages)
    assert "drift" in found(lives * np.linspace(2, 0.5, 400), 2.0)


def test_a_changing_spread_is_described_where_it_is_widest():
    x = Z[:600].clip(-2.5, 2.5) * np.repeat([0.9, 1.4], [500, 100])
    assert learn_from(MEAN.model, x).checks["scatter"].true == approx({"sd": x[500:].std()}, 1e-3)
    assert learn_from(MEAN.model, x, {"sd": (0.8, 1.6)}).checks["scatter"].passed


@pytest.mark.parametrize(
    ("plan", "past", "words"),
    [
        (FAILS, [0] * 100, "can test nothing"),
        (MEAN, [[10, 10.03], *(10 + Z[:30, None]).tolist()], "too few to speak"),
    ],
)
def test_data_that_allow_no_check_give_no_support(plan, past, words):
    result = robustness(plan, history=past, at=[])
    assert not result.supported
    assert words in history_findings(result)[-1].text


def test_risks_under_drift_are_those_of_lots_whose_level_is_off():
    x = np.sqrt(0.9) * Z + np.sqrt(0.1) * np.sort(Z[::-1])
    check, generator = examined(MEAN, x).checks["drift"], np.random.default_rng(0)
    noise = generator.normal(0, np.sqrt(0.9), (4000, 250)) + np.sqrt(0.1) * Z[:, None]
    for mean, risk, wrong in ((10, check.producer_risk, 1), (10.5, check.consumer_risk, -1)):
        walks = np.cumsum(0.5 * (mean + noise - 10.25), axis=1)
        ends = ((walks > np.log(18)) | (walks < np.log(0.1 / 0.95))).argmax(axis=1)
        assert risk == approx(np.mean(wrong * walks[np.arange(4000), ends] > 0), abs=0.03)


def test_the_command_looks_within_interleaved_lots_and_names_what_it_left(cli, tmp_path):
    plan = tmp_path / "plan.yaml"
    plan.write_text("family: poisson\nacceptable: 1\nrejectable: 4\n" + "".join(
        f"{key}: {value}\n" for key, value in RISKS.items()
    ))  # fmt: skip
    counts = np.random.default_rng(1).poisson([1, 9] * 60)
    past = "lot,x\n" + "".join(f"{'AB'[i % 2]},{x}\n" for i, x in enumerate(counts))

    def run(*flags, past=past):
        return cli("robustness", plan, "--history", "-", "--column", "x", *flags, input=past).stdout

    assert "do NOT support" in run()
    history = json.loads(run("--lot-column", "lot", "--json", "--at", "1"))["history"]
    assert list(history)[-3:] == ["supported", "lots", "checks"]
    assert (history["supported"], history["lots"]) == (True, 2)
    said = " ".join(run(past="x\n" + "1\n2\n0\n1\n3\n1\n" * 3).split())
    assert "support the plan, but were not checked for drift, autocorrelation, cycles or" in said


def test_a_run_chart_does_not_grow_with_the_history():
    history = learn_from(MEAN.model, np.random.default_rng(0).normal(10, 1, 50_000))
    assert len(render(figure_of([lambda axes: draw_run(axes, MEAN, history)]), "svg")) < 150_000
