"""Each quick way to an answer, against the plain way."""

from functools import partial

import numpy as np
import pytest

from sprt import Plan, analyze, robustness
from sprt.analysis.exact.forward import solve_forward
from sprt.analysis.exact.long_tests import slow_lengths
from sprt.analysis.exact.refinement import Grid
from sprt.analysis.laws import law_of
from sprt.plan.rule import continuation

RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
MEAN = Plan(family="normal", known={"sd": 1}, acceptable=0, rejectable=0.1, **RISKS)
SPREAD = Plan(family="normal", test="sd", known={"mean": 0}, acceptable=1, rejectable=1.1, **RISKS)


@pytest.mark.parametrize(("plan", "value"), [(MEAN, 0.05), (MEAN, 0.15), (SPREAD, 1.03)])
def test_the_slow_modes_give_the_lengths_that_stepping_does(plan, value):
    step = Grid(law_of(plan.model, plan.model.at(value)), plan.rule).step(0)
    stepped = solve_forward(step, continuation(plan.rule), lengths=True, leave=1e-4)
    quick = slow_lengths(step, plan.rule.continues(1), stepped.asn, 2e-3)
    _, here, there = np.intersect1d(quick.n, stepped.lengths.n, return_indices=True)
    assert len(here) > 500
    assert quick.stopped[here] == pytest.approx(stepped.lengths.stopped[there], abs=2e-8)
    for level in (0.5, 0.95, 0.99):
        assert quick.quantile(level) == stepped.lengths.quantile(level)


@pytest.mark.parametrize("rejectable", [0.1, 0.5, 2])
@pytest.mark.parametrize(("share", "sd"), [(0, 1), (0.5, 0.4), (0.5, 6), (1.7, 1), (-1, 2)])
def test_a_geometric_tail_gives_what_stepping_to_the_end_does(rejectable, share, sd):
    clip = {"clip": [-1.3 * rejectable, 0.9 * rejectable]}
    plan = MEAN.replace(rejectable=rejectable, increment=clip)
    law = law_of(plan.model, plan.model.at(share * rejectable, {"sd": sd}))
    grid = Grid(law, plan.rule)
    solve = partial(solve_forward, grid.step(0), continuation(plan.rule), lengths=True)
    parts = grid.step(0, law.smooth_nodes), law.atoms
    stepped, quick = solve(parts=parts), solve(parts=parts, endless=True)
    for name in ("p_accept", "p_reject", "asn", "accepted_samples"):
        assert getattr(quick, name) == pytest.approx(getattr(stepped, name), rel=1e-8, abs=1e-13)
    assert quick.lengths.quantile(0.99) == stepped.lengths.quantile(0.99)


@pytest.mark.parametrize("keys", [{}, {"max_samples": 30}, {"group": 4, "min_samples": 12}])
def test_the_bound_on_a_risk_is_above_it_and_near_walds(keys):
    plan = MEAN.replace(rejectable=0.5, **keys)
    result = analyze(plan, at=[])
    good, bad = (law_of(plan.model, plan.model.at(value)) for value in plan.hypotheses)
    assert result.producer_risk < good.chance_beyond(plan.rule, 1) < 1
    assert result.consumer_risk < bad.chance_beyond(plan.rule, -1) < 1
    if not keys:  # Wald's is exp(-boundary), and the tilts tried are a factor of 1.5 apart
        assert 0.05 / 0.9 <= good.chance_beyond(plan.rule, 1) < (0.05 / 0.9) ** (1 / 1.5)


def test_a_sketch_keeps_the_risks_and_stays_on_the_curve():
    plan = SPREAD.replace(rejectable=1.5)
    (drawn,) = robustness(plan, {"mean": [0.4]}, max_risk=0.01, sketched=True).scenarios
    solved = analyze(plan, truth={"mean": 0.4})
    assert drawn.producer_risk == solved.producer_risk
    assert drawn.consumer_risk == solved.consumer_risk
    assert np.isnan(drawn.p_accept_error).sum() > len(drawn.value) / 2
    assert drawn.p_accept == pytest.approx(solved.p_accept, abs=1e-3)
    assert drawn.asn == pytest.approx(solved.asn, rel=1e-3)
