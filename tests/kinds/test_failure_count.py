"""Finite lots and zero acceptance, against exact fractions, enumeration and scipy."""

import json
import math
from collections import Counter
from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from sprt import (
    Decision,
    ObservationError,
    Plan,
    PlanError,
    SequentialTest,
    SprtError,
    analyze,
    design,
)
from sprt.analysis.after_stopping import quality_after
from sprt.engine import Walk
from sprt.kinds.failure_count.lot import Lot
from sprt.plan import parse_plan
from sprt.plan.writing import plan_yaml
from sprt.report.view import view_of

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
ZERO = Plan(family="bernoulli", acceptable=0, rejectable=0.05, consumer_risk=0.05)


def finite(size, acceptable=0.05, rejectable=0.2, **more):
    entries = {"family": "bernoulli", **RISKS, **more}
    return Plan(acceptable=acceptable, rejectable=rejectable, lot_size=size, **entries)


def walks(plan, bad):
    """The engine's test, and its walk, for every order of a lot's units."""
    size, trials = plan.lot_size, int(plan.known.get("trials", 1))
    for places in combinations(range(size), bad):
        test, walk = SequentialTest(plan), Walk(plan)
        for start in range(0, size, trials):
            units = range(start, min(start + trials, size))
            count = sum(unit in places for unit in units)
            own = {"trials": len(units)} if len(units) < trials else {}
            if walk.add(test, 3.0 * count if plan.limits else count, **own) != "continue":
                break
        yield test, walk


SMALL = {
    "plain": finite(12, 0.1, 0.33),
    "groups": finite(11, 0.1, 0.4, group=4),
    "held back": finite(12, 0.1, 0.4, min_samples=10),
    "capped": finite(12, 0.2, 0.4, max_samples=5),
    "lists": finite(10, 0.1, 0.5, boundaries={"accept": [-9, -1, -1, 0], "reject": [9, 2, 1, 0]}),
    "never": finite(7, 0.2, 0.5, boundaries={"accept": "-inf", "reject": "inf"}),
    "rows": finite(11, 0.1, 0.4, family="binomial", known={"trials": 3}),
    "outright": finite(10, 0.1, 0.4, limits={"upper": 1}, reject_outside_limits=True, group=3),
    "zero": finite(12, 0, 0.2, producer_risk=0, group=2),
    "one unit": finite(1),
}


@pytest.mark.parametrize("plan", SMALL.values(), ids=SMALL)
def test_analysis_and_table_match_every_order_of_the_units(plan):
    size, counts = plan.lot_size, range(min(plan.lot_size, 4) + 1)
    result = analyze(plan, [bad / size for bad in counts])
    table = view_of(plan).table_json()["table"]
    for bad, point in zip(counts, result.points(), strict=True):
        tests = [test for test, _ in walks(plan, bad)]
        accepted = np.array([test.decision == "accept" for test in tests])
        n, found, units = np.array([(t.n, t.failures, t.units) for t in tests]).T
        assert all(test.decision != "continue" for test in tests)
        assert point["p_accept"] == approx(accepted.mean(), abs=1e-12)
        assert point["asn"] == approx(n.mean(), rel=1e-12)
        assert point["aoq"] == approx(np.mean(accepted * (bad - found)) / size, abs=1e-12)
        assert point["ati"] == approx(np.where(accepted, units, size).mean(), rel=1e-12)
        for test in tests:
            row = table[test.n - 1]
            assert (row["accept"] is not None and test.failures <= row["accept"]) == (
                test.decision == "accept"
            )
            assert test.decision == "accept" or test.failures >= row["reject"]


@pytest.mark.parametrize("name", ["groups", "rows", "outright"])
def test_simulation_agrees(name):
    exact, drawn = (analyze(SMALL[name], 0.2, method=m) for m in ("exact", "simulation"))
    assert drawn.p_accept == approx(exact.p_accept, abs=4.5 * drawn.p_accept_error[0])
    assert drawn.inspection.ati == approx(exact.inspection.ati, rel=0.01)
    assert drawn.inspection.aoq == approx(exact.inspection.aoq, abs=0.002)


@settings(max_examples=150)
@given(st.data())
def test_llr_is_the_ratio_of_falling_factorials(data):
    size = data.draw(st.sampled_from([2, 5, 30, 1000, 10**6, 10**9]))
    few = data.draw(st.integers(0, size - 1))
    many = data.draw(st.integers(few + 1, size))
    d, g = (data.draw(st.integers(0, min(most, 60))) for most in (few, size - many))
    ratio = Fraction(
        math.perm(many, d) * math.perm(size - many, g), math.perm(few, d) * math.perm(size - few, g)
    )
    expected = math.log(ratio.numerator) - math.log(ratio.denominator)
    assert Lot(size, few, many).llr(d, g) == approx(expected, rel=1e-12, abs=2e-11)


