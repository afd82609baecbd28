"""Search, a supplier's history and the certificate, against one real service."""

import datetime
import hashlib
import json
from urllib.parse import urlencode

import jsonschema
import pytest
from playwright.sync_api import expect

from tests.line.servers import Service

ODD = "100%_<b>'\"\\*"


def send(line, lot, plan, values, **more):
    rows = [{"lot": lot, "plan": plan, "value": value, **more} for value in values]
    line.post("/api/observations", rows).raise_for_status()


def dispose(line, lot, disposition):
    body = {"lot": lot, "disposition": disposition, "reason": f"<i>{disposition}</i>"}
    line.post("/api/dispositions", body).raise_for_status()


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("lookup") / "line.db") as line:
        send(line, "Ä-1", "defectives", [1, 0, 1, 1], part="Pin", supplier="Große AG")
        assert found(line) == ["Ä-1"]  # so that the rest must be caught up with
        send(line, "Ä-10", "defectives", [0] * 60, reinspects="Ä-1")
        dispose(line, "Ä-10", "release")
        bore = {"part": "Bush", "supplier": "GROSSE  ag", "serial": "sn-7"}
        send(line, "B", "dimension", [74.031], **bore)
        send(line, "B", "dimension", [74.04], id="slip")
        line.post("/api/voids", {"lot": "B", "id": "slip", "reason": "slip"}).raise_for_status()
        send(line, "C", "defects-per-area", [1, 2], part="Panel", supplier="große ag")
        send(line, ODD, "defectives", [0], part=ODD, supplier=ODD)
        yield line


@pytest.fixture
def page(browser):
    faults = []
    with browser.new_context(timezone_id="Pacific/Kiritimati") as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        yield page
    assert faults == []


def found(line, **query):
    return [lot["lot"] for lot in line.get("/api/search", params=query).json()["lots"]]


def opened(line, lot):
    time = line.get("/api/history", params={"lot": lot}).json()["opened"]
    return datetime.datetime.fromisoformat(time)


def test_search_folds_names_and_takes_no_pattern(line):
    assert found(line, lot="a\u0308-1") == ["Ä-10", "Ä-1"]
    assert found(line, lot="ä-1", exact=True) == ["Ä-1"]
    assert found(line, supplier="grosse a", part="p") == ["C", "Ä-10", "Ä-1"]
    assert [found(line, lot=text) for text in "%_*\\'"] == [[ODD]] * 5
    assert (found(line, serial="SN-7"), found(line, serial="sn")) == (["B"], [])
    assert found(line, part="pin", decision="reject", disposition="none") == ["Ä-1"]
    assert found(line, part="pin", disposition="release") == ["Ä-10"]
    first = line.get("/api/search", params={"supplier": "große", "limit": 2}).json()
    last = line.get(
        "/api/search", params={"supplier": "große", "limit": 2, "before": first["next"]}
    )
    assert [lot["lot"] for lot in first["lots"] + last.json()["lots"]] == ["C", "B", "Ä-10", "Ä-1"]
    assert last.json()["next"] is None


def test_a_day_is_included_and_a_time_is_not(line):
    moment = opened(line, "C")
    day, west = moment.date(), moment.astimezone(datetime.timezone(datetime.timedelta(hours=-5)))
    assert found(line, lot="C", exact=True, **{"from": day, "to": day}) == ["C"]
    assert found(line, lot="C", exact=True, to=day - datetime.timedelta(1)) == []
    assert found(line, lot="C", exact=True, to=west.isoformat()) == []
    assert found(line, lot="C", exact=True, **{"from": west.isoformat()}) == ["C"]
    for query in {"to": "31/03/2026"}, {"from": "2026-02-02", "to": "2026-02-01"}:
        assert line.get("/api/search", params=query).status_code == 422


