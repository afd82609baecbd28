import csv
import math

import numpy as np
import pytest
from pytest import approx

from sprt import Plan, SprtError, SprtWarning, analyze
from sprt.analysis import simulation
from tests.twins import CASES, RISKS, ROOT, entries

STUDY = {"acceptable": 13, "rejectable": 15, "producer_risk": 0.05, "consumer_risk": 0.05}
RATE = Plan(family="erlang", known={"shape": 1}, **STUDY)
SHAPE = Plan(family="erlang", known={"rate": 1}, **STUDY)
A = math.log(19)


def test_the_series_reproduces_the_published_tables():
    with open(ROOT / "tests" / "reference" / "erlang_tables.csv") as file:
        cells = list(csv.DictReader(file))
    assert sum(cell["note"] != "misprint" for cell in cells) == 522
    for cell in cells:
        factor = float(cell["factor"])
        truth = {
            "": {},
            "true_shape/shape": {"shape": factor},
            "rate/true_rate": {"rate": 1 / factor},
            "cv/true_cv": {"cv": 1 / factor},
        }[cell["ratio"]]
        plan = RATE if cell["test"] == "rate" else SHAPE
        result = analyze(plan, float(cell["value"]), truth, method="series")
        found = getattr(result, cell["quantity"])[0]
        assert found == approx(float(cell["recomputed"]), rel=1e-7), cell  # its eight digits
        if cell["note"] != "misprint":
            last_digit = 10.0 ** -len(cell["printed"].partition(".")[2])
            assert found == approx(float(cell["printed"]), abs=last_digit, rel=1e-5), cell


@pytest.mark.parametrize("case", CASES)
def test_wald_gives_the_stated_risks_at_the_hypotheses(case):
    result = analyze(Plan(**entries(*case)[0]), [], method="wald")  # there the roots are 1 and -1
    assert (result.producer_risk, result.consumer_risk) == approx((0.05, 0.10), rel=1e-7)


@pytest.mark.parametrize("t", [-300, -40, -3, 1e-3, 0.5, 20])
def test_wald_against_the_parametric_form(t):
    rate = 2 * t / math.expm1(t * math.log(15 / 13))  # where E[exp(t z)] = 1
    accept = 1 / (1 + math.exp(-t * A)) if t > -100 else 0
    result = analyze(RATE, rate, method="wald")
    assert result.p_accept[0] == approx(accept, rel=1e-6, abs=1e-300)
    assert result.asn[0] == approx(A * (1 - 2 * accept) / (math.log(15 / 13) - 2 / rate), rel=1e-7)


@pytest.mark.parametrize("method", ["wald", "series", "exact"])
def test_curves_pass_smoothly_through_zero_drift(method):
    neutral = 2 / math.log(15 / 13)
    result = analyze(RATE, neutral + np.array([-1e-7, -1e-13, 0, 1e-13, 1e-7]), method=method)
    assert np.ptp(result.p_accept) < 1e-6
    assert np.ptp(result.asn) < 1e-4
    if method != "exact":
        assert (result.p_accept[2], result.asn[2]) == approx((0.5, (A / math.log(15 / 13)) ** 2))


def test_where_there_is_no_root():
    with pytest.warns(SprtWarning, match="at 15, .* no root"):
        result = analyze(RATE, [13, 15], {"log_sd": 0.6}, true_family="lognormal", method="wald")
    assert [point["asn"] is None for point in result.points()] == [False, True]
    with pytest.warns(SprtWarning, match="no real root"):
        assert math.isnan(analyze(RATE, 3, method="series").asn[0])


@pytest.mark.parametrize(
    ("plan", "method"),
    [
        (RATE.replace(max_samples=50), "wald"),
        (RATE.replace(max_samples=50), "series"),
        (Plan(family="rayleigh", acceptable=1, rejectable=2, **RISKS), "series"),
        (Plan(family="gamma", test="shape", known={"mean": 1}, **STUDY), "series"),
    ],
)
def test_a_method_that_does_not_apply(plan, method):
    with pytest.raises(SprtError, match=r"applies only.*Use the exact method"):
        analyze(plan, method=method)


def test_a_seed_gives_the_same_result_on_any_number_of_cores(monkeypatch):
    def simulate(cores, seed):
        monkeypatch.setattr(simulation, "cores", lambda: cores)
        return analyze(SHAPE, 14, method="simulation", paths=12_345, seed=seed).points()

    assert simulate(1, 7) == simulate(5, 7) != simulate(1, 8)
