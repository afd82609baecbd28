"""Two limits, with a known and an unknown spread, against scipy and plain simulation."""

import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import integrate, optimize, special, stats

from sprt import Plan, SequentialTest, SprtError, SprtWarning, analyze, design
from sprt.plan.writing import plan_yaml
from sprt.report.view import view_of

RING = Plan(
    family="normal",
    test="nonconforming",
    known={"sd": 0.01},
    limits={"lower": 73.97, "upper": 74.03},
    acceptable=0.005,
    rejectable=0.05,
    producer_risk=0.05,
    consumer_risk=0.1,
)
UNKNOWN = RING.replace(known={}, unknown=["sd"])
ENDLESS = {"accept": -1e300, "reject": 1e300}


def shift(p, h):
    return optimize.brentq(
        lambda d: special.ndtr(d - h) + special.ndtr(-d - h) - p, 0, h + 9, xtol=1e-14
    )


def llr_of(n, total, h=3.0, values=(0.005, 0.05)):
    d0, d1 = (shift(p, h) for p in values)
    cosh = np.logaddexp(d1 * total, -d1 * total) - np.logaddexp(d0 * total, -d0 * total)
    return cosh - n * (d1 - d0) * (d1 + d0) / 2


def simulated(plan, scores, h=3.0):
    """Whether each row of scores accepts, and at which sample."""
    n = np.arange(1, scores.shape[1] + 1)
    llr = llr_of(n, scores.cumsum(axis=1), h, (plan.acceptable, plan.rejectable))
    low, high = np.array([plan.rule.at(k) for k in n]).T
    rejects = (llr > high) | (plan.reject_outside_limits & (abs(scores) > h))
    stops = rejects | (llr <= low)
    assert stops.any(axis=1).all()
    at = stops.argmax(axis=1)
    return ~rejects[np.arange(len(at)), at], at + 1


def agrees(result, accepted, n, index=0):
    for seen, computed, error in (
        (accepted, result.p_accept, result.p_accept_error),
        (n, result.asn, result.asn_error),
    ):
        noise = math.hypot(seen.std() / len(seen) ** 0.5, error[index])
        assert seen.mean() == approx(computed[index], abs=4 * noise)


def run(cli, tmp_path, plan, readings):
    (tmp_path / "plan.yaml").write_text(plan_yaml(plan))
    (tmp_path / "lot.csv").write_text("x\n" + "".join(f"{x!r}\n" for x in readings))
    return json.loads(cli("run", tmp_path / "plan.yaml", tmp_path / "lot.csv", "--json").stdout)


def test_piston_rings(cli, tmp_path, shared_data):
    (tmp_path / "plan.yaml").write_text(plan_yaml(RING))
    data = shared_data / "pyspc_pistonrings.csv"
    found = json.loads(
        cli("run", tmp_path / "plan.yaml", data, "--across", "V1:V5", "--json").stdout
    )
    assert (found["decision"], found["n"]) == ("accept", 7)
    assert found["llr"] == approx(-2.284345, abs=1e-6)


@settings(max_examples=40)
@given(
    h=st.sampled_from([3.0, 10.0, 50.0, 1000.0]),
    shares=st.lists(st.floats(-1.5, 1.5), min_size=1, max_size=12),
    on_logs=st.booleans(),
)
def test_the_llr_is_that_of_the_size_of_the_sum(h, shares, on_logs):
    reading = math.exp if on_logs else float
    plan = RING.replace(
        family="lognormal" if on_logs else "normal",
        known={"log_sd" if on_logs else "sd": 1 / h},
        limits={"lower": reading(1), "upper": reading(3)},
        boundaries=ENDLESS,
    )
    quick, careful = SequentialTest(plan), SequentialTest(plan.replace(lot_size=99))
    for test in (quick, careful):
        test.update_many([reading(2 + share) for share in shares])
    assert quick.state == careful.state
    assert quick.llr == approx(llr_of(len(shares), h * sum(shares), h), rel=1e-7, abs=1e-7)


