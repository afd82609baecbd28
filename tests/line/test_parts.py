"""Characteristics, lots' own sizes and readings outside limits, from the ledger to the page."""

import csv
import io
import json
import math
from contextlib import closing

import jsonschema
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from playwright.sync_api import expect
from pytest import approx

from sprt import Plan, SprtError
from sprt.line.audit import differences
from sprt.line.feeding import feed_ledger
from sprt.line.ledger import Ledger
from sprt.line.messages import Observation, Void
from sprt.plan.writing import plan_yaml
from tests.line.servers import Service

URL = "/api/observations"
BORE = "=bore <b>'&"
RISKS = {"producer_risk": 0.05, "consumer_risk": 0.1}
COUNT = {"family": "bernoulli", "acceptable": 0.05, "rejectable": 0.2, **RISKS}
SIZED = {
    "family": "normal",
    "test": "nonconforming",
    "known": {"sd": 0.01},
    "limits": {"lower": 73.97, "upper": 74.03},
    "unit": "<i>mm",
    "acceptable": 0.005,
    "rejectable": 0.05,
    **RISKS,
}
PLANS = {
    "part": Plan(lot_size=500, characteristics={BORE: SIZED, "1": COUNT}),
    "finite": Plan(**COUNT, lot_size=20),
    "endless": Plan(**COUNT),
    "designed": Plan(**COUNT, lot_size=50, boundaries={"accept": -2, "reject": 2}),
    "zero": Plan(family="bernoulli", acceptable=0, rejectable=0.1, consumer_risk=0.1),
    "trays": Plan(**COUNT, group=5, min_samples=10),
    "timed": Plan(
        family="exponential", acceptable=1, rejectable=3, **RISKS, time_on_test={"units": 4}
    ),
    "outright": Plan(**SIZED, reject_outside_limits=True),
}


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    for name, plan in PLANS.items():
        (folder / f"{name}.yaml").write_text(plan_yaml(plan))
    with Service(folder / "line.db", plans=folder) as running:
        yield running


def send(line, lot, plan, *values, **more):
    return line.post(URL, [{"lot": lot, "plan": plan, "value": x, **more} for x in values])


def history(line, lot):
    """As strictly as the OpenAPI document describes it."""
    record = line.get("/api/history", params={"lot": lot}).json()
    components = line.get("/openapi.json").json()["components"]
    for schema in components["schemas"].values():
        schema["additionalProperties"] = False
    jsonschema.validate(record, {"$ref": "#/components/schemas/History", "components": components})
    return record


def test_a_part_from_its_first_reading_to_a_changed_verdict(line, cli):
    answers = send(line, "P", "part", 74, 74, 74, 74.05, characteristic=BORE).json()
    assert [(a["characteristics"][BORE]["decision"], a["late"]) for a in answers[1:]] == [
        ("continue", False),
        ("accept", False),
        ("accept", True),
    ]
    shown = [answers[-1][k] for k in ("decision", "n", "llr", "waiting", "outside")]
    assert shown == ["continue", 3, None, ["1"], 1]
    assert "74.05 <i>mm" in answers[-1]["warnings"][-1]["message"]
    for key in "abc":
        (last,) = send(line, "P", "part", 1, characteristic="1", id=key).json()
    assert (last["decision"], last["rejected_by"]) == ("reject", ["1"])
    assert last["characteristics"]["1"]["llr"] == approx(math.log(100 * 99 * 98 / (25 * 24 * 23)))
    assert send(line, "P", "part", 1, characteristic="1", id="c").json() == [
        last | {"repeat": True}
    ]
    assert send(line, "P", "part", 1, characteristic=BORE, id="c").status_code == 409
    assert line.post("/api/voids", {"lot": "P", "id": "a", "reason": "x"}).json()["waiting"] == [
        "1"
    ]

    record = history(line, "P")
    assert [d["characteristic"] for d in record["decisions"]] == ["1", None]
    assert [o["counted"] for o in record["observations"]] == [1, 1, 1, 0, 0, 1, 1]
    assert [o["outside"] for o in record["observations"]] == [0, 0, 0, 1, 0, 0, 0]
    assert cli("ledger", "verify", line.ledger).exit_code == 0
    rows = list(csv.DictReader(io.StringIO(cli("ledger", "export", line.ledger).stdout)))
    own = [(row["characteristic"], row["lot_size"]) for row in rows if row["lot"] == "P"]
    assert own[:2] == [("", "500"), (f"'{BORE}", "")]


