"""The closed forms by which far tails are judged without scipy."""

import math

import pytest
from scipy import stats

from sprt.families.yardstick import gamma_far_tail, student_tail


@pytest.mark.parametrize("count", [2, 3, 6, 30, 5000])
def test_students_tail(count):
    y = stats.t(count - 1).isf(1e-9) * math.sqrt(1 + 1 / count)
    assert student_tail(y, count, 0.0, 1.0) == pytest.approx(1e-9, rel=0.04)


@pytest.mark.parametrize("shape", [0.1, 1, 2, 15, 9000])
def test_gammas_tails(shape):
    for u in stats.gamma(shape).ppf(1e-9), stats.gamma(shape).isf(1e-9):
        assert gamma_far_tail(shape, u) == pytest.approx(1e-9, rel=0.1)
