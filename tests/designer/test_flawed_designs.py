"""Designs over flaws, against simulations that share no code with the product."""

import json

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from sprt import Plan, SprtError, SprtWarning, design, load_plan
from sprt.plan.writing import plan_yaml

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
NORMAL = Plan(family="normal", known={"sd": 1}, acceptable=0, rejectable=1, **RISKS)
BERNOULLI = Plan(family="bernoulli", acceptable=0.05, rejectable=0.3, **RISKS)
TWO_LIMITS = NORMAL.replace(
    test="nonconforming", limits={"lower": -3, "upper": 3}, acceptable=0.005, rejectable=0.1
)
PATHS = 40_000


def wrong_verdicts(plan, side, read):
    """`read` turns standard normal noise, the same for a lot's every call, into readings."""
    rng, (low, high) = np.random.default_rng(side), plan.rule.stated(1)
    llr, noise, rejected = np.zeros(PATHS), rng.standard_normal(PATHS), 0
    while len(llr):
        x, noise = read(rng, noise, side)
        llr = llr + plan.model.increment.over(x)
        rejected += np.sum(llr >= high)
        going = (low < llr) & (llr < high)
        llr, noise = llr[going], noise[going]
    return abs(side - rejected / PATHS)


def together(rng, noise, side):
    noise = 0.2 * noise + np.sqrt(1 - 0.2**2) * rng.standard_normal(len(noise))
    x = side + 1.1 * noise
    return np.where(rng.random(len(x)) < 0.02, (1e6, -1e6)[side], x), noise


def rounded(rng, noise, side):
    return np.round(side + rng.standard_normal(len(noise))), noise


def misjudged(rng, noise, side):
    return 1.0 * (rng.random(len(noise)) < (0.05 + 0.95 * 0.02, 0.3 * 0.8)[side]), noise


@pytest.mark.parametrize(
    ("plan", "ends", "read"),
    [
        (NORMAL, {"autocorrelation": 0.2, "outliers": 0.02}, together),
        (NORMAL, {"resolution": 1}, rounded),
        (BERNOULLI, {"miss": 0.2, "false_alarm": 0.02}, misjudged),
    ],
)
def test_the_risks_hold_and_are_not_wasted(monkeypatch, plan, ends, read):
    monkeypatch.setattr("sprt.designer.trials._WRONG", 1500)  # quicker, with a wider margin
    ranges = {name: (0, end) for name, end in ends.items()}
    ranges |= {"sd": (1, 1.1)} if read is together else {}
    result = design(plan, robust=ranges)
    assert result.plan.robust == ranges
    assert result.analysis == ("simulation" if "autocorrelation" in ends else "exact")
    for side, stated in enumerate(RISKS.values()):
        error = 3 * np.sqrt(stated / PATHS)
        assert 0.6 * stated < wrong_verdicts(result.plan, side, read) < stated + error


def test_hubers_clip_and_the_price(cli, tmp_path):
    (path := tmp_path / "plan.yaml").write_text(plan_yaml(NORMAL))
    out = tmp_path / "out.yaml"
    result = json.loads(
        cli("design", path, "--robust", "outliers=0,5%", "-o", out, "--json").stdout
    )

    def mass(c):  # of the least favourable good lot, less 1
        return 0.95 * (stats.norm.cdf(c + 0.5) + np.exp(-c) * stats.norm.sf(c - 0.5)) - 1

    clip = optimize.brentq(mass, 0, 5)
    assert load_plan(out).increment.clip == approx((-clip, clip), abs=0.005)
    plain = design(NORMAL).comparison[-1]
    assert result["not_robust"]["producer_risk"] > 0.15
    extra = result["comparison"][-1]["asn_acceptable"] - plain.asn_acceptable
    assert result["price"]["asn_acceptable"] == approx(extra)
    with pytest.warns(SprtWarning, match="outliers=0,0.05, which this design does not keep"):
        assert design(load_plan(out)).plan.increment is None


def test_a_gauge_is_a_wider_spread():
    result = design(TWO_LIMITS, robust={"gauge_sd": (0, 0.75)})
    shifts = [TWO_LIMITS.model.at(value).mean() for value in (0.005, 0.1)]
    n, limit = result.fixed.n, result.fixed.constant
    good, bad = (np.diff(stats.norm.cdf([-limit, limit], m, 1.25 / n**0.5))[0] for m in shifts)
    assert [1 - good, bad] == approx([result.fixed.producer_risk, result.fixed.consumer_risk], 1e-4)
    assert 0.049 < result.producer_risk <= 0.05


def test_a_gauge_that_the_plan_allows_for_is_not_warned_of(cli, tmp_path):
    readings = "\n".join(map(str, 0.5 + 2.5 * stats.norm.ppf(np.arange(1, 42) * 17 % 42 / 42)))
    for robust, warned in (({}, True), ({"gauge_sd": (0, 2.3)}, False)):
        plan = NORMAL.replace(robust=robust, boundaries={"accept": -99, "reject": 99})
        (path := tmp_path / "plan.yaml").write_text(plan_yaml(plan))
        assert ("scatter" in cli("run", path, "-", input=readings).stderr) == warned


def test_zero_acceptance_takes_a_longer_clean_run():
    plan = Plan(family="bernoulli", acceptable=0, rejectable=0.05, consumer_risk=0.1)
    result = design(plan, robust={"miss": (0, 0.2)})
    assert result.comparison[-1].asn_acceptable == approx(57)  # ln 0.1 / ln 0.96 is 56.4
    assert result.consumer_risk == approx(0.96**57)
    assert result.price["asn_acceptable"] == approx(57 - 45)
    with pytest.raises(SprtError, match="one failure rejects"):
        design(plan, robust={"false_alarm": (0, 0.001)})


def test_a_users_clip_is_kept():
    designed = design(NORMAL.replace(increment={"clip": (-0.8, 1.5)})).plan
    assert designed.increment.clip == (-0.8, 1.5)

    def clean(rng, noise, side):
        return side + rng.standard_normal(len(noise)), noise

    assert [wrong_verdicts(designed, side, clean) for side in (0, 1)] == approx([0.05, 0.1], 0.08)


@pytest.mark.parametrize(
    ("plan", "method", "ranges", "says"),
    [
        # The two lots differ by 38.3% in total variation, and 0.383 / 1.383 is 0.277.
        (NORMAL, "calibrated", {"outliers": (0, 0.3)}, "without bound towards 0.27"),
        (NORMAL, "calibrated", {"miss": (0, 0.1)}, "does not apply"),
        (NORMAL, "calibrated", {"autocorrelation": (0, 1)}, "between -1 and 1"),
        (NORMAL, "minimax", {"outliers": (0, 0.01)}, "Use the calibrated method"),
        (NORMAL.replace(max_samples=9), "calibrated", {"outliers": (0, 0.05)}, "Raise max_samples"),
        (BERNOULLI, "calibrated", {"false_alarm": (0, 0.3)}, "look alike"),
        (BERNOULLI.replace(lot_size=99), "calibrated", {"miss": (0, 0.1)}, "no robust design"),
        (TWO_LIMITS, "calibrated", {"outliers": (0, 0.01)}, "cannot clip"),
    ],
)
def test_refusals(plan, method, ranges, says):
    with pytest.raises(SprtError, match=says):
        design(plan, method, robust=ranges)