@pytest.mark.parametrize(
    ("plan", "more", "said"),
    [
        ("part", {}, "characteristic is missing"),
        ("part", {"characteristic": "bores"}, "no characteristic 'bores'"),
        ("finite", {"characteristic": "1"}, "plan has none"),
        ("finite", {"lot_size": 2.5}, "lot_size is 2.5"),
        ("timed", {"lot_size": 3}, "cannot test a lot of 3"),
    ],
)
def test_a_refused_first_reading_opens_no_lot(line, plan, more, said):
    answer = send(line, "never", plan, 0, **more)
    assert (answer.status_code, said in answer.json()["detail"]) == (422, True)
    assert line.get("/api/lots/never").status_code == 404


def test_a_lot_keeps_its_own_size_and_holds_no_more_units(line):
    (first,) = send(line, "F", "finite", 1, lot_size=40, id=0).json()
    assert (first["lot_size"], first["llr"]) == (40, approx(math.log(8 / 2)))
    send(line, "E", "endless", 0)
    (misfit,) = send(line, "D", "designed", 0, lot_size=500).json()[0]["warnings"]
    assert misfit["code"] == "lot-design"
    for lot, plan in ("F", "finite"), ("E", "endless"):
        assert send(line, lot, plan, 0, lot_size=20).status_code == 409
    assert send(line, "F", "finite", *[0] * 39).json()[-1]["late"]
    assert "more readings than the lot's 40" in send(line, "F", "finite", 0).json()["detail"]
    line.post("/api/voids", {"lot": "F", "id": 0, "reason": "another lot's"})
    assert send(line, "F", "finite", 0).status_code == 200


@pytest.mark.parametrize(
    ("plan", "values", "n", "reason"),
    [
        ("finite", [1, 1], 2, "boundary"),
        ("zero", [0, 1], 2, "boundary"),
        ("trays", [1] * 6, 5, "boundary"),
        ("outright", [74, 73.969], 2, "outside_limits"),
    ],
)
def test_each_way_of_rejecting_has_a_history_and_verifies(line, plan, values, n, reason):
    send(line, plan, plan, *values)
    record = history(line, plan)
    assert (record["decision"], record["n"], record["reason"]) == ("reject", n, reason)
    with closing(Ledger(line.ledger, writing=False)) as ledger:
        assert list(differences(ledger)) == []


@pytest.fixture
def feed(cli, tmp_path):
    def run(plan, text, *flags):
        (tmp_path / "plan.yaml").write_text(plan_yaml(plan))
        (tmp_path / "data.csv").write_text(text)
        files = tmp_path / "plan.yaml", tmp_path / "data.csv", "--ledger", tmp_path / "line.db"
        return cli("run", *files, "--json", *flags)

    return run


def test_a_column_filled_in_later_counts_no_reading_twice(feed, cli, tmp_path):
    plan, flags = Plan(characteristics={"bore": SIZED, "finish": COUNT}), ("--lot", "A")
    found = []
    for rows in "74.01,\n73.99,\n", "74.01,fail\n73.99,fail\n74,fail\n":
        state = json.loads(feed(plan, f"bore,finish\n{rows}", *flags, "--skip-invalid").stdout)
        found.append(
            [state["decision"], *(each["n"] for each in state["characteristics"].values())]
        )
    assert found == [["continue", 2, 0], ["reject", 3, 3]]
    assert cli("ledger", "verify", tmp_path / "line.db").exit_code == 0
    fewer = feed(Plan(characteristics={"bore": SIZED}), "bore\n74\n", *flags)
    assert (fewer.exit_code, "meant something else" in " ".join(fewer.stderr.split())) == (2, True)


