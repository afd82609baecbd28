"""What a lot may lack, and what those who were told of its acceptance hear later."""

import json
import shutil
from contextlib import closing

import pytest
from fastapi.testclient import TestClient

from sprt.line.api import create_app
from sprt.line.desk import Desk
from sprt.line.inbox.session import claim, note_connection
from sprt.line.inbox.store import Message
from sprt.line.ledger import Ledger
from sprt.line.mqtt import Bridge
from sprt.line.outbox import events
from sprt.line.plans import PlanFolder
from tests.line.receivers import Session
from tests.line.servers import Broker
from tests.twins import ROOT, wait_for

PLAN = ROOT / "plans/defectives.yaml"  # 55 passes accept, and two failures at the start reject


class Line(TestClient):
    def __init__(self, folder, broker=None):
        self.plan, self.path = shutil.copy(PLAN, folder / "p.yaml"), folder / "line.db"
        self.desk = Desk(Ledger(self.path), PlanFolder(folder))
        beside = [Bridge(self.desk, f"mqtt://127.0.0.1:{broker.port}").run] if broker else []
        super().__init__(create_app(self.desk, beside))

    def write(self, change):
        async def written():
            return await self.desk.write(change)

        return self.portal.call(written)

    def enter(self, *values, lot="A", **more):
        sent = [{"lot": lot, "plan": "p", "value": value, **more} for value in values]
        return self.post("/api/observations", json=sent)

    def publish(self, *payloads):
        self.write(lambda _: self.desk.inbox.take([Message(each) for each in payloads]))

    def dispose(self, word):
        return self.post("/api/dispositions", json={"lot": "A", "disposition": word, "reason": "r"})

    def record(self, lot="A"):
        return self.get("/api/history", params={"lot": lot}).json()

    def told(self):
        with closing(Ledger(self.path, writing=False)) as ledger:
            return [{"kind": e.kind, **e.fields()} for e in events.after(ledger.db, 0, 99)]


@pytest.fixture
def line(tmp_path, cli):
    with Line(tmp_path) as line:
        yield line
    assert cli("ledger", "verify", line.path).exit_code == 0


def codes(state):
    return [warning["code"] for warning in state["warnings"]]


def test_readings_refused_for_a_broken_plan_are_missed_until_they_come(line):
    line.plan.write_text("famly: bernoulli")
    for more in {"id": "a"}, {"id": "a"}, {"id": "b", "plan": None}, {"lot": "B", "plan": "typo"}:
        assert line.enter(1, **more).status_code == 422
    shutil.copy(PLAN, line.plan)
    line.enter(*[0] * 55)
    assert [(each["id"], each["text"]) for each in line.record()["omissions"]] == [
        ("a", "1"),
        ("b", "1"),
    ]
    for state in line.record(), line.get("/api/lots/A").json(), line.told()[0]:
        assert (state["decision"], codes(state)) == ("accept", ["omitted"])
    line.enter(1, id="a")
    excuse = {"lot": "A ", "id": "b", "text": "1", "why": "refused", "excuse": "a test signal"}
    head = line.record()["head"]
    line.post("/api/omissions", json=excuse).raise_for_status()
    assert codes(line.record()) == ["late-failures"]
    assert [each["excuse"] for each in line.record()["omissions"]] == ["a test signal"]
    assert line.record()["head"] != head
    line.enter(0, lot="B")
    assert line.record("B")["omissions"] == []


def test_the_missing_reading_can_be_the_one_that_decides(line):
    line.post("/api/omissions", json={"lot": "A", "id": 7, "text": "OK", "why": "held"})
    line.enter(*[0] * 54)
    line.enter(0, id=7)
    assert codes(line.told()[0]) == codes(line.record()) == []


def test_a_message_of_no_lot_is_on_every_record_until_it_is_dismissed(line):
    line.publish(b'{"value": 1}')
    line.enter(*[0] * 55)
    for state in line.record(), line.dispose("release").json(), *line.told():
        assert codes(state) == ["inflow"]
    line.post("/api/pending/dismissals", json={"id": 1, "reason": "a test signal"})
    assert codes(line.record()) == []


def test_a_lost_session_is_on_the_lots_that_it_was_feeding(line):
    line.publish(json.dumps([{"lot": "done", "plan": "p", "value": 0}] * 55).encode())
    line.publish(b'{"lot": "A", "plan": "p", "value": 0}')
    line.enter(0, lot="by hand")
    for _ in "begun", "lost":
        line.write(lambda ledger: note_connection(ledger, claim(ledger, False), resumed=False))
    line.enter(*[0] * 54)
    assert [codes(line.record(lot)) for lot in ("done", "A", "by hand")] == [[], ["omitted"], []]


def test_whatever_undermines_a_release_is_told(line):
    line.enter(1, 1, 1, lot="rejected")
    line.enter(*[0] * 55)
    line.dispose("release")
    line.enter(0)
    for _ in range(2):
        line.enter(1, id="late")
    line.publish(*[b'{"lot": "A", "value": 2}'] * 2)
    assert [line.dispose(word).status_code for word in ("release", "concession")] == [409, 409]
    line.post("/api/pending/dismissals", json={"id": [1, 2], "reason": "a test signal"})
    line.post("/api/omissions", json={"lot": "A", "id": "x", "text": "E01", "why": "an error code"})
    line.enter(0, lot="A/2", reinspects="A")
    told = line.told()[3:]
    assert [(each["kind"], each["lot"], each["cause"]) for each in told] == [
        ("warning", "A", cause) for cause in ("late failure", "pending", "omission", "reinspection")
    ]
    assert codes(told[0]) == ["disposition", "late-failures"]
    excuses = [each["excuse"] for each in line.record()["omissions"]]
    assert excuses == ["a test signal", "a test signal", None]


def test_the_released_bridge_takes_readings_and_tells_of_decisions(tmp_path):
    with Broker(tmp_path) as broker, Line(tmp_path, broker) as line:
        with Session(broker, "erp", "sprt/decisions", "sprt/errors") as erp:
            wait_for(lambda: line.get("/healthz").json()["mqtt"] == "connected")
            failure = json.dumps({"lot": "a/#+", "plan": "p", "value": 1})
            for payload in b"\xff{", failure, failure:  # the bad one blocks nothing
                erp.publish("sprt/observations", payload, qos=1)
            wait_for(lambda: erp.heard[1:])
        said = dict(erp.heard)
        assert "JSON" in said["sprt/errors"]["error"]
        assert [said["sprt/decisions"][key] for key in ("lot", "decision")] == ["a/#+", "reject"]
        broker.kill()
        wait_for(lambda: "taking no MQTT messages" in str(line.record("a/#+")["warnings"]))