def test_extreme_and_invalid_readings():
    test = SequentialTest(RING)
    assert test.update(-1e308) == "reject"
    assert math.isfinite(test.llr)
    plausible = RING.replace(plausible={"lower": 73, "upper": 75})
    for x, more, says in ((75.1, {}, "plausible"), (74.0, {"suspended": True}, "complete")):
        with pytest.raises(SprtError, match=says):
            SequentialTest(plausible).update(x, **more)
    with pytest.raises(SprtError, match="cannot stand"):
        SequentialTest(RING, {"decision": "continue", "n": 2, "llr": 0.0, "score_sum": 0.0})


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"known": {"sd": 0.012}}, r"largest sd that would do is 0\.01068\."),  # 0.03 / 2.80703
        ({"known": {"mean": 74}}, "needs the sd"),
        ({"family": "weibull", "known": {"shape": 2}}, "not weibull"),
        ({"acceptable": 0}, "acceptable is 0"),
        ({"acceptable": 0.1}, "Swap"),
        ({"limits": {"lower": 74.03, "upper": 73.97}}, "lower must be less than upper"),
        ({"plausible": {"lower": 73.96, "upper": 75}}, "plausible.lower"),
    ],
)
def test_refusals(changes, says):
    with pytest.raises(SprtError, match=says):
        RING.replace(**changes)


@pytest.mark.parametrize("sd", [0.01, 0.0006])
def test_only_a_reading_far_beyond_either_side_is_wild(cli, tmp_path, sd):
    plan = RING.replace(known={"sd": sd}, min_samples=4, group=4)
    for mean in (73.97, 74.0, 74.03):
        found = run(cli, tmp_path, plan, [mean + sd * z for z in (-2.0, 1.0, 0.0, 1.5)])
        assert not {"wild", "spread"} & {warning["code"] for warning in found["warnings"]}
    found = run(cli, tmp_path, plan, [74.0, 47.002, 74.0001, 74.0])
    assert "wild" in [warning["code"] for warning in found["warnings"]]


def test_two_samples_against_quadrature():
    plan = RING.replace(max_samples=2, boundaries={"accept": -0.4, "reject": 1.0, "final": 0.2})
    inner, outer, last = (
        optimize.brentq(lambda s, n=n, llr=llr: llr_of(n, s) - llr, 0, 50, xtol=1e-14)
        for n, llr in ((1, -0.4), (1, 1.0), (2, 0.2))
    )
    step = stats.norm(shift(0.02, 3))

    def accepted_next(s):
        return step.pdf(s) * (step.cdf(last - s) - step.cdf(-last - s))

    later = sum(
        integrate.quad(accepted_next, *ends)[0] for ends in ((-outer, -inner), (inner, outer))
    )
    expected = step.cdf(inner) - step.cdf(-inner) + later
    assert analyze(plan, 0.02).p_accept[0] == approx(expected, abs=1e-8)


@pytest.mark.parametrize("h", [10, 1000])
def test_a_capable_process_is_the_one_limit_test(h):
    two = RING.replace(known={"sd": 0.03 / h})
    values = [0.001, 0.005, 0.02, 0.05]
    found, expected = (
        analyze(plan, values) for plan in (two, two.replace(limits={"upper": 74.03}))
    )
    assert found.p_accept == approx(expected.p_accept, abs=1e-6)
    assert found.asn == approx(expected.asn, rel=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        {"group": 4, "min_samples": 9, "max_samples": 18},
        {"group": 5, "reject_outside_limits": True, "max_samples": 23},
        {"acceptable": 2 * special.ndtr(-3), "max_samples": 30},
        {"boundaries": {"accept": [-math.inf, -1, 0.2], "reject": [math.inf, 2, 0.2]}},
    ],
)
def test_both_methods_honour_the_rule(changes):
    plan = RING.replace(**changes)
    scores = np.random.default_rng(1).normal(-shift(0.02, 3), 1, (20_000, plan.max_samples))
    for method in ("exact", "simulation"):
        agrees(analyze(plan, 0.02, method=method), *simulated(plan, scores))


def test_a_spread_too_wide_for_the_fraction_means_a_centred_lot():
    plan = RING.replace(max_samples=30)
    with pytest.warns(SprtWarning, match="nonconforming at 0.005, even a centred .* sd 0.013 "):
        result = analyze(plan, 0.005, {"sd": 0.013})
    agrees(result, *simulated(plan, np.random.default_rng(2).normal(0, 1.3, (20_000, 30))))


def test_the_outlook_weighs_both_sides_by_the_readings_so_far():
    plan, d = RING.replace(max_samples=30), shift(0.02, 3)
    test = SequentialTest(plan)
    test.update(73.995)
    generator = np.random.default_rng(3)
    sides = np.where(generator.random((20_000, 1)) < special.expit(-d), d, -d)
    scores = generator.normal(sides, 1, (20_000, 30))
    scores[:, 0] = -0.5
    accepted, n = simulated(plan, scores)
    agrees(analyze(plan, 0.02, state=test.state), accepted, n - 1)