def test_run_gives_each_lot_its_size_and_refuses_another(feed, tmp_path):
    plan, lots = PLANS["finite"].replace(name="plan"), ("--lot-column", "lot")
    text = "lot,size,result\nA,40,fail\nB,20,fail\nA,,pass\n"
    flags = *lots, "--lot-size-column", "size"
    ratios = [math.exp(json.loads(x)["llr"]) for x in feed(plan, text, *flags).stdout.splitlines()]
    assert ratios == approx([8 / 2 * 32 / 38, 4 / 1])
    for refused in (
        feed(plan, text + "B,30,pass\n", *flags, "--skip-invalid"),
        feed(plan, "lot,result\nC,pass\nB,pass\n", *lots, "--lot-size", 30),
    ):
        said = " ".join(refused.stderr.split())
        assert (refused.exit_code, "lot_size of 20, not 30" in said) == (2, True)
    typed = str(tmp_path / "line.db"), plan, "plan", "-", plan.data, "A", None, io.StringIO("0\n")
    with pytest.raises(SprtError, match="lot_size of 40, not 20"):
        feed_ledger(*typed)
    (lot,) = feed_ledger(*typed, size_given=False).lots
    assert (lot.test.n, lot.test.plan.lot_size, lot.warnings) == (3, 40, ())
    with closing(Ledger(tmp_path / "line.db")) as ledger:
        assert ledger.find("C") is None


READINGS = st.tuples(st.sampled_from("ab"), st.sampled_from([0.0, 0.0, 1.0]))


@settings(max_examples=25)
@given(st.lists(st.one_of(READINGS, READINGS, st.integers(0, 30)), max_size=30))
def test_any_mix_of_characteristics_and_voids_is_walds_test_of_each(tmp_path_factory, events):
    each = {**COUNT, "acceptable": 0.2, "rejectable": 0.7}
    plan, sent, kept = Plan(characteristics={"a": each, "b": each}), 0, {}
    with closing(Ledger(tmp_path_factory.mktemp("ledger") / "line.db")) as ledger:
        with ledger.transaction():
            for event in [("a", 0.0), *events]:
                if isinstance(event, int):
                    ledger.void(Void(lot="A", id=event % sent, reason="slip"), "test")
                    kept.pop(event % sent, None)
                    continue
                name, value = kept[sent] = event
                item = Observation(lot="A", plan="p", characteristic=name, value=value, id=sent)
                ledger.add([item], lambda _: plan, "test")
                sent += 1
        ratios = {"a": 1.0, "b": 1.0}
        for name, value in kept.values():
            if max(ratios.values()) < 0.9 / 0.05 and ratios[name] > 0.1 / 0.95:
                ratios[name] *= 0.7 / 0.2 if value else 0.3 / 0.8
        parts = ledger.get("A").standing()["characteristics"]
        assert {name: math.exp(part["llr"]) for name, part in parts.items()} == approx(ratios)
        assert list(differences(ledger)) == []


def test_the_page_asks_for_each_characteristic_in_turn(browser, line):
    faults = []
    with browser.new_context() as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(line.url)
        page.select_option("#plan", "part")
        page.keyboard.press("Escape")
        page.keyboard.type("rings\n")
        expect(page.locator("#lot-size")).to_have_value("500")
        page.keyboard.type("400\n")
        expect(page.locator("#entry label").first).to_contain_text(f"{BORE} 73.97 to 74.03 <i>mm")
        page.keyboard.type("74.031\np\nslip\n73.969\n")
        page.click("#fail")
        page.keyboard.press("Control+z")
        page.keyboard.type("p\n74\n")
        expect(page.locator(".panel.accept .name")).to_have_text(BORE)
        page.keyboard.type("f\nf\nf\n")
        expect(page.locator("#rejected-by")).to_have_text("Rejected by 1")
        expect(page.locator("#warnings")).to_contain_text(f"{BORE}: 74.031 <i>mm")
        page.goto(page.locator("#certificate").evaluate("link => link.href"))
        expect(page.locator(".lead h2")).to_have_text([f"{BORE}: ✓ Accepted", "1: ✕ Rejected"])
        expect(page.get_by_text("OUTSIDE LIMITS", exact=True)).to_have_count(2)
    record = history(line, "rings")
    counted = [o["value"] for o in record["observations"] if o["counted"]]
    assert (record["lot_size"], counted) == (400, [74.031, 0, 73.969, 0, 74, 1, 1, 1])
    assert faults == []


def test_two_limits_are_charted_on_both_sides_in_the_readings_unit(line):
    send(line, "both", "outright", 74.01, 74.02)
    chart = line.get("/api/history", params={"lot": "both"}).json()["chart"]
    assert chart["walk"] == [[1, approx(74.01, abs=1e-9)], [2, approx(74.015, abs=1e-9)]]
    low, high = (mean for n, mean in chart["reject"] if n == 5)
    assert (low + high, 74.01 < high < 74.03) == (approx(148, abs=1e-9), True)
