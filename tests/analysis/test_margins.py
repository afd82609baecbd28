"""How much of a flaw a plan can stand."""

import json
import math
import pickle

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import optimize, stats

from sprt import Plan, analyze, robustness
from sprt.analysis import margins
from sprt.plan.writing import plan_yaml
from sprt.report.margin_words import cure

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
MEAN = Plan(family="normal", known={"sd": 1}, acceptable=10, rejectable=10.5, unit="mm", **RISKS)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(n=st.integers(20, 300), c=st.integers(0, 5))
def test_errors_of_inspection_in_one_stage_follow_the_binomial(n, c):
    plan = Plan(family="bernoulli", stages=[{"samples": n, "accept": c, "reject": c + 1}])
    good, bad = plan.hypotheses

    def fraction(accepted):
        return optimize.brentq(lambda p: stats.binom.cdf(c, n, p) - accepted, 0, 1)

    limits = {"miss": 1 - fraction(0.2) / bad, "false_alarm": (fraction(0.9) - good) / (1 - good)}
    found = robustness(plan, {"miss": 0, "false_alarm": 0}, at=[]).tolerance
    for name, limit in limits.items():
        assert (found[name].lower, found[name].upper) == (0, approx(limit, rel=1e-4))


def test_the_table_is_rounded_down_and_has_the_worst_first():
    result = robustness(MEAN, at=[])
    flaws = pickle.loads(pickle.dumps(result.find_flaws))()
    assert list(flaws) == ["outliers", "autocorrelation", "gauge_sd", "resolution"]
    limit = math.sqrt(result.tolerance["sd"].upper ** 2 - 1)  # variances add
    assert flaws["gauge_sd"].upper <= limit < flaws["gauge_sd"].upper + 0.01

    def producer_risk(rho):
        generator = np.random.default_rng(1)
        z, llr = generator.standard_normal(20_000), np.zeros(20_000)
        while (going := (math.log(0.1 / 0.95) < llr) & (llr < math.log(18))).any():
            llr += going * (z / 2 - 0.125)
            z = rho * z + math.sqrt(1 - rho**2) * generator.standard_normal(len(z))
        return (llr > 0).mean()

    rho = flaws["autocorrelation"].upper
    assert producer_risk(rho) < 0.1 + 0.01  # two standard errors
    assert producer_risk(rho + 0.1) > 0.1


def test_a_coarser_step_that_happens_to_be_harmless_is_not_the_limit(monkeypatch):
    def risks(self, step):
        return (0.5 if step in (0.25, 0.8) or step > 3 else 0.05), 0.1

    monkeypatch.setattr(margins._Search, "_risks", risks)
    assert robustness(MEAN, at=[]).flaws["resolution"].upper == 0.2


def test_zero_acceptance_can_stand_no_false_alarm():
    plan = Plan(family="bernoulli", acceptable=0, rejectable=0.05, consumer_risk=0.1)
    name, margin = next(iter(robustness(plan, at=[]).flaws.items()))
    assert (name, margin.upper) == ("false_alarm", 0)
    assert margin.producer_risk == approx(1 - 0.995**45)


def test_a_row_that_is_too_much_work_is_left_out():
    rare = Plan(
        family="bernoulli", acceptable=0.1, rejectable=0.3, producer_risk=1e-6, consumer_risk=0.1
    )
    flaws = robustness(rare, at=[]).to_dict()["flaws"]
    assert list(flaws.items())[-1] == ("autocorrelation", None)
    at_limit = analyze(rare, [], {"miss": flaws["miss"]["upper"]})
    assert at_limit.consumer_risk == approx(0.19, abs=0.01)


def test_the_commands_say_it_in_the_plans_unit(cli, tmp_path):
    (plan := tmp_path / "plan.yaml").write_text(plan_yaml(MEAN))
    said = " ".join(cli("robustness", plan).stdout.split())
    assert " mm or finer" in said
    assert "`sprt design --robust outliers=0,0.01`" in said
    assert 'but simulation for the flaws marked "about"' in said
    flags = "--vary", "autocorrelation=0,0.5", "--paths", 2000, "--at", 10, "--json"
    result = json.loads(cli("robustness", plan, *flags).stdout)
    assert [s["method"] for s in result["scenarios"]] == ["exact", "simulation"]
    assert list(result["tolerance"]) == ["autocorrelation", "sd"]
    assert list(result)[-3:] == ["tolerance", "flaws", "warnings"]


def test_a_design_is_offered_wherever_one_exists():
    zero = Plan(family="bernoulli", acceptable=0, rejectable=0.05, consumer_risk=0.1)
    unknown = Plan(
        family="gamma", test="shape", unknown=["rate"], acceptable=4, rejectable=2, **RISKS
    )
    for plan, covered, not_covered in (
        (zero, "miss", "false_alarm"),
        (unknown, "autocorrelation", "outliers"),
    ):
        assert f"--robust {covered}=0,0.1" in cure(plan, covered, 0.1)
        assert "--robust" not in cure(plan, not_covered, 0.1)


def test_two_limits_give_an_unknown_spread_its_everyday_gauge():
    keys = {"limits": {"lower": 73.97, "upper": 74.03}, "acceptable": 0.01, "rejectable": 0.08}
    plan = Plan(family="normal", test="nonconforming", unknown=["sd"], **keys, **RISKS)
    sd = 0.03 / stats.norm.isf(0.005)  # of a centred lot with 1% outside
    assert margins.everyday(plan.model, "gauge_sd") == approx(0.3 * sd, rel=0.02)