@pytest.mark.parametrize(
    ("changes", "robust", "sd"),
    [({"group": 4, "min_samples": 6, "lot_size": 22}, None, 1), ({}, {"sd": ("-4%", "+4%")}, 0.96)],
)
def test_a_design_keeps_its_risks(changes, robust, sd):
    plan = design(RING.replace(**changes), robust=robust).plan
    assert plan.max_samples <= changes.get("lot_size", 100)
    noise = np.random.default_rng(4).normal(0, sd, (20_000, plan.max_samples))
    good, bad = (simulated(plan, noise + sd * shift(p, 3 / sd))[0].mean() for p in (0.005, 0.05))
    assert 1 - good == approx(0.05, abs=0.006)
    assert bad <= 0.108


def test_the_fixed_plan_is_the_smallest():
    def consumer_risk(n):
        good, bad = (stats.foldnorm(shift(p, 3) * n**0.5) for p in (0.005, 0.05))
        return bad.cdf(good.isf(0.05))

    n = design(RING).fixed.n
    assert consumer_risk(n) <= 0.1 < consumer_risk(n - 1)
    with pytest.raises(SprtError, match="lot_size"):
        design(RING.replace(lot_size=n - 1))


def test_the_table_for_paper_is_tight_and_never_decides_early():
    low, high = RING.rule.at(1)
    for n, accept, reject in view_of(RING).sheet().rows:
        for cell, bound, sign in ((accept, low, 1), (reject, high, -1)):
            for end in cell.split(" to ") if cell != "-" else ():
                size = int(n) * abs(float(end) - 74) / 0.01
                moved = size + sign * int(n) * 0.01  # by one in the last digit
                assert sign * llr_of(int(n), size) <= sign * bound < sign * llr_of(int(n), moved)


@settings(max_examples=60)
@given(
    seed=st.integers(0, 2**32),
    n=st.sampled_from([2, 3, 4, 5, 8, 30]),
    mean=st.floats(-1.2, 1.2),
    sd=st.floats(0.2, 3),
)
def test_an_unknown_spread_takes_the_one_limit_llr_at_the_joint_margin(seed, n, mean, sd):
    x = 74 + 0.03 * np.random.default_rng(seed).normal(mean, sd, n)
    near, far = sorted(np.array([x.mean() - 73.97, 74.03 - x.mean()]) / x.std(ddof=1))
    a, c = n / 2 - 1, (n - 1) / n**0.5
    if n > 2 and far < c:
        both = sum(stats.beta(a, a).cdf((1 - q / c) / 2) for q in (near, far))
        near = c * (1 - 2 * stats.beta(a, a).ppf(both))
    two = SequentialTest(UNKNOWN.replace(boundaries=ENDLESS))
    one = SequentialTest(two.plan.replace(limits={"upper": 0}))
    two.update_many(x)
    one.update_many((x - x.mean()) / x.std(ddof=1) - near)
    assert two.llr == approx(one.llr, rel=1e-6, abs=1e-6)


def test_an_unknown_spread_is_analyzed_at_a_split_or_at_the_worst():
    plan = UNKNOWN.replace(
        acceptable=0.02, rejectable=0.3, group=3, max_samples=9, reject_outside_limits=True
    )
    below, above = -special.ndtri([0.3 * 0.1, 0.7 * 0.1])
    sd = 0.06 / (below + above)
    tests = [SequentialTest(plan) for _ in range(1500)]
    lots = np.random.default_rng(5).normal(73.97 + below * sd, sd, (len(tests), 9))
    accepted = [test.update_many(lot) == "accept" for test, lot in zip(tests, lots, strict=True)]
    result = analyze(plan, 0.1, {"split": 0.3}, paths=5000)
    agrees(result, np.array(accepted), np.array([test.n for test in tests]))

    worst, *each = (
        analyze(plan, [], truth, paths=2500) for truth in (None, {"split": 0}, {"split": "50%"})
    )
    assert worst.producer_risk >= max(one.producer_risk for one in each)
    assert worst.consumer_risk >= max(one.consumer_risk for one in each)
    with pytest.raises(SprtError, match="from 0 to 1"):
        analyze(plan, [], {"split": 1.5})
