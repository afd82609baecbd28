"""Past data about a plan's assumptions, and the estimate after a verdict."""

import json
import re

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sprt import Plan, SequentialTest, load_plan, robustness
from sprt.analysis.after_stopping import quality_after
from sprt.engine import Walk
from tests.twins import RISKS, ROOT

DIMENSION = ROOT / "plans" / "dimension.yaml"
MEAN = Plan(family="normal", known={"sd": 1}, acceptable=0, rejectable=1, **RISKS)


def lines(values):
    return "".join(f"{x}\n" for x in values)


def test_enough_good_data_support_a_plan():
    past = stats.norm(74, 0.01).rvs(3000, random_state=1)
    result = robustness(load_plan(DIMENSION), history=past, at=[])
    sd = result.history.assumed["sd"]
    exact = np.sqrt(past.var() * 3000 / stats.chi2(2999).ppf([0.975, 0.025]))
    assert (sd.lower, sd.upper) == approx(exact, rel=1e-3)
    assert result.to_dict()["history"]["supported"] is True


def test_the_offered_command_covers_the_interval(cli, tmp_path):
    past = lines(stats.norm(74, 0.011).rvs(150, random_state=1))
    said = " ".join(cli("robustness", DIMENSION, "--history", "-", input=past).stdout.split())
    assert "do NOT support" in said
    flags = re.search(r"sprt design PLAN (.*) -o NEW", said)[1].split()
    assert cli("design", DIMENSION, *flags, "-o", tmp_path / "new.yaml").exit_code == 0
    assert (
        cli(
            "report", tmp_path / "new.yaml", "--history", "-", "-o", tmp_path / "r.html", input=past
        ).exit_code
        == 0
    )
    assert "The data support the plan" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_wrong_family_is_noticed():
    skewed = robustness(
        load_plan(DIMENSION), history=74 + stats.expon(0, 0.01).rvs(200, random_state=1), at=[]
    )
    clustered = stats.nbinom(1, 0.3).rvs(100, random_state=1)
    counts = robustness(load_plan(ROOT / "plans/defects-per-area.yaml"), history=clustered, at=[])
    assert (skewed.history.family_fits, counts.history.family_fits, counts.supported) == (
        False,
    ) * 3


def test_without_a_stop_the_interval_is_the_ordinary_one(cli):
    result = cli("run", ROOT / "plans/defectives.yaml", "--estimate", "--json", input="0\n" * 60)
    assert json.loads(result.stdout)["estimate"] == approx(
        {"value": 0, "lower": 0, "upper": 1 - 0.025 ** (1 / 55)}, rel=1e-5
    )
    test, walk = SequentialTest(MEAN), Walk(MEAN)
    walk.add(test, 4.0)
    quality = quality_after(walk)
    assert (quality.value, quality.lower, quality.upper) == approx(
        (4, 4 - 1.959964, 4 + 1.959964), abs=1e-5
    )


@pytest.mark.parametrize("share", [0, 0.5])
@pytest.mark.parametrize("kind", ["counts", "measurements", "time on test"])
def test_coverage_after_stopping(kind, share):
    plan, draw, lots = {
        "counts": (
            Plan(family="bernoulli", acceptable=0.05, rejectable=0.3, **RISKS),
            lambda p: stats.bernoulli(p).rvs,
            1000,
        ),
        "measurements": (MEAN, lambda mean: stats.norm(mean).rvs, 30),
        "time on test": (
            load_plan(ROOT / "plans/time-on-test.yaml"),
            lambda mean: lambda size, **seed: stats.expon(0, mean / 4).rvs(size, **seed).cumsum(1),
            200,
        ),
    }[kind]
    truth, covered, known = plan.acceptable + share * (plan.rejectable - plan.acceptable), 0, {}
    for values in draw(truth)((lots, 150), random_state=1).tolist():
        test, walk = SequentialTest(plan), Walk(plan)
        any(walk.add(test, x) != "continue" for x in values)
        key = test.n, round(test.llr, 9)
        known[key] = known.get(key) or quality_after(walk)
        covered += known[key].lower <= truth <= known[key].upper
    assert stats.binomtest(covered, lots, 0.95, alternative="less").pvalue > 0.01
