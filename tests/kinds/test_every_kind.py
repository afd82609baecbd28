"""One suite for every registered kind of test, on the example plans that it declares."""

import json
import math
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from sprt import Decision, Plan, SequentialTest, analyze, design
from sprt.analysis.flaws import FLAWS, flaws_of
from sprt.errors import SprtError
from sprt.plan import parse_plan
from sprt.plan.kind import kinds
from sprt.plan.writing import plan_yaml
from tests.kinds import flawed_lots
from tests.line.servers import Service
from tests.report.customers import advice_in

PLANS = {
    f"{kind.name}-{number}": Plan(**example)
    for kind in kinds()
    for number, example in enumerate(kind.examples, 1)
}
RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}

EXITS = {Decision.ACCEPT: 0, Decision.REJECT: 3, Decision.CONTINUE: 4}
GOOD, MIDDLING, BAD = range(3)
LOTS = 1500
SIGMAS = 4.5  # seeded, but a new kind should not fail by chance


@pytest.fixture(params=PLANS, scope="module")
def name(request):
    return request.param


def value_at(plan, share):
    return (plan.acceptable, (plan.acceptable + plan.rejectable) / 2, plan.rejectable)[share]


def drawn(plan, share, seed, size=400):
    """For a part, a row for each, in which every characteristic is that bad."""
    if plan.parts:
        seeds = enumerate(plan.parts.values())
        columns = [drawn(each, share, [seed, index], size) for index, each in seeds]
        return (dict(zip(plan.parts, row, strict=True)) for row in zip(*columns, strict=False))
    values = plan.kind.draw_lot(plan, value_at(plan, share), np.random.default_rng(seed), size)
    return values.astype(float).tolist()


def lot(plan, share, seed):
    return list(drawn(plan, share, seed))


def readings(row):
    return row if isinstance(row, dict) else {None: row}


def streamed(plan, values, state=None):
    test = SequentialTest(plan, state)
    for x in values:
        if test.update(x) is not Decision.CONTINUE:
            break
    return test


def simulated(plan, share):
    """Whether the engine itself accepted each lot, and its n."""
    tests = [streamed(plan, drawn(plan, share, seed)) for seed in range(LOTS)]
    assert all(test.decision is not Decision.CONTINUE for test in tests)
    return np.array([[test.decision is Decision.ACCEPT, test.n] for test in tests]).T


@pytest.mark.parametrize("kind", kinds(), ids=lambda kind: kind.name)
def test_its_examples_are_its_own_and_read_back_as_written(kind):
    assert kind.examples
    for example in kind.examples:
        plan = Plan(**example)
        assert plan.kind is kind
        assert parse_plan(plan_yaml(plan)) == plan == pickle.loads(pickle.dumps(plan))


@settings(max_examples=20)
@given(seed=st.integers(0, 2**32), bad=st.booleans(), cut=st.integers(0, 100))
def test_batch_equals_stream(name, seed, bad, cut):
    plan = PLANS[name]
    values = lot(plan, BAD if bad else GOOD, seed)
    test = SequentialTest(plan)
    test.update_many(values[:cut])
    test.update_many(np.array(values[cut:]))
    assert test.state == streamed(plan, values).state


@settings(max_examples=20)
@given(seed=st.integers(0, 2**32), bad=st.booleans(), cut=st.integers(0, 30))
def test_a_saved_test_resumes(name, seed, bad, cut):
    plan = PLANS[name]
    values = lot(plan, BAD if bad else GOOD, seed)
    begun, whole = streamed(plan, values[:cut]), streamed(plan, values)
    saved = json.loads(json.dumps(begun.state.to_dict(), allow_nan=False))
    assert streamed(plan, values[cut:], saved).state == whole.state
    assert pickle.loads(pickle.dumps(begun)).state == begun.state


