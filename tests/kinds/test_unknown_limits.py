"""Limits after a test with an unknown parameter, against closed forms and plain simulations."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from sprt import Plan, SequentialTest, SprtWarning
from sprt.analysis.after_stopping import quality_after
from sprt.engine import Walk
from tests.twins import RISKS, ROOT

FRACTION = {"test": "nonconforming", "acceptable": 0.01, "rejectable": 0.1, **RISKS}
ONE = Plan(family="normal", unknown=["sd"], limits={"upper": 3}, **FRACTION)
SPREAD = Plan(family="normal", unknown=["mean"], acceptable=1, rejectable=2, **RISKS)
SHAPE = Plan(family="gamma", unknown=["rate"], acceptable=4, rejectable=1, **RISKS)
X = np.array([0.3, 1.9, 1.1, 0.6, 2.4, 1.4])


def walked(plan, values):
    test, walk = SequentialTest(plan), Walk(plan)
    any(walk.add(test, x) != "continue" for x in values)
    return walk


def limits(plan, values):
    found = quality_after(walked(plan, values))
    return np.array([found.lower, found.value, found.upper])


def assert_levels(chances):
    """Of an outcome as high, at the three: each tail aims at 2.17%, with an error of 0.11%."""
    assert chances[1] == approx(0.5, abs=0.015)
    assert 0.018 < chances[0] < 0.025
    assert 0.018 < 1 - chances[2] < 0.025


def test_one_look_at_a_spread_is_chi_square():
    found = limits(SPREAD.replace(group=6), 1e6 + X)
    assert_levels(stats.chi2.sf(6 * X.var() / found**2, 5))


def test_one_look_at_a_fraction_is_noncentral_t():
    plan = Plan(family="lognormal", unknown=["log_sd"], limits={"lower": 0.2}, group=9, **FRACTION)
    t = np.sqrt(6) * np.log(X / 0.2).mean() / np.log(X).std(ddof=1)
    assert_levels(stats.nct.cdf(t, 5, np.sqrt(6) * stats.norm.isf(limits(plan, X))))


@pytest.mark.parametrize("ratio", [1.05, 3, 1e40])
def test_two_lives_are_a_beta(ratio):
    found = limits(SHAPE.replace(group=2), [7, 7 * ratio])
    assert_levels(1 - 2 * stats.beta.cdf(1 / (1 + ratio), found, found))


@pytest.mark.parametrize(
    ("more", "scale"),
    [({}, 1.4), ({"group": 2, "min_samples": 9, "max_samples": 11}, 1), ({}, 2.0)],
)
def test_earlier_verdicts_count(more, scale):
    plan = SPREAD.replace(**more)
    values = scale * stats.norm.rvs(size=30, random_state=4)
    last = walked(plan, values).steps[-1]
    n = np.arange(2, last.n + 1)
    squares = stats.chi2.rvs(1, size=(100_000, len(n)), random_state=1).cumsum(axis=1)
    looks, chances = n % more.get("group", 1) == 0, []
    for sd in limits(plan, values):
        llr = 3 / 8 * sd**2 * squares - (n - 1) * np.log(2)
        rejects = looks & (llr >= np.log(0.9 / 0.05))
        stops = rejects | looks & (n >= more.get("min_samples", 0)) & (llr <= np.log(0.1 / 0.95))
        stops[:, -1], rejects[:, -1] = True, llr[:, -1] >= last.llr
        chances.append(rejects[np.arange(len(llr)), stops.argmax(axis=1)].mean())
    assert last.n > 5
    assert_levels(chances)


@pytest.mark.parametrize("final", [2.4, 3.2])
def test_a_reading_outside_is_worse_than_any_inside(final):
    plan, values = ONE.replace(group=9, reject_outside_limits=True), np.array([*X[:3], final])
    scores, chances = stats.norm.rvs(size=(200_000, 4), random_state=1), []
    for p in limits(plan, values):
        x = 3 - stats.norm.isf(p) + scores
        closer = (3 - x.mean(axis=1)) / x.std(axis=1) <= (3 - values.mean()) / values.std()
        at_last = (x[:, 3] > 3) & closer if final > 3 else (x[:, 3] > 3) | closer
        chances.append(np.mean((x[:, :3] > 3).any(axis=1) | at_last))
    assert_levels(chances)


def test_two_limits_hold_for_a_lot_on_one_side_and_for_a_centred_one():
    plan, values = ONE.replace(limits={"lower": -3, "upper": 3}, group=2), np.array([1.2, 2.1])
    lower, _, upper = limits(plan, values)
    scores, seen = stats.norm.rvs(size=(200_000, 2), random_state=1), (3 - 1.65) / values.std()

    def chances(p):  # of two readings, only the nearer limit counts
        aside = (stats.norm.isf(p) - scores.mean(axis=1)) / scores.std(axis=1)
        centred = (stats.norm.isf(p / 2) - abs(scores.mean(axis=1))) / scores.std(axis=1)
        return np.mean(aside <= seen), np.mean(centred <= seen)

    assert_levels([max(chances(lower)), 0.5, min(chances(upper))])


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.integers(0, 1000), st.floats(0.3, 4))
def test_a_verdict_at_a_risk_under_the_tail_excludes_the_other_hypothesis(seed, sd):
    plan = SPREAD.replace(producer_risk=0.015, consumer_risk=0.015)
    values = stats.norm(5, sd).rvs(300, random_state=seed)
    lower, value, upper = limits(plan, values)
    assert lower < value < upper
    assert upper < 2 if walked(plan, values).steps[-1].decision == "accept" else lower > 1


@pytest.mark.parametrize(
    ("values", "why"), [([1], "one reading"), ([1] * 9, "all equal"), ([0, 1e200], "too far out")]
)
def test_no_estimate(values, why):
    with pytest.warns(SprtWarning, match=why):
        assert quality_after(walked(SPREAD, values)) is None


def test_a_spread_lost_in_the_llr_is_still_estimated():
    lower, _, upper = limits(SPREAD, 1e-12 * X)
    assert lower < 1e-12 * X.std() < upper < 1e-9


def test_the_command_repeats_itself(cli):
    plan, rows = ROOT / "plans/erlang-shape-unknown-rate.yaml", "".join(f"{x}\n" for x in X)
    first, second = (cli("run", plan, "--estimate", "--json", input=rows).stdout for _ in "12")
    assert json.loads(first)["estimate"]["upper"] > 4
    assert first == second
