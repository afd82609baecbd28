"""A zeroed gauge is doubted under every measured plan, and a page is told the library's rule."""

import json
import math

import pytest
from scipy import stats

from sprt.line.inspection import Inspection
from sprt.line.plans import about
from sprt.lots.doubts import doubts_of
from sprt.plan import Plan

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
SHARES = {"acceptable": 0.005, "rejectable": 0.05}
NORMAL = {"family": "normal", "test": "nonconforming", **SHARES}
ONE, TWO = {"limits": {"upper": 74.03}}, {"limits": {"lower": 73.97, "upper": 74.03}}
KNOWN, UNKNOWN = {**NORMAL, "known": {"sd": 0.01}}, {**NORMAL, "unknown": ["sd"]}
COUNTED = {"family": "bernoulli", **SHARES}
SPREAD = {"family": "normal", "test": "sd", "unknown": ["mean"], "acceptable": 1, "rejectable": 2}
LIFE = {"family": "exponential", "test": "mean", "acceptable": 1000, "rejectable": 600}
MEASURED = [kind | limits for kind in (KNOWN, UNKNOWN, COUNTED) for limits in (ONE, TWO)]


def is_doubted(keys, values, name=None):
    inspection = Inspection(Plan(**keys, **RISKS), [(name, (x,), "gauge") for x in values])
    return any(each["code"] == "wild" for each in inspection.standing()["warnings"])


@pytest.mark.parametrize("keys", [*MEASURED, SPREAD, LIFE])
def test_zeros_are_doubted_alone_in_a_run_and_among_true_readings(keys):
    for values in [0.0], [0.0] * 60, [0.0, 74.001, 0.0, 74.004]:
        assert is_doubted(keys, values)
    screen = about("plan", Plan(**keys, **RISKS))["screen"]
    assert screen["zero"] or min(low for low, _ in screen["usual"]) > 0


def test_a_characteristic_is_doubted_too():
    assert is_doubted({"characteristics": {"bore": UNKNOWN | ONE, "seal": COUNTED}}, [0.0], "bore")


def test_a_file_of_zeros_is_doubted_at_its_verdict_only():
    for count, codes in (1, []), (60, ["wild"]):
        lot = Inspection(Plan(**COUNTED, **ONE, **RISKS), [(None, (0.0,), "gauge")] * count)
        assert [each.code for each in doubts_of(lot.parts[None].seen, lot.test)] == codes


def test_zeros_among_many_lots_are_doubted(tmp_path, cli):
    plan, data = tmp_path / "plan.yaml", tmp_path / "lots.csv"
    plan.write_text(json.dumps(COUNTED | ONE | RISKS))
    values = [74.001 if row % 2 or row >= 50 else 0 for row in range(200_000)]
    data.write_text("lot,value\n" + "".join(f"L{i // 50},{x}\n" for i, x in enumerate(values)))
    assert "'L0': the reading 0" in cli("run", plan, data, "--lot-column", "lot").stderr


def test_a_true_zero_is_left_alone():
    runout = COUNTED | {"limits": {"upper": 0.05}}
    assert not is_doubted(runout, [0.0, 0.023, 0.011])
    assert not is_doubted(runout, [0.0, 0.01, 0.01])
    assert not is_doubted(runout | {"plausible": {"lower": 0}}, [0.0])
    assert not is_doubted(COUNTED | {"limits": {"lower": -1, "upper": 1}}, [0.0])


def test_the_offered_range_ends_where_the_warning_begins():
    (low, high), _ = about("plan", Plan(**LIFE, **RISKS))["screen"]["usual"]
    assert (low, high) == pytest.approx((1e-6, 1000 * math.log(1e9)))
    assert [is_doubted(LIFE, [high * by]) for by in (0.999, 1.001)] == [False, True]

    flaws = {"family": "poisson", "acceptable": 40, "rejectable": 50}
    usual = about("plan", Plan(**flaws, **RISKS))["screen"]["usual"]
    assert usual == [(stats.poisson.ppf(1e-9, m), stats.poisson.isf(1e-9, m)) for m in (40, 50)]
    low, high = usual[0][0], usual[1][1]
    assert [is_doubted(flaws, [x]) for x in (low - 1, low, high, high + 1)] == [1, 0, 0, 1]