def test_a_refused_observation_changes_nothing(name):
    plan = PLANS[name]
    test = streamed(plan, lot(plan, GOOD, 0)[:1])
    before = test.state
    with pytest.raises(ValueError, match="finite number"):
        test.update(dict.fromkeys(plan.parts, math.nan) or math.nan)
    assert test.state == before


@pytest.mark.parametrize("name", [name for name, plan in PLANS.items() if not plan.parts])
def test_it_can_be_a_characteristic(name):
    plan = PLANS[name]
    own = plan.model_dump(exclude_defaults=True, exclude={"lot_size"})
    slow = {**RISKS, "family": "bernoulli", "acceptable": 0.1, "rejectable": 0.2}
    test = SequentialTest(Plan(lot_size=plan.lot_size, characteristics={"it": own, "other": slow}))
    values = lot(plan, BAD, 1)
    before = test.state
    with pytest.raises(ValueError, match=r"other: .*finite number"):
        test.update({"it": lot(plan, GOOD, 0)[0], "other": math.nan})
    assert test.state == before
    test.update_many({"it": values})
    assert test.parts["it"].state == streamed(plan, values).state


def test_analysis_agrees_with_a_simulation_of_the_engine(name):
    plan = PLANS[name]
    if plan.parts:
        accepted, n = simulated(plan, GOOD)
        result = analyze(plan, [], quantiles=True)
        p = 1 - result.producer_risk
        assert accepted.mean() == approx(p, abs=SIGMAS * (p * (1 - p) / LOTS) ** 0.5)
        assert n.mean() <= result.parts_needed["mean"] + SIGMAS * n.std() / LOTS**0.5
        return
    values = [value_at(plan, share) for share in (GOOD, MIDDLING)]
    engine = [simulated(plan, share) for share in (GOOD, MIDDLING)]
    for method in {"exact", "simulation"} & set(plan.kind.solver().methods):
        result = analyze(plan, values, method=method)
        for (accepted, n), p, asn in zip(engine, result.p_accept, result.asn, strict=True):
            assert accepted.mean() == approx(p, abs=SIGMAS * (p * (1 - p) / LOTS) ** 0.5)
            assert n.mean() == approx(asn, abs=SIGMAS * n.std() / LOTS**0.5 + 1e-9)


@pytest.mark.filterwarnings("ignore::sprt.errors.SprtWarning")
@pytest.mark.parametrize("flaw", FLAWS)
def test_a_flaw_agrees_with_the_engine_on_flawed_readings_or_is_refused(name, flaw, monkeypatch):
    monkeypatch.setattr("sprt.analysis.methods.DEFAULT_PATHS", 5000)
    whole = PLANS[name]
    if flaw not in flaws_of(whole):
        with pytest.raises(SprtError, match=flaw):
            analyze(whole, [], {flaw: 0.1})
        return
    plan = next(iter(whole.parts.values())) if whole.parts else whole
    sd = float(f"{np.std(plan.model.acceptable.rvs(10_000, np.random.default_rng(0))):.1g}")
    sizes = {"autocorrelation": 0.8, "gauge_sd": sd, "resolution": 4 * sd, "miss": 0.4}
    true, side = {flaw: sizes.get(flaw, 0.1)}, -1 if flaw in ("autocorrelation", "miss") else 1
    if flaw == "resolution" and plan.kind.name == "unknown":
        true["mean"] = 2 * sd  # halfway between two marks
    value = plan.hypotheses[side < 0]
    result = analyze(whole, [value], true)
    result = next(iter(result.characteristics.values())) if whole.parts else result
    engine = flawed_lots.run(plan, value, true, side, 400)
    found = [result.p_accept[0], result.asn[0]]
    found += [result.inspection.aoq[0] * plan.lot_size] if plan.kind.whole_lot(plan) else []
    for seen, computed in zip(engine, found, strict=False):
        assert seen.mean() == approx(computed, abs=SIGMAS * seen.std() / 400**0.5 + 1e-9)