def test_a_long_run_in_a_huge_lot_does_not_drift():
    size, few, many = 10**9, 10**7, 11 * 10**6
    test = SequentialTest(finite(size, 0.01, 0.011, boundaries={"accept": -99, "reject": 99}))
    test.update_many(([0] * 99 + [1]) * 300)
    terms = [math.log1p((many - few) / (few - i)) for i in range(300)]
    terms += [math.log1p((few - many) / (size - few - i)) for i in range(29_700)]
    assert test.llr == approx(math.fsum(terms), abs=1e-12)


@pytest.mark.parametrize("size", [100, 300, 10**4, 10**9])
def test_counts_are_those_of_the_decimal_fractions(size):
    for percent in range(1, 98):
        lot = finite(size, percent / 100, (percent + 1) / 100).model.lot
        assert lot == (size, size * percent // 100, size * (percent + 1) // 100)


def test_risks_are_taken_at_the_whole_counts():
    plan = finite(130, 0.02, 0.095)
    assert plan.hypotheses == (2 / 130, 13 / 130)
    result = analyze(plan, plan.hypotheses)
    assert result.producer_risk == approx(1 - result.p_accept[0])
    assert result.consumer_risk == result.p_accept[1]


def test_a_huge_lot_is_as_an_endless_one():
    plan = finite(10**9, 0.01, 0.05)
    huge, endless = (analyze(p, [0.01, 0.03]) for p in (plan, plan.replace(lot_size=None)))
    assert huge.p_accept == approx(endless.p_accept, rel=1e-5)
    assert huge.asn == approx(endless.asn, rel=1e-5)


def test_the_grid_and_the_aoql_of_a_small_lot_are_at_whole_units():
    result = analyze(finite(20))
    assert result.value * 20 == approx(np.arange(11))
    plan = finite(500, 0.01, 0.05)
    every = analyze(plan, np.arange(60) / 500).inspection.aoq
    assert analyze(plan, 0).inspection.aoql == every.max()


def test_the_outlook_is_that_of_the_units_left():
    plan = SMALL["plain"]
    begun = SequentialTest(plan)
    begun.update_many([0, 1, 0])
    tests = [t for t, w in walks(plan, 2) if [s.value for s in w.steps[:3]] == [0, 1, 0]]
    result = analyze(plan, 2 / 12, state=begun.state)
    assert result.p_accept[0] == approx(np.mean([test.decision == "accept" for test in tests]))
    assert result.asn[0] == approx(np.mean([test.n - 3 for test in tests]))
    with pytest.raises(SprtError, match="cannot have shown"):
        analyze(plan, 0, state=begun.state)


@pytest.mark.parametrize("name", ["plain", "rows"])
def test_intervals_cover_the_true_count(name):
    plan, known = SMALL[name], {}
    for bad in range(4):
        misses = Counter()
        for test, walk in walks(plan, bad):
            if (key := (test.n, test.failures)) not in known:
                known[key] = quality_after(walk)
            misses[(known[key].lower, known[key].upper)] += 1
        value, orders = bad / plan.lot_size, misses.total()
        assert sum(k for (low, _), k in misses.items() if low > value + 1e-9) <= 0.025 * orders
        assert sum(k for (_, high), k in misses.items() if high < value - 1e-9) <= 0.025 * orders


@pytest.mark.parametrize(("size", "few", "many"), [(20, 1, 4), (100, 2, 10), (300, 0, 6)])
def test_the_fixed_plan_is_the_smallest_hypergeometric_one(size, few, many):
    fixed = design(finite(size, few / size, many / size)).fixed
    n, c = np.mgrid[1 : size + 1, : few + 1]
    producer, consumer = stats.hypergeom.sf(c, size, few, n), stats.hypergeom.cdf(c, size, many, n)
    first = tuple(np.argwhere((producer <= 0.05) & (consumer <= 0.1))[0])
    assert (fixed.n, fixed.constant) == (n[first], c[first])
    assert (fixed.producer_risk, fixed.consumer_risk) == approx((producer[first], consumer[first]))
    assert size != 20 or (fixed.n, fixed.constant) == (14, 1)


@pytest.mark.parametrize("keys", [{}, {"group": 3}, {"min_samples": 8}, {"max_samples": 9}])
@pytest.mark.parametrize("method", ["calibrated", "minimax"])
def test_a_design_keeps_its_risks_over_every_order(keys, method):
    designed = parse_plan(design(finite(12, 0.1, 0.33, **keys), method).text)
    assert all(getattr(designed, key) == value for key, value in keys.items())
    assert np.mean([test.decision == "reject" for test, _ in walks(designed, 1)]) <= 0.05
    assert np.mean([test.decision == "accept" for test, _ in walks(designed, 4)]) <= 0.1


def test_minimax_is_quicker_at_its_slowest():
    plan = finite(200, 0.1, 0.3)
    worst = [analyze(design(plan, m).plan).asn.max() for m in ("minimax", "calibrated")]
    assert worst[0] < worst[1]


def test_a_design_that_cannot_be_is_refused():
    with pytest.raises(SprtError, match="fixed-size plan needs 14"):
        design(finite(20, max_samples=5))
    with pytest.raises(SprtError, match="with reject_outside_limits"):
        design(finite(20, limits={"upper": 1}, reject_outside_limits=True))


def test_a_hopeless_analysis_is_refused():
    with pytest.raises(SprtError, match="too many units"):
        analyze(finite(10**9, 0.01, 0.0101), [])


def test_certainty_is_finite_and_said_in_words():
    test = SequentialTest(finite(20, group=5))
    test.update_many([1, 1])
    assert (test.decision, test.certain) == (Decision.CONTINUE, Decision.REJECT)
    saved = json.loads(json.dumps(test.state.to_dict(), allow_nan=False))
    test = SequentialTest(test.plan, saved)
    assert test.update_many([0, 0, 0]) is Decision.REJECT
    assert view_of(test.plan).why(test).endswith("an acceptable lot has at most 1.")


def test_more_units_than_the_lot_holds_are_refused():
    test = SequentialTest(finite(20, family="binomial", known={"trials": 8}))
    with pytest.raises(ObservationError, match="21 units, more than the lot's 20"):
        test.update(0, trials=21)
    assert test.n == 0


def test_a_state_of_another_lot_size_is_refused():
    test = SequentialTest(finite(100))
    test.update_many([0, 0, 0])
    with pytest.raises(SprtError, match="Resume with the plan"):
        SequentialTest(finite(200), test.state)


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"rejectable": 0.01}, "rejectable is less than acceptable"),
        ({"rejectable": 0.05 + 2e-17}, "the same count"),
        ({"lot_size": 10**13}, "at most 1e"),
        ({"producer_risk": 0}, "producer_risk is 0"),
        ({"acceptable": 0, "rejectable": 0}, "must be above acceptable"),
        ({"acceptable": 0, "family": "normal", "test": "nonconforming"}, "family: bernoulli"),
    ],
)
def test_faults_are_named(changes, says):
    with pytest.raises(PlanError, match=says):
        finite(20).replace(**changes)


