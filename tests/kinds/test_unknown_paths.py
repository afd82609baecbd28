"""Simulated tests with an unknown parameter, against the engine on the same readings."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from sprt import Plan, SequentialTest, SprtError, SprtWarning, analyze, design
from sprt.analysis.true_risks import true_risks
from sprt.kinds.unknown.both_limits import TAIL_COLUMNS
from sprt.kinds.unknown.solver import unknown_paths

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
TWO = Plan(
    family="normal",
    test="nonconforming",
    unknown=["sd"],
    limits={"lower": -1, "upper": 1},
    acceptable=0.01,
    rejectable=0.1,
    **RISKS,
)
ONE = TWO.replace(limits={"upper": 1}, rejectable=0.2)
SPREAD = Plan(family="normal", unknown=["mean"], acceptable=1, rejectable=2, **RISKS)
SHAPE = Plan(family="gamma", unknown=["rate"], acceptable=4, rejectable=1, **RISKS)


class Kept:
    """A truth that keeps its draws."""

    def __init__(self, truth):
        self.truth, self.drawn = truth, []

    def rvs(self, size, random_state):
        self.drawn.append(self.truth.rvs(size=size, random_state=random_state))
        return self.drawn[-1]


@pytest.mark.parametrize(
    ("plan", "truth"),
    [
        (TWO, stats.norm(0, 0.47)),
        (TWO, stats.norm(0.2, 0.42)),
        (TWO.replace(acceptable=0.3, rejectable=0.7), stats.norm(0.5, 1.3)),
        (TWO.replace(group=3, max_samples=12, reject_outside_limits=True), stats.norm(0, 0.45)),
        (TWO.replace(limits={"lower": -1}, min_samples=5), stats.norm(0, 0.55)),
        (SPREAD, stats.norm(5, 1.4)),
        (SHAPE, stats.gamma(2)),
    ],
)
def test_simulated_verdicts_are_the_engines(plan, truth):
    kept = Kept(truth)
    lengths, accepted = unknown_paths(plan, kept, plan.rule, np.random.default_rng(1), 5000)

    # Every llr of every path, with no step settled by another.
    every = unknown_paths(plan, truth, plan.rule, np.random.default_rng(1), 5000, record=True)
    assert np.array_equal(lengths, every[0])
    assert np.array_equal(accepted, every[1])

    lots = np.split(np.concatenate(kept.drawn), lengths.cumsum())[:-1]
    for lot, verdict in zip(lots[-60:], accepted[-60:], strict=True):
        test = SequentialTest(plan)
        assert test.update_many(lot) == ("accept" if verdict else "reject")
        assert test.n == len(lot)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(n=st.sampled_from([4, 5, 9, 40, 700]), near=st.floats(0.001, 1.5), gap=st.floats(0, 10))
def test_the_bracket_holds_the_sum_of_both_estimates(n, near, gap):
    invariant, tails = TWO.model.invariant, np.zeros((n + 1, TAIL_COLUMNS))

    def bracket(near, far):
        sd = 2 / (near + far)
        sums = 1 - near * sd, 0.0, sd * math.sqrt(n - 1)
        return invariant.bracket(n, sums, invariant.constants, tails)

    near *= 0.99 if n < 9 else 0.99 * math.log(n) / 1.3
    bracket(1e-3, 1e3)
    estimate = stats.beta(n / 2 - 1, n / 2 - 1).cdf
    both = sum(estimate((1 - q * math.sqrt(n) / (n - 1)) / 2) for q in (near, near + gap))
    least, most = bracket(near, near + gap)
    assert least <= both * 2 * tails[n, 0] <= most  # the estimate at a Q of 0 is a half


def test_true_risks_that_are_too_much_work_are_refused():
    with pytest.warns(SprtWarning, match="more than a few seconds"):
        assert true_risks(TWO.replace(rejectable=0.015)) is None


def engine_on(plan, value, lots):
    """Each lot's acceptance and length."""
    readings = plan.model.at(value).rvs(lots * 30, np.random.default_rng(3)).tolist()
    found, test = [], SequentialTest(plan)
    for x in readings:
        if test.update(x) != "continue":
            found.append((test.decision == "accept", test.n))
            test = SequentialTest(plan)
        if len(found) == lots:
            return np.array(found)
    raise AssertionError("too few readings")


def assert_like_the_engine(plan, value, result, place):
    found = engine_on(plan, value, 2500)
    figures = result.p_accept[place], result.asn[place]
    assert np.all(abs(found.mean(axis=0) - figures) < 4 * stats.sem(found))


@pytest.mark.parametrize(
    ("plan", "values"),
    [
        (TWO.replace(rejectable=0.2), [0.001, 0.06, 0.5]),
        (ONE.replace(group=2, reject_outside_limits=True), [0.001, 0.06, 0.5]),
        (SHAPE, [9, 2, 0.5]),
        (SPREAD.replace(group=3, min_samples=5, max_samples=10), [0.5, 1.4, 3]),
    ],
)
def test_a_curve_is_the_engines_and_each_point_its_own(plan, values):
    curve = analyze(plan, values)
    assert curve.method == ("exact" if plan.unknown == ("mean",) else "simulation")
    assert analyze(plan, values[1]).asn[0] == curve.asn[1]
    assert_like_the_engine(plan, values[1], curve, 1)


def test_the_optimal_test_of_a_spread_is_one_sample_longer_than_with_a_known_mean():
    own = design(SPREAD.replace(max_samples=13), "optimal", typical=1.3).optimality
    known = SPREAD.replace(unknown=[], known={"mean": 0}, test="sd", max_samples=12)
    least = design(known, "optimal", typical=1.3).optimality.objective + 1
    assert (own.objective, own.lower_bound) == pytest.approx((least, least), rel=2e-3)


def test_a_minimax_t_test_beats_constant_boundaries_and_keeps_its_risks():
    best, constant = (design(ONE, method).comparison[-1] for method in ("minimax", "calibrated"))
    assert best.worst_asn < 0.97 * constant.worst_asn
    assert 0.048 < best.producer_risk <= 0.05
    assert 0.096 < best.consumer_risk <= 0.1
    with pytest.raises(SprtError, match="two limits has no minimax design"):
        design(TWO, "minimax")


def test_the_fixed_plan_for_a_shape_against_the_law_of_two_readings():
    plan = SHAPE.replace(acceptable=400, rejectable=0.3)
    fixed = plan.kind.designer().fixed_plan(plan)
    assert fixed.n == 2
    share = (1 - math.sqrt(-math.expm1(-2 * fixed.constant))) / 2  # the smaller one's, of the sum
    good, bad = (2 * stats.beta(k, k).cdf(share) for k in (400, 0.3))
    assert (fixed.producer_risk, fixed.consumer_risk) == pytest.approx((good, 1 - bad), rel=1e-6)