def test_a_design_keeps_its_risks_in_the_engine(name):
    plan = PLANS[name]
    designed = parse_plan(design(plan).text)
    assert designed.kind is (plan.kind.unit_by_unit(plan) or plan).kind
    risks = plan.lot_producer_risk or plan.producer_risk, plan.consumer_risk
    wrong = (
        1 - simulated(designed, GOOD)[0].mean(),
        simulated(designed, BAD)[0].mean(),
    )
    true = analyze(designed, [])
    for stated, seen, computed in zip(
        risks, wrong, (true.producer_risk, true.consumer_risk), strict=True
    ):
        assert seen <= stated + SIGMAS * (stated * (1 - stated) / LOTS) ** 0.5
        assert computed <= stated if plan.parts else not true.exceeds(computed, stated)


def test_every_command_accepts_it(name, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for paths in ("methods.DEFAULT_PATHS", "sweeps.SWEEP_PATHS"):  # no simulated figure is read
        monkeypatch.setattr(f"sprt.analysis.{paths}", 1000)
    plan = PLANS[name]
    values = lot(plan, BAD, 1)
    expected = streamed(plan, values)
    (tmp_path / "plan.yaml").write_text(plan_yaml(plan))
    rows = [plan.parts or ["value"], *(map(repr, readings(row).values()) for row in values)]
    (tmp_path / "lot.csv").write_text("".join(",".join(row) + "\n" for row in rows))

    run = ["run", "plan.yaml", "lot.csv"]
    for more in (
        ["--estimate", "--trace", "--plot", "lot.svg"],
        ["--ledger", "l.db", "--lot", "A"],
    ):
        result = cli(*run, *more, "--json")
        assert result.exit_code == EXITS[expected.decision], result.output
        assert json.loads(result.stdout)["n"] == expected.n
    assert cli(*run, "--trace").exit_code == EXITS[expected.decision]
    for command in (
        ["check", "plan.yaml"],
        ["check", "plan.yaml", "--json"],
        ["analyze", "plan.yaml", "--at", plan.acceptable or 0.1],
        ["robustness", "plan.yaml"],
        ["design", "plan.yaml", "-o", "designed.yaml"],
        ["report", "plan.yaml", "lot.csv", "-o", "report.html"],
        ["ledger", "verify", "l.db"],
    ):
        result = cli(*command)
        assert (result.exit_code, bool(result.stdout)) == (0, True), (command, result.output)
    page = (tmp_path / "report.html").read_text()
    assert expected.decision.value.upper() in page
    assert not advice_in(page)
    if not plan.parts and analyze(plan, at=[]).method == "simulation":
        assert "simulation of" in page


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    plans = tmp_path_factory.mktemp("plans")
    for name, plan in PLANS.items():
        (plans / f"{name}.yaml").write_text(plan_yaml(plan))
    with Service(tmp_path_factory.mktemp("line") / "line.db", plans=plans) as running:
        yield running


@pytest.mark.parametrize("each", PLANS)  # not `name`, so that these run together on one service
def test_the_service_accepts_it(each, service):
    plan = PLANS[each]
    values = lot(plan, BAD, 1)
    expected = streamed(plan, values)
    sent = [
        {"lot": each, "plan": each, "value": x} | ({"characteristic": of} if of else {})
        for row in values
        for of, x in readings(row).items()
    ]
    last = service.post("/api/observations", sent).json()[-1]
    assert (last["decision"], last["n"]) == (expected.decision, expected.n)
    schemas = service.get("/openapi.json").json()["components"]["schemas"]
    assert set(last) <= set(schemas["Receipt"]["properties"])
    offers = {offer["plan"]: offer["kind"] for offer in service.get("/api/plans").json()}
    assert offers[each] == plan.kind.name
    history = service.get("/api/history", params={"lot": each}).json()
    for part in history["characteristics"].values() if plan.parts else [history]:
        assert part["chart"]["walk"]