@pytest.mark.parametrize(
    ("changes", "n", "clean"),
    [
        ({}, 59, 0.95**59),
        ({"producer_risk": 0.2}, 59, 0.95**59),
        ({"group": 8}, 64, 0.95**64),
        ({"min_samples": 70}, 70, 0.95**70),
        ({"family": "binomial", "known": {"trials": 10}}, 6, 0.95**60),
        ({"family": "poisson", "known": {"exposure": 4}}, 15, math.exp(-3)),
        ({"lot_size": 100}, 45, stats.hypergeom.pmf(0, 100, 5, 45)),
    ],
)
def test_zero_acceptance(changes, n, clean):
    plan = ZERO.replace(**changes)
    assert parse_plan(plan_yaml(plan)) == plan
    passed, failed = SequentialTest(plan), SequentialTest(plan)
    assert (passed.update_many([0] * 99), passed.n) == (Decision.ACCEPT, n)
    assert (failed.update_many([0] * (n - 1) + [1]), failed.n) == (Decision.REJECT, n)
    result = analyze(plan)
    assert (result.producer_risk, result.consumer_risk) == approx((0, clean), abs=1e-12)
    assert (result.value[0], result.asn[0]) == (0, approx(n))


def test_the_interval_after_zero_acceptance_is_the_geometric_one():
    test, walk = SequentialTest(ZERO), Walk(ZERO)
    for x in (0, 0, 0, 0, 1):
        walk.add(test, x)
    quality = quality_after(walk)
    assert (quality.lower, quality.upper) == approx((1 - 0.975**0.2, 1 - 0.025**0.25), rel=1e-6)


def test_a_plans_lot_size_gives_aoq_only_where_that_has_a_meaning():
    keys = {"family": "normal", "known": {"sd": 1}, "lot_size": 5000, **RISKS}
    fraction = Plan(
        test="nonconforming", limits={"upper": 3}, acceptable=0.01, rejectable=0.3, **keys
    )
    asked = analyze(fraction.replace(lot_size=None), 0.03, lot_size=5000)
    assert analyze(fraction, 0.03).inspection.aoq == asked.inspection.aoq
    assert analyze(fraction, 0.03, method="wald").inspection is None
    assert analyze(Plan(acceptable=0, rejectable=1, **keys), 0).inspection is None
