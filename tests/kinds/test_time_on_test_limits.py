"""Limits after time on test, against chi-square and a plain simulation."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sprt import Plan, SequentialTest, SprtWarning
from sprt.analysis.after_stopping import quality_after
from sprt.engine import Walk
from tests.twins import RISKS

ONE = {"time_on_test": {"units": 1}, "acceptable": 2000, "rejectable": 1000, **RISKS}
MTBF = Plan(family="exponential", test="mean", **ONE)


def ended(plan, failures, look=None):
    test, walk = SequentialTest(plan), Walk(plan)
    for time in failures:
        walk.add(test, time)
    if look is not None:
        walk.add(test, look, suspended=True)
    return test, quality_after(walk)


@pytest.mark.parametrize(("look", "freedom"), [(None, 4), (3000, 6)])
def test_before_any_boundary_the_limits_are_chi_square(look, freedom):
    found, time = ended(MTBF, [900, 2500], look)[1], look or 2500
    expected = time / 2, *(2 * time / stats.chi2.ppf([0.975, 0.025], [freedom, 4]))
    assert (found.value, found.lower, found.upper) == approx(expected, rel=1e-6)


def test_no_failure_bounds_one_side():
    test, found = ended(MTBF, [], 9000)
    assert (found.lower, found.upper) == approx((test.total_time / np.log(40), np.inf))
    with pytest.warns(SprtWarning, match="no time has passed"):
        assert ended(MTBF, [0])[1] is None


def test_a_weibull_scale_goes_by_exposure():
    found = ended(Plan(family="weibull", known={"shape": 2}, test="scale", **ONE), [900, 2100])[1]
    expected = np.sqrt(2 * (900**2 + 1200**2) / stats.chi2.ppf([0.975, 0.025], 4))
    assert (found.lower, found.upper) == approx(expected, rel=1e-6)


@pytest.mark.parametrize(("gap", "verdict"), [(2100, "accept"), (900, "reject")])
def test_earlier_verdicts_count(gap, verdict):
    test, found = ended(MTBF, gap * np.arange(1, 30))
    assert test.decision == verdict
    r = np.arange(1, test.n + 2)
    accept_at = 2000 * ((r - 1) * np.log(2) - np.log(0.1 / 0.95))  # before the rth failure
    reject_by = 2000 * (r * np.log(2) - np.log(0.9 / 0.05))
    unit = stats.expon.rvs(size=(100_000, len(r)), random_state=1).cumsum(axis=1)

    def as_bad(mean, failures):
        times = mean * unit[:, :failures]
        late = times > np.minimum(accept_at[:failures], test.total_time)
        stops = late | (times <= reject_by[:failures])
        return 1 - late[np.arange(len(late)), stops.argmax(axis=1)].mean()

    chances = as_bad(found.upper, test.n), as_bad(found.lower, test.n + (verdict == "accept"))
    assert chances == approx((0.025, 0.975), abs=0.0015)
