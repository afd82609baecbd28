"""`increment.clip`: every path against log densities from scipy, clipped and summed by hand."""

import json

import numpy as np
import pytest
from scipy import stats

from sprt import Plan, PlanError, SequentialTest
from sprt.plan import parse_plan
from sprt.plan.writing import plan_yaml

CLIP, ACCEPT, REJECT = (-0.31, 0.43), -2.0123, 2.5321
RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
CLIPPED = {"increment": {"clip": CLIP}, "boundaries": {"accept": ACCEPT, "reject": REJECT}}
NORMAL = {"family": "normal", "known": {"sd": 1}, "acceptable": 10, "rejectable": 10.5, **RISKS}
CASES = {
    "normal": (NORMAL, stats.norm(10), stats.norm(10.5)),
    "weibull": (
        {"family": "weibull", "known": {"shape": 2}, "acceptable": 14, "rejectable": 10},
        stats.weibull_min(2, scale=14),
        stats.weibull_min(2, scale=10),
    ),
    "poisson": (
        {"family": "poisson", "acceptable": 3, "rejectable": 4},
        stats.poisson(3),
        stats.poisson(4),
    ),
    "bernoulli": (
        {"family": "bernoulli", "acceptable": 0.1, "rejectable": 0.3},
        stats.bernoulli(0.1),
        stats.bernoulli(0.3),
    ),
}


def by_hand(good, bad, x):
    density = "logpmf" if hasattr(good.dist, "pmf") else "logpdf"
    sums = np.clip(getattr(bad, density)(x) - getattr(good, density)(x), *CLIP).cumsum()
    last = np.flatnonzero((sums <= ACCEPT) | (sums >= REJECT))[0]
    return "accept" if sums[last] < 0 else "reject", last + 1, pytest.approx(sums[last])


@pytest.mark.parametrize("name", CASES)
def test_every_path_gives_the_clipped_sum(cli, tmp_path, name):
    entries, good, bad = CASES[name]
    plan = Plan(**RISKS | entries | CLIPPED)
    lots = [each.rvs(400, seed).astype(float) for seed in range(3) for each in (good, bad)]
    expected = [by_hand(good, bad, x) for x in lots]
    (path := tmp_path / "plan.yaml").write_text(plan_yaml(plan))
    data = tmp_path / "data.csv"
    run = "run", path, data, "--column", "x", "--lot-column", "lot", "--json"
    # A ledger stores each reading after the verdict too, so it gets only a few of those.
    for more, late in ([], 400), (["--ledger", tmp_path / "line.db"], 5):
        kept = (x[: n + late].tolist() for x, (_, n, _) in zip(lots, expected, strict=True))
        rows = (f"L{lot},{x!r}\n" for lot, each in enumerate(kept) for x in each)
        data.write_text("lot,x\n" + "".join(rows))
        found = map(json.loads, cli(*run, *more).stdout.splitlines())
        assert [(r["decision"], r["n"], r["llr"]) for r in found if "llr" in r] == expected

    sheet = plan.kind.view()(plan).table_json(400)
    sign = 1 if sheet["accept_when"] == "<=" else -1
    for x, wanted in zip(lots, expected, strict=True):
        resumed, batch = SequentialTest(plan), SequentialTest(plan)
        for value in x[: wanted[1]].tolist():
            resumed = SequentialTest(plan, resumed.state.to_dict())
            resumed.update(value)
        batch.update_many(np.tile(x, 11))
        assert resumed.state == batch.state
        assert (batch.decision, batch.n, batch.llr) == wanted

        terms = np.clip(plan.model.increment.transform(x, np), *sheet.get("clip", (0, 1)))
        verdicts = (
            (word, row["n"])
            for row, total in zip(sheet["table"], terms.cumsum(), strict=True)
            for word, side in (("accept", -sign), ("reject", sign))
            if row[word] is not None and side * (total - row[word]) >= 0
        )
        assert next(verdicts) == wanted[:2]


def test_a_suspension_is_clipped():
    test = SequentialTest(Plan(**RISKS | CASES["weibull"][0] | CLIPPED))
    test.update(1000.0, suspended=True, quantity=2)
    assert test.llr == 2 * CLIP[0]


@pytest.mark.parametrize(
    ("changes", "says"),
    [
        ({"increment": {"clip": [8.7, 11.7]}}, "below 0 and then one above"),
        ({"increment": {"clip": [1, -1]}}, "below 0 and then one above"),
        ({"increment": {"clip": [-1]}}, "two numbers"),
        ({"increment": {"clip": 0.7}}, "two numbers"),
        ({"increment": {"clip": [-1e-300, 1]}}, "millions of samples"),
        ({"increment": {"acceptable": 10}}, "both acceptable and rejectable"),
        ({"known": {}, "test": "mean", "unknown": ["sd"]}, "both unknown and increment"),
    ],
)
def test_refusals(changes, says):
    with pytest.raises(PlanError, match=says):
        Plan(**NORMAL | CLIPPED | changes)


@pytest.mark.parametrize("boundaries", [None, {"accept": -2}, CLIPPED["boundaries"]])
def test_walds_boundaries_are_warned_of(cli, tmp_path, boundaries):
    plan = Plan(**NORMAL | CLIPPED | {"boundaries": boundaries})
    (path := tmp_path / "plan.yaml").write_text(plan_yaml(plan))
    expected = [] if boundaries == CLIPPED["boundaries"] else ["clip"]
    for more in ([], ["--ledger", tmp_path / "line.db", "--lot", "A"]):
        result = json.loads(cli("run", path, "-", "--json", *more, input="10\n").stdout)
        assert sorted({warning["code"] for warning in result["warnings"]}) == expected


def test_a_plan_with_no_clip_is_stored_and_shown_as_before():
    plan = Plan(**NORMAL, increment={"acceptable": 10.1, "rejectable": 10.4})
    assert plan.model_dump()["increment"] == {"acceptable": 10.1, "rejectable": 10.4}
    assert "increment: {acceptable: 10.1, rejectable: 10.4}\n" in plan_yaml(plan)
    assert parse_plan(plan_yaml(plan)) == plan
