"""The service and a real broker: its session, its outages, and what waits."""

import json
import queue
import shutil
import sqlite3
from contextlib import closing

import pytest
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from sprt import SprtWarning
from sprt.line import schema
from sprt.line.inbox.session import claim
from sprt.line.ledger import Ledger
from tests.line.crashes import connections, publisher
from tests.line.servers import Broker, Service
from tests.twins import ROOT, wait_for


def session_of(path, take_over=False):
    with closing(Ledger(path)) as ledger, ledger.transaction():
        return claim(ledger, take_over)


def test_the_session_stays_with_the_path_until_it_is_taken_over(tmp_path):
    live, early, copy = (tmp_path / name for name in ("line.db", "early.db", "copy.db"))
    Ledger(live).close()
    shutil.copy(live, early)
    session = session_of(live)
    shutil.copy(live, copy)
    assert session_of(early).client != session.client
    assert not session_of(copy).is_here
    live.unlink()
    shutil.copy(copy, live)
    (tmp_path / "link.db").symlink_to(live)
    assert session_of(live) == session_of(tmp_path / "link.db") == session
    session_of(copy, take_over=True)
    assert (session_of(copy).client, session_of(copy).is_here) == (session.client, True)


def test_an_upgraded_ledger_keeps_the_released_client_id(tmp_path):
    with closing(sqlite3.connect(path := tmp_path / "line.db")) as db:
        db.executescript((ROOT / "tests/samples/ledger-version-1.sql").read_text())
        assert schema.version_of(db) == 1
        (identity,) = db.execute("SELECT name FROM identity").fetchone()
    with pytest.warns(SprtWarning, match="earlier releases cannot open"):
        Ledger(path).close()
    shutil.copy(path, tmp_path / "copy.db")
    assert (session_of(path).client, session_of(path).is_here) == (f"sprt-{identity}", True)
    assert not session_of(tmp_path / "copy.db").is_here


def test_a_day_with_a_broken_plan_a_copy_and_a_failing_broker(tmp_path):
    (plans := tmp_path / "plans").mkdir()
    (plans / "p.yaml").write_text("famly: bernoulli")
    errors, failure = queue.Queue(), json.dumps({"lot": "A", "plan": "p", "value": 1})
    with Broker(tmp_path) as broker:
        flags = "--mqtt", f"mqtt://127.0.0.1:{broker.port}"
        with Service(tmp_path / "line.db", *flags, plans=plans) as service:

            def health():
                return service.get("/healthz").json()

            gauge = publisher(broker)
            gauge.on_message = lambda _, __, message: errors.put(json.loads(message.payload))
            gauge.subscribe("sprt/errors", 1)
            wait_for(lambda: connections(service))
            gauge.publish("sprt/observations", b'{"lot": "A", "value": 1,}', qos=1)
            gauge.publish("sprt/observations", failure, qos=0)
            gauge.publish("sprt/observations", failure, qos=1, retain=True)
            assert [errors.get(timeout=20)["id"] for _ in range(3)] == [1, 2, 3]
            gauge.loop_stop()
            assert "message 3 is pending" in service.log.read_text()
            assert "sprt_pending_messages 3.0" in service.get("/metrics").text
            assert [m["lots"] for m in service.get("/api/pending").json()["messages"]] == [
                ["A"]
            ] * 3
            shutil.copy(ROOT / "plans/defectives.yaml", plans / "good")
            (plans / "good").rename(plans / "p.yaml")
            assert service.post("/api/observations", json.loads(failure)).status_code == 503
            dismiss = "/api/pending/dismissals"
            assert service.post(dismiss, {"id": [1, 9], "reason": "garbled"}).status_code == 404
            assert service.post(dismiss, {"id": 1, "reason": " "}).status_code == 422
            assert service.post(dismiss, {"id": 1, "reason": "garbled"}).json()["count"] == 0

            with closing(sqlite3.connect(service.ledger)) as db:
                db.execute("VACUUM INTO ?", (str(tmp_path / "copy.db"),))
                (name,) = db.execute("SELECT client FROM mqtt_sessions").fetchone()
            with Service(tmp_path / "copy.db", *flags, plans=plans) as copy:
                assert copy.get("/healthz").json()["mqtt"] == "copy"
                assert "--take-over" in copy.log.read_text()
            assert (connections(service), health()["mqtt"]) == (1, "connected")

            broker.kill()
            wait_for(lambda: health()["mqtt"] == "disconnected")
            assert "sprt_mqtt_up 0.0" in service.get("/metrics").text
            broker.start()
            wait_for(lambda: connections(service) >= 2)
            assert not health()["mqtt_session_lost"]
            for count, clean in ((3, False), (4, True)):
                rival = Client(CallbackAPIVersion.VERSION2, name, clean_session=clean)
                rival.connect("127.0.0.1", broker.port)
                wait_for(lambda count=count: connections(service) >= count)
                rival.disconnect()
                if not clean:
                    assert health()["pending"] == 0
            wait_for(lambda: health()["mqtt_session_lost"] and health()["pending"])
            assert health()["mqtt"] == "contested"
            history = service.get("/api/history", params={"lot": "A"}).json()
            assert (history["decision"], history["pending"]) == ("reject", 1)
            assert [row["who"] for row in history["observations"]] == ["(mqtt)"] * 2
