import copy
import itertools
import json
import math
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy import stats

import sprt.engine.batch  # noqa: F401  (once it is loaded, even short batches use the kernel)
from sprt import ObservationError, Plan, SequentialTest, SprtError, State
from tests.twins import CASES, RISKS, ROOT, entries, log_density, verdict

WIDE = {"boundaries": {"accept": -1e6, "reject": 1e6}}
ERLANG = Plan(family="erlang", known={"shape": 2}, acceptable=13, rejectable=15, **RISKS)
BINOMIAL = Plan(family="binomial", known={"trials": 50}, acceptable=0.1, rejectable=0.2, **RISKS)
BERNOULLI = Plan(family="bernoulli", acceptable=0.01, rejectable=0.05, **RISKS)
WEIBULL = Plan(family="weibull", known={"shape": 1.5}, acceptable=1000, rejectable=600, **RISKS)


@st.composite
def rules(draw):
    accept, reject = draw(st.floats(-12, -0.5)), draw(st.floats(0.5, 12))
    length = draw(st.integers(1, 400))
    kind = draw(st.sampled_from(["open", "capped", "lists"]))
    if kind == "open":
        return {"accept": accept, "reject": reject}, None
    if kind == "capped":
        return {"accept": accept, "reject": reject, "final": draw(st.floats(-0.4, 0.4))}, length
    closing = np.linspace(1, 0, length + 1)[1:]
    lists = {"accept": accept * closing, "reject": reject * closing}
    lists["accept"][: length // 3] = -math.inf
    return {key: side.tolist() for key, side in lists.items()}, length


# With the JIT off, every family takes the same lines of the same kernels.
@settings(max_examples=40 if os.environ.get("NUMBA_DISABLE_JIT") else 150)
@given(st.sampled_from(CASES), rules(), st.integers(0, 999), st.lists(st.integers(0, 600)))
def test_every_cut_of_a_stream_agrees_with_the_twin(case, rule, seed, cuts):
    plan, good, bad = entries(*case)
    boundaries, max_samples = rule
    plan = Plan(**plan, boundaries=boundaries, max_samples=max_samples)
    x = (good, bad)[seed % 2].rvs(600, random_state=seed)
    decision, n, llr = verdict(
        log_density(bad, x) - log_density(good, x), **boundaries, max_samples=max_samples
    )
    single, whole, cut = (SequentialTest(plan) for _ in range(3))
    for value in x.tolist():
        single.update(value)
    whole.update_many(x)
    for piece in np.split(x, sorted(cuts[:4])):
        cut.update_many(piece)
        cut = SequentialTest(plan, json.loads(json.dumps(cut.state.to_dict())))
    assert (single.decision, single.n, single.llr) == (decision, n, approx(llr, abs=1e-9))
    assert whole.state == cut.state == single.state  # to the last bit
    assert whole.consumed == n


def test_kernels_agree_with_the_jit_off():
    test = f"{__file__}::test_every_cut_of_a_stream_agrees_with_the_twin"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", test],
        env={**os.environ, "NUMBA_DISABLE_JIT": "1"},
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout


def test_a_decision_past_the_first_block():
    x = np.tile([0.1, 2 * math.log(15 / 13) - 0.1], 100_000)
    x[150_000], x[150_001] = 50, -1
    test = SequentialTest(ERLANG)
    assert (test.update_many(x), test.n, test.consumed) == ("accept", 150_001, 150_001)


@pytest.mark.parametrize(
    "feed", [lambda t, x: [t.update(v) for v in x], SequentialTest.update_many]
)
@pytest.mark.parametrize(("unit", "decision"), [(0, "accept"), (1, "reject")])
def test_a_sum_on_the_boundary_has_reached_it(feed, unit, decision):
    risks = {"producer_risk": 0.1, "consumer_risk": 0.1}  # ln 9 is two steps of ln 3
    test = SequentialTest(Plan(family="bernoulli", acceptable=0.25, rejectable=0.75, **risks))
    feed(test, [unit] * 100)
    assert (test.decision, test.n, test.reason) == (decision, 2, "boundary")


def test_the_cap_gives_its_reason_only_when_it_forces_the_verdict():
    for x, expected in [(0.15, "max_samples"), (9.0, "boundary")]:
        test = SequentialTest(ERLANG.replace(max_samples=1))
        assert (test.update(x), test.reason) == ("accept", expected)


def test_a_decision_is_final():
    test = SequentialTest(BERNOULLI)
    test.update_many(itertools.repeat(1))
    before = test.state
    assert [test.update(x) for x in (0, 1, "junk")] == ["reject"] * 3
    assert test.update_many([0] * 500) == "reject"
    assert test.state == before


@pytest.mark.parametrize("length", [3, 300])
@pytest.mark.parametrize(
    ("plan", "good", "bad"),
    [(ERLANG, 0.14, bad) for bad in (-0.1, math.nan, math.inf, "0.1", None, [1], 10**400, 1j)]
    + [(BINOMIAL, 7, bad) for bad in (51, 2.5, -1, math.nan)]
    + [(BERNOULLI, 0, bad) for bad in (2, 0.5, "1")],
)
def test_a_refused_observation_changes_nothing(plan, good, bad, length):
    test = SequentialTest(plan.replace(**WIDE))
    test.update(good)
    before = test.state
    with pytest.raises(ObservationError, match="the observation is"):
        test.update(bad)
    with pytest.raises(ObservationError) as refusal:
        test.update_many([good] * length + [bad, good])
    assert (refusal.value.index, test.state) == (length, before)


@pytest.mark.parametrize(
    ("plan", "options"),
    [
        (BINOMIAL, {"trials": 3}),
        (BINOMIAL, {"trials": 7.5}),
        (BINOMIAL, {"exposure": 9}),
        (BINOMIAL, {"suspended": True}),
        (WEIBULL, {"trials": 9}),
        (WEIBULL, {"quantity": -1}),
        (WEIBULL, {"quantity": 1.5}),
        (WEIBULL, {"suspended": "no"}),
        (WEIBULL, {"suspended": 2}),
    ],
)
def test_bad_options_are_refused(plan, options):
    test = SequentialTest(plan)
    with pytest.raises(ObservationError):
        test.update(5, **options)
    with pytest.raises(ObservationError):
        test.update_many([5] * 100, **options)
    assert test.n == 0


def test_rows_with_their_own_size():
    sizes = np.arange(20, 220)
    counts = stats.binom(sizes, 0.15).rvs(random_state=1)
    poisson = Plan(family="poisson", acceptable=0.1, rejectable=0.2, **RISKS)
    for plan, name, law in [
        (BINOMIAL, "trials", lambda p: stats.binom(sizes, p)),
        (poisson, "exposure", lambda rate: stats.poisson(rate * sizes)),
    ]:
        single, batch = (SequentialTest(plan.replace(**WIDE)) for _ in range(2))
        for count, size in zip(counts, sizes, strict=True):
            single.update(count, **{name: size})
        batch.update_many(counts, **{name: sizes})
        assert single.llr == approx((law(0.2).logpmf(counts) - law(0.1).logpmf(counts)).sum())
        assert batch.state == single.state


def test_limits_turn_measurements_into_units():
    plan = BERNOULLI.replace(limits={"lower": -1, "upper": 1}, **WIDE)
    measured, counted = SequentialTest(plan), SequentialTest(BERNOULLI.replace(**WIDE))
    measured.update_many([-1.001, -1, 0, 1, 1.001] * 30)
    counted.update_many([1, 0, 0, 0, 1] * 30)
    assert measured.state == counted.state


@pytest.mark.parametrize(
    ("plan", "x", "decision"),
    [
        ({"family": "bernoulli", "acceptable": 1e-9, "rejectable": 1e-7}, 1, "reject"),
        ({"family": "exponential", "acceptable": 1e10, "rejectable": 2e10}, 1e300, "accept"),
        ({"family": "erlang", "known": {"shape": 4000}}, 1e300, "accept"),
        ({"family": "erlang", "known": {"shape": 4000}}, 0, "reject"),
        ({"family": "weibull", "known": {"shape": 4000}}, 13, "accept"),
        ({"family": "weibull", "known": {"shape": 4000}}, 14.9, "reject"),
        ({"family": "weibull", "known": {"shape": 2}}, 1e300, "reject"),
        ({"family": "weibull", "known": {"scale": 1}}, 1e300, "accept"),
        ({"family": "weibull", "known": {"scale": 1e30}}, 1e-310, "accept"),
        ({"family": "normal", "known": {"mean": 0}}, -1e300, "reject"),
        ({"family": "normal", "known": {"sd": 1e-9}}, -1e300, "accept"),
        ({"family": "poisson", "acceptable": 1e-200, "rejectable": 1}, 1e308, "reject"),
        ({"family": "rayleigh"}, 1e300, "reject"),
    ],
)
def test_extreme_input_gives_a_finite_verdict(plan, x, decision):
    plan = Plan(**{"acceptable": 13, "rejectable": 15, **RISKS, **plan})
    single, batch = SequentialTest(plan), SequentialTest(plan)
    assert single.update(x) == batch.update_many(np.full(100, x)) == decision
    assert math.isfinite(single.llr)
    assert single.state == batch.state


def test_readings_far_from_zero_keep_their_digits():
    plan = Plan(family="normal", known={"sd": 3}, acceptable=1e12, rejectable=1e12 + 1, **RISKS)
    test = SequentialTest(plan)
    test.update(1e12 + 2)
    assert test.llr == approx(1.5 / 9, rel=1e-14)


def test_zero_is_valid_only_where_the_increment_has_a_limit():
    test = SequentialTest(WEIBULL)
    test.update(0)
    assert test.llr == approx(1.5 * math.log(1000 / 600))
    shape = Plan(family="gamma", known={"rate": 1}, acceptable=2, rejectable=3, **RISKS)
    with pytest.raises(ObservationError, match="record more digits"):
        SequentialTest(shape).update(0.0)


def test_single_precision_input_is_summed_in_double():
    x = np.full(100, 0.1431, np.float32)
    single, batch = SequentialTest(ERLANG), SequentialTest(ERLANG)
    for value in x:
        single.update(value)
    batch.update_many(x)
    assert type(single.llr) is float
    assert single.state == batch.state


def test_a_test_survives_pickling_and_copying():
    test = SequentialTest(WEIBULL)
    test.update(700.0)
    for clone in (pickle.loads(pickle.dumps(test)), copy.deepcopy(test)):
        assert (clone.state, clone.plan) == (test.state, WEIBULL)


@pytest.mark.parametrize(
    "state",
    [State(n=3, llr=50.0), State(n=-1), State(n=1, llr=math.nan), {"n": 1}, State(n=30), "x"],
)
def test_a_state_that_the_plan_cannot_reach_is_refused(state):
    with pytest.raises(SprtError):
        SequentialTest(ERLANG.replace(max_samples=20), state)


def test_one_observation_loads_nothing_heavy():
    code = (
        "import sprt, sys\n"
        "sprt.SequentialTest(sprt.load_plan('plans/dimension.yaml')).update_many([74.0] * 9)\n"
        "print([m for m in ('numba', 'scipy', 'matplotlib', 'numpy') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "[]\n"
