"""Typical qualities, curtailing a capped sum, designs from stages, and the saving foretold."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

from sprt import ArgumentError, Plan, SequentialTest, SprtError, analyze, design
from sprt.designer.saving import design_saving
from sprt.designer.typical import typical_qualities
from sprt.estimation.samples import as_sample
from tests.twins import ROOT

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
COUNT = Plan(family="bernoulli", acceptable=0.05, rejectable=0.25, max_samples=40, **RISKS)
MEAN = Plan(family="normal", test="mean", known={"sd": 1}, acceptable=10, rejectable=11, **RISKS)
STAGES = Plan(family="bernoulli", stages=[{"samples": 32, "accept": 2, "reject": 3}])


def moments(typical):
    values, shares = np.array(list(typical.items())).T
    assert shares.sum() == approx(1)
    return (mean := shares @ values), np.sqrt(shares @ (values - mean) ** 2)


def test_lots_that_are_alike_are_found_alike_though_their_own_estimates_scatter():
    lots = np.random.default_rng(1).normal(10.2, 1, (400, 9))
    mean, spread = moments(typical_qualities(MEAN, None, lots))
    assert mean == approx(lots.mean(), abs=0.01)
    assert spread < lots.mean(axis=1).std() / 2


@pytest.mark.parametrize("rows", ["units", "counts"])
def test_a_tenth_of_bad_lots_is_found(rows):
    counts = np.random.default_rng(2).binomial(200, [0.01] * 180 + [0.3] * 20)
    if rows == "units":
        plan, lots = COUNT, {str(k): [1] * d + [0] * (200 - d) for k, d in enumerate(counts)}
    else:
        plan = COUNT.replace(family="binomial", known={"trials": 5})
        lots = [as_sample([d], sizes=[200]) for d in counts]
    typical = typical_qualities(plan, None, lots)
    assert sum(share for p, share in typical.items() if p > 0.15) == approx(0.1, abs=0.003)
    assert moments(typical)[0] == approx(counts.mean() / 200, rel=0.03)


def test_suspended_units_are_not_taken_for_failures():
    plan = Plan(family="exponential", test="mean", acceptable=1000, rejectable=400, **RISKS)
    lives = np.random.default_rng(3).exponential(1500, (100, 60))
    lots = [as_sample(np.minimum(lot, 500), lot > 500) for lot in lives]
    assert moments(typical_qualities(plan, None, lots))[0] == approx(1500, rel=0.08)


@pytest.mark.parametrize(
    ("method", "options", "says"),
    [
        ("calibrated", {"typical": 0.01}, "goes with the optimal method"),
        ("optimal", {"typical": 2}, "write 2%"),
        ("optimal", {"typical": 0.01, "history": [[0, 1]]}, "Do not name them as well"),
        ("optimal", {"history": [0, 1, 0]}, "lot by lot"),
        ("curtailed", {"robust": {"sd": (1, 2)}}, "calibrated or the minimax"),
    ],
)
def test_options_that_do_not_fit_are_refused(method, options, says):
    with pytest.raises(ArgumentError, match=says):
        design(COUNT, method, **options)


def test_each_characteristic_has_its_own_typical_quality(cli, tmp_path):
    own = {k: p.model_dump(exclude_defaults=True) for k, p in (("a", COUNT), ("b", MEAN))}
    (path := tmp_path / "p.yaml").write_text(json.dumps({"characteristics": own}))
    line = "design", path, "-o", tmp_path / "new.yaml", "--method", "optimal", "--json", "--typical"
    assert "NAME=VALUE" in cli(*line, "1%").stderr
    each = json.loads(cli(*line, "b=9.5").stdout)["characteristics"]
    assert [[t["value"] for t in each[k]["typical"]] for k in "ab"] == [[0.05, 0.25], [9.5]]


@pytest.fixture(scope="module")
def curtailed():
    return design(COUNT, "curtailed")


@settings(max_examples=150)
@given(bad=st.sets(st.integers(0, 39), max_size=9))
def test_a_curtailed_sum_keeps_every_verdict(curtailed, bad):
    whole, short = SequentialTest(COUNT), SequentialTest(curtailed.plan)
    lot = [unit in bad for unit in range(40)]
    assert short.update_many(lot) is whole.update_many(lot)
    assert short.n <= whole.n


def test_curtailing_saves_or_says_why_it_cannot(curtailed):
    assert curtailed.comparison[-1].worst_asn < curtailed.replaced.summary.worst_asn
    with pytest.raises(SprtError, match="no last sample"):
        design(MEAN, "curtailed")
    with pytest.raises(SprtError, match="no verdict is certain"):
        design(MEAN.replace(max_samples=20), "curtailed")


def test_a_design_from_stages_goes_through_their_points_and_shows_the_gap():
    result = design(STAGES, "optimal")
    points = result.plan.acceptable, result.plan.rejectable
    assert stats.binom.cdf(2, 32, points) == approx([0.95, 0.1], abs=1e-6)
    assert result.plan.max_samples <= 48
    grid = np.linspace(0.001, 0.5, 200)
    gaps = np.abs(analyze(result.plan, grid).p_accept - stats.binom.cdf(2, 32, grid))
    assert result.to_dict()["largest_gap"] == approx(gaps.max(), rel=0.01)


@pytest.mark.parametrize("plan", [MEAN, STAGES])
def test_the_saving_that_is_foretold_is_the_designs(plan):
    before, after = (analyze(p, plan.hypotheses) for p in (plan, design(plan).plan))
    assert design_saving(before).share == approx(1 - after.asn.sum() / before.asn.sum(), abs=1e-4)
    assert design_saving(after) is None


def test_check_speaks_only_of_a_saving_over_5_percent(cli, tmp_path):
    assert "A designed plan would keep" in cli("check", ROOT / "plans/defectives.yaml").stdout
    close = {"family": "bernoulli", "acceptable": 0.1, "rejectable": 0.13, **RISKS}
    (path := tmp_path / "p.yaml").write_text(json.dumps(close))
    assert json.loads(cli("check", path, "--json").stdout)["design_saving"] is None


def test_past_lots_may_be_counts_under_a_plan_of_stages():
    lots = [as_sample([count], sizes=[200]) for count in (1, 3, 2, 2)]
    assert moments(design(STAGES, "optimal", history=lots).typical)[0] == approx(0.01, rel=0.1)


def test_characteristics_of_stages_are_designed():
    own = STAGES.model_dump(include={"family", "stages"})
    designed = design(Plan(characteristics={"major": own})).plan.parts["major"]
    assert (designed.name, designed.stages) == ("major", None)
    assert designed.hypotheses == STAGES.hypotheses
