"""Flaws under each kind's exact method, against closed forms; and what the contract leaves out."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.integrate import quad

from sprt import Plan, SequentialTest, analyze
from sprt.errors import SprtError, SprtWarning
from tests.kinds import flawed_lots

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
FRACTION = {"family": "normal", "test": "nonconforming", "acceptable": 0.02, "rejectable": 0.25}
BAND = {"limits": {"lower": -3.2, "upper": 2.8}, **FRACTION, **RISKS}
TWO = Plan(known={"sd": 1}, **BAND)
pytestmark = pytest.mark.filterwarnings("ignore:screening misses")


def single(n, c, **more):
    return Plan(**{"family": "bernoulli", "stages": [{"samples": n, "accept": c}], **more})


@settings(max_examples=8, derandomize=True, deadline=None)
@given(
    size=st.sampled_from([20, 60, 20_000]),
    share=st.floats(0.03, 0.12),
    miss=st.floats(0, 0.5),
    alarm=st.floats(0.001, 0.1),
)
def test_a_miscalled_finite_lot(size, share, miss, alarm):
    bad, drawn = round(share * size), np.arange(21)
    chances = stats.hypergeom.pmf(drawn, size, bad, 20)
    accepts = sum(
        stats.binom.pmf(k, drawn, 1 - miss) * stats.binom.cdf(2 - k, 20 - drawn, alarm)
        for k in range(3)
    )
    plan = single(20, 2, lot_size=size, acceptable=bad / size, rejectable=0.5)
    result = analyze(plan, [], {"miss": miss, "false_alarm": alarm})
    assert result.producer_risk == approx(1 - chances @ accepts, abs=1e-8)


def test_aoq_counts_the_bad_units_that_were_missed():
    plan, accepted = single(20, 1), stats.binom.cdf(1, 20, 0.1 * 0.8 + 0.9 * 0.01)
    with pytest.warns(SprtWarning, match="screening misses 20% of the bad units"):
        found = analyze(plan, [0.1], {"miss": 0.2, "false_alarm": 0.01}, lot_size=500).inspection
    unseen = 480 * accepted
    assert found.aoq[0] == approx(0.1 * (unseen + 0.2 * (500 - unseen)) / 500)
    assert found.aoql == approx(0.2, abs=1e-3)


def test_aoq_counts_the_bad_parts_that_a_gauge_reads_as_good():
    plan = Plan(known={"sd": 1}, limits={"upper": 0}, **FRACTION, **RISKS)
    found = analyze(plan, [0.1], {"gauge_sd": 0.4}, lot_size=500).inspection
    lot = stats.norm(-stats.norm.isf(0.1))
    escapes = quad(lambda x: lot.pdf(x) * stats.norm.cdf(-x / 0.4), 0, 6)[0]
    screened = found.ati[0] / 500
    assert found.aoq[0] == approx(0.1 * (1 - screened) + escapes * screened, rel=1e-5)


def test_wild_rows_of_stages():
    true = {"outliers": 0.02}
    result = analyze(single(10, 1, family="poisson", acceptable=0.05, rejectable=0.4), [], true)
    tame = np.arange(11)
    assert result.producer_risk == approx(1 - 0.98**10 * stats.poisson.cdf(1, 0.5))
    assert result.consumer_risk == approx(
        stats.binom.pmf(tame, 10, 0.98) @ stats.poisson.cdf(1, 0.4 * tame + 1e-300)
    )


def test_rounding_with_two_limits_is_exact_on_the_worse_side():
    plan, marks = TWO.replace(max_samples=2), 1.5 * np.arange(-7, 8)
    accepts = [[SequentialTest(plan).update_many([x, y]) == "accept" for x in marks] for y in marks]
    shift = plan.model.rejectable.values[0] + 0.2
    lots = [stats.norm(-0.2 + side * shift) for side in (1, -1)]
    chances = [lot.cdf(marks + 0.75) - lot.cdf(marks - 0.75) for lot in lots]
    result = analyze(plan, [], {"resolution": 1.5})
    assert result.method == "exact"
    assert result.consumer_risk == approx(max(p @ np.array(accepts) @ p for p in chances))


@pytest.mark.parametrize(
    "plan",
    [
        TWO,
        Plan(family="normal", unknown=["mean"], acceptable=1, rejectable=1.5, **RISKS),
        Plan(family="exponential", acceptable=1, rejectable=3, time_on_test={"units": 4}, **RISKS),
    ],
    ids=lambda plan: plan.kind.name,
)
def test_outliers_in_a_bad_lots_favour(plan):
    true = {"outliers": 0.3}
    accepted = flawed_lots.run(plan, plan.rejectable, true, -1, 100)[0].mean()
    risk = analyze(plan, [], true, paths=2500).consumer_risk
    assert risk == approx(accepted, abs=4 * (risk * (1 - risk) / 100) ** 0.5)


def test_a_gauge_needs_the_scale_that_a_plan_leaves_unknown():
    plan = Plan(unknown=["sd"], limits={"upper": 0}, **FRACTION, **RISKS)
    with pytest.raises(SprtError, match="--true sd="):
        analyze(plan, [], {"gauge_sd": 0.1})
    with pytest.warns(SprtWarning, match="narrower lot"):
        analyze(Plan(unknown=["sd"], **BAND), [], {"gauge_sd": 0.1}, paths=50)


def test_a_finite_lot_that_is_partly_inspected_is_refused():
    test = SequentialTest(single(20, 2, lot_size=60))
    test.update(0)
    with pytest.raises(SprtError, match=r"under miss, .* from its start"):
        analyze(test.plan, [0.1], {"miss": 0.1}, state=test.state)


def test_a_scheme_sees_the_failures_that_are_called():
    plan = Plan(family="bernoulli", aql={"percent": 1, "lot_size": 2000}, switching=True)
    flawed, seen = analyze(plan, [0.04], {"miss": 0.25}), analyze(plan, [0.03])
    assert flawed.p_accept == approx(seen.p_accept)
