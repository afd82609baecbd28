"""What a life test's refusals, sheet, charts and findings tell those who run it."""

import math

import pytest
from matplotlib.figure import Figure
from pytest import approx
from scipy import stats

from sprt import Plan, SprtError, analyze, design, robustness
from sprt.analysis.results import Tolerance
from sprt.designer.designing import against_fixed
from sprt.engine import Decision, SequentialTest, Walk
from sprt.errors import for_customer
from sprt.report import findings
from sprt.report.analysis_text import scenario_table
from sprt.report.design_report import saving_finding
from sprt.report.plan_words import lot_at
from sprt.report.view import draw_walk, view_of

pytestmark = pytest.mark.filterwarnings("ignore:.*all units can fail")

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
LIVES = {"unit": "cycles", "acceptable": 200_000, "rejectable": 100_000, **RISKS}
SIX = {"units": 6, "replace": False}
HINGE = Plan(family="weibull", test="scale", known={"shape": 1.8}, time_on_test=SIX, **LIVES)
MTBFS = {"unit": "h", "acceptable": 5000, "rejectable": 2500, **RISKS}
PUMP = Plan(family="exponential", test="mean", time_on_test={"units": 12}, **MTBFS)


def fewest_failures(ratio):
    """Of a fixed-duration plan, by the textbook's rule."""
    quantile = stats.chi2.ppf
    return next(r for r in range(1, 99) if quantile(0.9, 2 * r) <= ratio * quantile(0.05, 2 * r))


@pytest.mark.parametrize(
    ("plan", "rig", "cure"),
    [
        (HINGE, SIX, f"Put at least {fewest_failures(2**1.8)} units on the rig"),
        (PUMP, {"max_failures": 5}, f"Raise max_failures to at least {fewest_failures(2)}"),
        (
            PUMP,
            {"max_time": 9000},
            f"max_time to at least {1250 * stats.chi2.ppf(0.9, 38):.0f}"[:-1],
        ),
    ],
)
def test_a_refused_design_names_only_what_binds(plan, rig, cure):
    with pytest.raises(SprtError, match=cure) as refusal:
        design(plan.replace(time_on_test=rig))
    assert sum(word in str(refusal.value) for word in ("units", "max_failures", "max_time")) == 1


@pytest.mark.parametrize("plan", [HINGE, PUMP.replace(time_on_test=SIX)])
def test_the_sheet_and_the_charts_end_with_the_last_unit(plan):
    test = SequentialTest(plan)
    for share in (0.3, 0.4, 0.5, 0.6, 0.7, 0.8):
        test.update(share * plan.acceptable)
    assert test.decision is Decision.CONTINUE

    sheet = view_of(plan).sheet()
    assert "all 6 units fail with no verdict" in sheet.instructions[-1]
    assert "do not accept" in sheet.instructions[-1]
    assert (sheet.rows[-1][::2], sheet.footnotes) == (("6", "-"), [])
    assert against_fixed(plan)[2].longest == 6
    chart = view_of(plan).page_chart(Walk(plan))
    assert max(failures for _, failures in chart["accept"] + chart["reject"]) == 6
    draw_walk(axes := Figure().add_subplot(), Walk(plan))
    assert max(max(line.get_ydata()) for line in axes.lines) == 6


@pytest.mark.parametrize("rig", [{"units": 6}, {**SIX, "max_failures": 6}])
def test_a_rig_that_always_decides_needs_no_more_instructions(rig):
    assert len(view_of(HINGE.replace(time_on_test=rig)).sheet().instructions) == 1


def test_the_assumed_shape_has_its_exact_risks_and_the_others_are_marked():
    plan = PUMP.replace(  # no failure in 6000 h accepts, and one rejects
        acceptable=150_000, time_on_test={"units": 12, "table": [{"failures": 0, "accept_at": 6e3}]}
    )
    result = robustness(plan, {"shape": [0.7, 1]}, at=[], paths=1000)
    risks = 1 - math.exp(-6000 / 150_000), math.exp(-6000 / 2500)
    for assumed in (result.nominal, result.scenarios[1]):
        assert (assumed.producer_risk, assumed.consumer_risk) == approx(risks)
    wrong, right = scenario_table(result)[1]
    assert (wrong[1][0], right[1]) == ("~", f"{risks[0]:.2%}")
    said = " ".join(finding.text for finding in findings.robustness_findings(result))
    assert f"goes from {risks[0]:.1%} to about " in said
    assert "is between about " in said
    assert robustness(plan, at=[], method="simulation", paths=100).nominal.paths == 100


def test_lives_are_worded_in_their_unit_and_their_own_terms():
    assert lot_at(PUMP, 5000) == "A lot with MTBF 5000 h"
    assert lot_at(HINGE, 2e5) == "A lot with characteristic life 200000 cycles"
    assert view_of(PUMP).sheet().header[1:] == ("reject <= (h)", "accept >= (h)")
    assert view_of(HINGE).sheet().header[2] == "accept >= (cycles^1.8)"
    assert "more failure-free cycles" in view_of(HINGE).left(SequentialTest(HINGE))

    # A fixed test that one failure rejects lasts min(life, 6000 h) in all.
    plan = PUMP.replace(time_on_test={"units": 12, "table": [{"failures": 0, "accept_at": 6e3}]})
    total = 5000 * -math.expm1(-6000 / 5000)
    said = findings.length_finding(analyze(plan, plan.hypotheses)).text
    assert f"over all units, a test takes on average {round(total, -1):.0f} h" in said
    assert f"on the rig, a test takes on average {total / 12:.0f} h" in said
    assert "ends by a total time of 61890.8 h" in saving_finding(plan, *against_fixed(plan)).text


def test_a_customer_is_told_which_plan_needs_no_spread():
    fractions = {"test": "nonconforming", "acceptable": 0.01, "rejectable": 0.05, **RISKS}
    plan = Plan(family="normal", known={"sd": 1}, limits={"upper": 3}, **fractions)
    with for_customer():
        said = findings._remedy(plan, "sd", Tolerance(assumed=1, lower=0.9, upper=1.1)).text
    assert said.startswith("A plan for an unknown standard deviation")
    assert "`" not in said
