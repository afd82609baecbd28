import itertools
import math

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats
from scipy.optimize import linprog

from sprt import Plan, SprtError, analyze
from sprt.errors import TooLargeError
from tests.twins import RISKS

BERNOULLI = Plan(family="bernoulli", acceptable=0.01, rejectable=0.05, **RISKS)
NORMAL = Plan(family="normal", known={"sd": 1}, acceptable=10, rejectable=10.5, **RISKS)
SMALL = BERNOULLI.replace(acceptable=0.1, rejectable=0.4, producer_risk=0.1, max_samples=22)


def optimal(plan, typical=None):
    """The draft, once the analyzer has borne out its risks and its objective."""
    typical = typical or {plan.acceptable: 0.5, plan.rejectable: 0.5}
    draft = plan.kind.designer().optimal(plan, typical)
    result = analyze(draft.plan, [value or 1e-13 for value in typical])
    assert result.producer_risk <= plan.producer_risk + 1e-9
    assert result.consumer_risk <= plan.consumer_risk + 1e-9
    mean = np.dot(list(typical.values()), result.asn)
    assert draft.optimality.objective == approx(mean, rel=1e-6)
    return draft


def chances(plan, value, n):
    """Of each count in n samples."""
    if plan.lot_size:
        size = plan.lot_size
        return stats.hypergeom.pmf(np.arange(n + 1), size, round(value * size), n)
    return stats.binom.pmf(np.arange(n + 1), n, value)


def by_linear_programme(plan, typical):
    """The least mean ASN of any randomised plan. Its unknowns are the shares of the paths to each
    state that accept, reject and go on there."""
    cap, group, least = plan.max_samples, plan.group or 1, plan.min_samples or 0
    states = [(n, d) for n in range(cap + 1) for d in range(n + 1)]
    place = {state: 3 * i for i, state in enumerate(states)}
    flow, figures, limits = np.zeros((len(states), 3 * len(states))), [], []
    for n in range(cap + 1):
        good, bad = (chances(plan, value, n) for value in (plan.acceptable, plan.rejectable))
        usual = sum(share * chances(plan, value, n) for value, share in typical.items())
        look = n == cap or (n > 0 and n % group == 0)
        for d in range(n + 1):
            row = flow[place[n, d] // 3]
            row[place[n, d] : place[n, d] + 3] = 1
            for before, share in ((d, n - d), (d - 1, d)):
                if share:
                    row[place[n - 1, before] + 2] = -share / n
            figures += [(0, 0, bad[d]), (0, good[d], 0), (usual[d] if n else 1, 0, 0)]
            limits += [(0, int(allowed)) for allowed in (look and n >= least, look, n < cap)]
    cost, *risks = np.nan_to_num(np.array(figures).T)
    stated = plan.producer_risk, plan.consumer_risk
    return linprog(cost, risks, stated, flow, np.eye(len(states))[0], limits).fun


@settings(max_examples=10, derandomize=True, deadline=None, phases=[Phase.generate])
@given(
    lot_size=st.sampled_from([None, 30, 50]),
    group=st.sampled_from([None, 3, 5]),
    min_samples=st.sampled_from([None, 9]),
    values=st.sets(st.sampled_from([0.0, 0.04, 0.1, 0.2, 0.4, 0.7]), min_size=1, max_size=3),
)
def test_the_bound_is_the_least_of_any_randomised_plan(values, **keys):
    plan, typical = SMALL.replace(**keys), dict.fromkeys(sorted(values), 1 / len(values))
    found = optimal(plan, typical).optimality
    assert found.lower_bound == approx(by_linear_programme(plan, typical), rel=1e-4)


def test_a_small_design_is_the_best_of_all_tables():
    plan, cap = SMALL.replace(rejectable=0.6, consumer_risk=0.12, max_samples=6), 6
    p = np.array([[0.1], [0.6]])

    def tables(n, mass):
        """The ASNs and chances of acceptance of every way to go on from n samples."""
        asn = mass.sum(axis=1)
        mass = np.pad(mass * (1 - p), [(0, 0), (0, 1)]) + np.pad(mass * p, [(0, 0), (1, 0)])
        for low, high in itertools.combinations_with_replacement(range(mass.shape[1] + 1), 2):
            here = np.array([asn, mass[:, :low].sum(axis=1)])
            if low == high:
                yield here
            elif n + 1 < cap and high - low <= 3:
                yield from (here + rest for rest in tables(n + 1, mass[:, low:high]))

    sound = (t for t in tables(0, np.ones((2, 1))) if t[1, 0] >= 0.9 and t[1, 1] <= 0.12)
    assert optimal(plan).optimality.objective == approx(min(t[0].mean() for t in sound))


@pytest.mark.parametrize(
    ("typical", "bound", "known"), [(None, 71.534, 71.64), ({0.002: 1.0}, 55.720, 56.81)]
)
def test_counts_beat_the_known_plans(typical, bound, known):
    found = optimal(BERNOULLI.replace(max_samples=200), typical).optimality
    assert found.lower_bound == approx(bound, rel=2e-4)
    assert found.objective < known


def test_measurements_under_a_tight_cap():
    draft = optimal(NORMAL.replace(max_samples=35))
    designed, found = draft.comparison[-1], draft.optimality
    assert (designed.asn_acceptable, designed.asn_rejectable) == approx((21.42, 24.09), abs=0.01)
    assert 0.998 * found.objective < found.lower_bound < found.objective


def test_three_groups_at_the_quality_between_the_hypotheses():
    fixed = 30 / 1.2
    shift = 2 * stats.norm.isf(0.05) / math.sqrt(fixed)
    plan = NORMAL.replace(rejectable=10 + shift, consumer_risk=0.05, group=10, max_samples=30)
    found = optimal(plan, {10 + shift / 2: 1.0}).optimality
    assert (found.objective, found.lower_bound) == approx((0.8245 * fixed,) * 2, rel=1e-3)


def test_with_no_cap_nothing_beats_constant_boundaries_at_the_hypotheses():
    draft = optimal(NORMAL.replace(rejectable=11))
    assert draft.plan.rule.plain
    assert draft.plan.max_samples is None
    assert 0.998 < draft.optimality.lower_bound / draft.optimality.objective < 1


def test_zero_acceptance_takes_the_shortest_clean_run():
    found = optimal(BERNOULLI.replace(acceptable=0), {0.0: 1.0}).optimality
    assert found.objective == found.lower_bound == approx(math.ceil(math.log(0.1, 0.95)))


def test_what_has_no_proof_is_refused_by_name():
    shape = Plan(
        family="weibull", test="shape", known={"scale": 1}, acceptable=2, rejectable=0.8, **RISKS
    )
    with pytest.raises(SprtError, match=r"typical value of 2\.5"):
        optimal(shape, {2.5: 1.0})
    life = Plan(family="exponential", test="mean", acceptable=10, rejectable=3, **RISKS)
    with pytest.raises(SprtError, match="censor_at"):
        optimal(life.replace(censor_at=5))
    with pytest.raises(SprtError, match="max_samples 10"):
        optimal(SMALL.replace(max_samples=10))
    with pytest.raises(TooLargeError, match="calibrated"):
        optimal(NORMAL.replace(rejectable=10.01))
