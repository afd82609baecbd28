"""The long run of a switching scheme."""

import io
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprt import Plan, SprtWarning, analyze, design, robustness
from sprt.analysis.long_run import shares
from sprt.lots import decide_lots
from sprt.plan import DataOptions, parse_plan
from sprt.plan.standing import Result

WALD = {"family": "bernoulli", "acceptable": 0.02, "rejectable": 0.3}
WALD |= {"producer_risk": 0.05, "consumer_risk": 0.1}


def single(n, accept, reject=None):
    return {"stages": [{"samples": n, "accept": accept, "reject": reject}]}


def scheme(normal, **others):
    return Plan(family="bernoulli", **normal, switching=others)


@pytest.mark.parametrize(
    ("normal", "tightened", "p", "expected"),
    [
        ((200, 7), (200, 5), 0.015, (0.9885191013, 200, 0.00310342056, 403168.5529)),
        ((200, 7), (200, 5), 0.03, (0.4691175959, 200, 0.9145242398, 19.81325131)),
        ((20, 0), (32, 0), 0.0065, (0.8607754843, 23.07821778, 0.2565181479, 324.0156851)),
        ((32, 1), (50, 1), 0.06, (0.1901648959, 49.98735417, 0.999297454, 9.684424685)),
        ((20, 0), (32, 0), 0, (1, 20, 0, math.inf)),
        ((20, 0), (32, 0), 1, (0, 32, 1, 7)),
    ],
)
def test_reference_values(normal, tightened, p, expected):
    result = analyze(scheme(single(*normal), tightened=single(*tightened)), p)
    extras = (result.extras[name] for name in ("tightened_share", "lots_to_discontinue"))
    assert np.ravel([result.p_accept, result.asn, *extras]) == pytest.approx(expected, rel=1e-8)


@settings(max_examples=30)
@given(st.floats(0.01, 0.999), st.floats(0.01, 0.999))
def test_stephens_and_larsons_formula(normal, tightened):
    on_normal = (2 - normal**4) / ((1 - normal) * (1 - normal**4))
    on_tightened = (1 - tightened**5) / ((1 - tightened) * tightened**5)
    chances = {"normal": normal, "tightened": tightened}
    found = shares({k: {Result.ACCEPTED: p, Result.REJECTED: 1 - p} for k, p in chances.items()})
    assert found["normal"] == pytest.approx(on_normal / (on_normal + on_tightened), rel=1e-9)


@pytest.mark.filterwarnings("ignore::sprt.SprtWarning")  # late failures, as chance has them
def test_the_chain_agrees_with_a_simulated_series():
    plan = scheme(single(3, 1), tightened=single(4, 1), reduced=single(2, 0, 2))
    count, p = 2000, 0.13
    draws = 1 * (np.random.RandomState(1).rand(count, 4) < p)
    data = "lot,result\n" + "".join(f"L{n},{x}\n" for n, lot in enumerate(draws) for x in lot)
    lots = decide_lots(plan, io.BytesIO(data.encode()), DataOptions(lot_column="lot")).lots
    seen = {
        "p_accept": [lot.test.decision == "accept" for lot in lots],
        "asn": [lot.test.n for lot in lots],
        "tightened_share": [lot.inspection == "tightened" for lot in lots],
        "reduced_share": [lot.inspection == "reduced" for lot in lots],
    }
    (point,) = analyze(plan, p).points()
    for name, values in seen.items():
        batches = np.reshape(values, (20, -1)).mean(axis=1)
        assert abs(batches.mean() - point[name]) < 3.5 * batches.std(ddof=1) / 20**0.5, name


def test_a_scheme_lies_between_its_inspections():
    plan = Plan(**WALD, switching={"tightened": {"consumer_risk": 0.02, "acceptable": 0.01}})
    result = analyze(plan, 0.06, quantiles=True, lot_size=1000)
    each = [analyze(plan, 0.06, lot_size=1000, inspection=name) for name in plan.inspections]
    share = result.extras["tightened_share"]
    for field in (lambda r: r.p_accept, lambda r: r.asn, lambda r: r.inspection.ati):
        assert field(result) == pytest.approx((1 - share) * field(each[0]) + share * field(each[1]))
    assert [r.to_dict()["inspection"] for r in (result, *each)] == ["scheme", "normal", "tightened"]
    assert result.one_lot.consumer_risk == each[0].consumer_risk > result.consumer_risk
    assert math.isclose(result.lengths[0].stopped[-1], 1, abs_tol=1e-6)
    assert robustness(plan, at=[]).to_dict()["inspection"] == "normal"


def test_a_looser_tightened_plan_is_warned_of():
    with pytest.warns(SprtWarning, match="tightened inspection is looser than normal"):
        analyze(scheme(single(20, 1), tightened=single(20, 2)), [])


def test_each_inspection_is_designed():
    result = design(Plan(**WALD, switching={"tightened": {"consumer_risk": 0.02}}))
    assert parse_plan(result.text) == result.plan
    assert result.plan.on("tightened") == design(Plan(**WALD | {"consumer_risk": 0.02})).plan


def test_a_curtailed_scheme_keeps_to_the_tables():
    plan = Plan(
        family="bernoulli", aql={"percent": 4, "lot_size": 100}, switching={"reduced": True}
    )
    assert design(plan, "curtailed").plan == plan.replace(curtailed=True)
    with pytest.warns(SprtWarning, match="reduced inspection: the design has no acceptance betw"):
        design(scheme(single(20, 1), tightened=single(30, 1), reduced=single(12, 0, 2)))