def test_a_supplier_is_one_however_spelt_and_a_delivery_counts_once(line):
    record = line.get("/api/supplier", params={"supplier": " grosse AG"}).json()
    components = line.get("/openapi.json").json()["components"]
    schema = {"$ref": "#/components/schemas/SupplierHistory", "components": components}
    jsonschema.validate(record, schema)
    assert (record["deliveries"], record["parts"]) == (3, ["Bush", "Panel", "Pin"])
    assert record["first_verdicts"] == {"accept": 0, "reject": 1, "continue": 2}
    assert (record["reinspections"]["accept"], record["dispositions"]) == (1, {"release": 1})
    keys = "nonconforming", "inspected", "defects", "exposure"
    assert [[lot[key] for key in keys] for lot in record["lots"]] == [
        [None, None, 3, 5],
        [1, 1, None, None],
        [0, 60, None, None],
        [3, 4, None, None],
    ]
    one = line.get("/api/supplier", params={"supplier": "grosse AG", "part": "PIN"}).json()
    assert (one["deliveries"], len(one["lots"])) == (1, 2)


def test_the_pages_use_the_users_day_and_the_keyboard(line, page):
    day = (opened(line, ODD) + datetime.timedelta(hours=14)).date()
    page.goto(f"{line.url}/search?{urlencode({'from': day, 'to': day})}")
    page.keyboard.type("%_\n")
    expect(page.locator("#count")).to_have_text("1 lot")
    page.keyboard.press("ArrowDown")
    expect(page.locator(":focus")).to_have_text(ODD)
    for key in "Tab", "Tab", "Enter":
        page.keyboard.press(key)
    expect(page.locator("h1")).to_have_text(f"{ODD} · all parts")
    expect(page.locator("#chart a.lot")).to_have_count(1)
    page.goto(f"{line.url}/search?lot=%25&to={day - datetime.timedelta(1)}")
    expect(page.locator("#count")).to_have_text("No lot matches.")


def test_a_certificate_is_clean_only_when_the_lot_is(line, page, cli):
    def check(lot, title, release):
        page.goto(f"{line.url}/certificate?{urlencode({'lot': lot})}")
        expect(page.locator("h1")).to_have_text(title)
        expect(page.locator("#release > b")).to_have_text(release)

    opened(line, "Ä-1")  # the first risk of two tries has to load the analysis
    check("Ä-1", "Record of rejection", "NOT RELEASED")
    expect(page.locator("#retry a")).to_have_text("Ä-10")
    check("Ä-10", "Certificate of acceptance, on re-inspection", "RELEASED")
    expect(page.locator("#retry")).to_contain_text("2 tries raise that to")

    rows = ",".join(
        f'{{"lot": "D", "plan": "dimension", "value": {value}, "gauge": "G1", "serial": "s{k}"}}'
        for k, value in enumerate(["74.000", "73.990", "74.001", "73.995", "74.005"])
    )
    line.client.post(
        "/api/observations", content=f"[{rows}]", headers={"content-type": "application/json"}
    )
    check("D", "Certificate of acceptance", "NOT RELEASED")
    expect(page.locator("#readings tbody tr").first).to_contain_text("74.000 mm")
    records = map(json.loads, cli("ledger", "export", line.ledger, "--json").stdout.splitlines())
    text = next(r["plan_text"] for r in records if r["record"] == "lot" and r["lot"] == "D")
    expect(page.locator("#digest")).to_have_text(hashlib.sha256(text.encode()).hexdigest())
    assert cli("ledger", "verify", line.ledger, "--head", page.inner_text("#head")).exit_code == 0

    dispose(line, "D", "hold")
    check("D", "Record of inspection: not a certificate", "NOT RELEASED: ON HOLD")
    expect(page.locator("#signature")).to_be_hidden()
    dispose(line, "D", "release")
    check("D", "Certificate of acceptance", "RELEASED")
    expect(page.locator("#release")).to_contain_text("<i>release</i>")
    send(line, "D", "dimension", [74.035])
    check("D", "Record of inspection: not a certificate", "RELEASE IN DOUBT")
    assert line.get("/api/search?lot=D&exact=true").json()["lots"][0]["changed_since"]
    dispose(line, "D", "concession")
    assert not line.get("/api/search?lot=D&exact=true").json()["lots"][0]["changed_since"]
    check("D", "Certificate of acceptance, by concession, with warnings", "RELEASED BY CONCESSION")
