"""Designs under groups, a least sample, a lot's size and outright rejection."""

import math

import numpy as np
import pytest
from scipy import stats

from sprt import Plan, PlanError, SequentialTest, SprtError, analyze, design
from sprt.plan.sampling import samples_in_lot
from sprt.report.findings import risk_findings
from sprt.report.plan_words import plan_json, plan_text, table_text
from sprt.report.view import view_of
from tests.analysis.test_groups import LIMIT, MEAN, PASS_FAIL, RISKS, by_looks


def looks_of(plan, length):
    """Read from the written keys, not from the plan's rule."""
    cap, given = plan.max_samples, plan.boundaries
    for n in range(1, (cap or length) + 1):
        low, high = (b[n - 1] if isinstance(b, tuple) else b for b in (given.accept, given.reject))
        if n == cap:
            yield n, *[low if given.final is None else given.final] * 2
        elif n % (plan.group or 1) == 0:
            yield n, low if n >= (plan.min_samples or 0) else -math.inf, high


@pytest.mark.parametrize("method", ["calibrated", "minimax"])
def test_a_design_in_groups_has_the_stated_risks(method):
    plan = design(Plan(**MEAN, group=10), method).plan
    good, bad = (by_looks(mean, looks_of(plan, 600))[0] for mean in (0, 0.5))
    assert (1 - good, bad) == pytest.approx((0.05, 0.1), abs=1e-5)
    assert plan.group == 10
    assert (plan.max_samples or 0) % 10 == 0
    assert isinstance(plan.boundaries.accept, tuple) == (method == "minimax")


@pytest.mark.parametrize("method", ["calibrated", "minimax"])
@pytest.mark.parametrize(
    "keys", [{"group": 10, "max_samples": 77}, {"min_samples": 90}, {"group": 7, "min_samples": 50}]
)
def test_a_design_for_counts_keeps_its_risks(keys, method):
    plan = design(Plan(**PASS_FAIL, **keys), method).plan
    accepted = []
    for p in (0.02, 0.1):
        mass, before, total = np.ones(1), 0, 0.0
        for n, low, high in looks_of(plan, 900):
            for _ in range(n - before):
                mass = np.convolve(mass, [1 - p, p])
            llr, before = np.arange(n + 1) * math.log(5 * 0.98 / 0.9) + n * math.log(0.9 / 0.98), n
            total += mass[llr <= low].sum()
            mass[(llr <= low) | (llr >= high)] = 0
        accepted.append(total)
    assert accepted[0] >= 0.95
    assert accepted[1] <= 0.1


def test_one_group_that_is_enough_is_a_fixed_size_plan():
    result = design(Plan(**MEAN, group=40))
    assert (result.plan.max_samples, result.fixed.n) == (40, 35)
    limit = result.plan.boundaries.final
    assert result.producer_risk == pytest.approx(stats.norm.sf(limit, -40 / 8, 40**0.5 / 2), 1e-5)
    assert "not rounded up to whole groups" in view_of(result.plan).fixed_words(result.fixed)


def test_a_design_ends_within_the_lot():
    rows = PASS_FAIL | {"family": "binomial", "known": {"trials": 10}}
    assert samples_in_lot(Plan(**rows, lot_size=105)) == 10
    counts = {"family": "poisson", "acceptable": 1, "rejectable": 2, **RISKS}
    assert design(Plan(**counts, lot_size=16)).plan.max_samples <= 16
    large = design(Plan(**counts, lot_size=5000)).plan
    assert (large.max_samples, large.rule.level) == (5000, True)
    for entries in (MEAN | {"lot_size": 20}, counts | {"lot_size": 5}):
        with pytest.raises(SprtError, match=r"within lot_size .* Inspect such lots in full"):
            design(Plan(**entries))


@pytest.mark.parametrize(
    ("keys", "likely"),
    [
        ({"lot_size": 40}, True),
        ({"lot_size": 40, "max_samples": 40}, False),
        ({"lot_size": 900}, False),
    ],
)
def test_a_lot_that_may_run_out_is_pointed_out(keys, likely):
    findings = risk_findings(analyze(Plan(**MEAN, **keys), []))
    assert any("run out before a verdict" in finding.text for finding in findings) == likely


def test_a_design_allows_for_outright_rejection_or_says_why_it_cannot():
    simulated = analyze(design(Plan(**LIMIT)).plan, [], method="simulation", paths=40_000)
    assert simulated.producer_risk == pytest.approx(0.05, abs=0.004)
    assert simulated.consumer_risk == pytest.approx(0.1, abs=0.005)
    with pytest.raises(SprtError, match=r"2% of readings are outside.* by sample 3,"):
        design(Plan(**PASS_FAIL, limits={"upper": 1}, reject_outside_limits=True))


def test_the_table_holds_only_samples_that_can_decide():
    plan = Plan(**PASS_FAIL, group=10, min_samples=35, max_samples=55)
    rows = plan_json(plan)["table"]
    assert [row["n"] for row in rows] == [10, 20, 30, 40, 50, 55]
    assert [row["accept"] for row in rows] == [None, None, None, 0, 1, 2]
    assert [row["reject"] for row in rows] == [3, 3, 4, 4, 5, 3]
    assert "No lot is accepted before sample 40" in " ".join(plan_text(plan).split())
    assert "only when n is a multiple of 10, or is 55" in table_text(plan)


def test_the_table_rejects_any_failure_where_the_plan_does():
    plan = Plan(**PASS_FAIL, limits={"upper": 1}, reject_outside_limits=True)
    sheet = view_of(plan).sheet()
    assert (sheet.rows, sheet.footnotes) == ([("1-26", "-", "1"), ("27", "0", "1")], [])


def test_a_lot_past_a_boundary_is_told_what_it_waits_for():
    test = SequentialTest(Plan(**MEAN, group=10, unit="mm"))
    test.update_many([5, 5, 5])
    view = view_of(test.plan)
    assert view.why(test).startswith("7 more readings like those so far will reject. So far, ")
    assert view.why(test).endswith("mm (mean 5); the boundaries next apply at sample 10.")
    assert view.sheet().header[1] == "accept <= mm"


@pytest.mark.parametrize(
    ("keys", "words"), [({"lot_size": 3}, "more than lot_size, 3"), ({"group": 2}, "by the clock")]
)
def test_time_on_test_refuses_what_it_cannot_honour(keys, words):
    mtbf = {"family": "exponential", "test": "mean", "acceptable": 3, "rejectable": 1, **RISKS}
    with pytest.raises(PlanError, match=words):
        Plan(**mtbf, time_on_test={"units": 4}, **keys)
