"""Short runs of crashes.py, and the rest of MQTT, against a real broker."""

import json
import queue
import subprocess

from tests.line.crashes import connections, over_http, over_mqtt, publisher
from tests.line.servers import Broker, Service
from tests.twins import wait_for


def test_kills_under_http_load(tmp_path):
    assert "each there once" in over_http(tmp_path, 2)


def test_kills_under_mqtt_load(tmp_path):
    assert over_mqtt(tmp_path, 2).startswith("600 observations")


def test_a_bad_message_blocks_nothing(tmp_path):
    heard = queue.Queue()
    with (
        Broker(tmp_path) as broker,
        Service(tmp_path / "line.db", "--mqtt", f"mqtt://127.0.0.1:{broker.port}") as service,
    ):
        gauge = publisher(broker)
        gauge.on_message = lambda _, __, message: heard.put(
            (message.topic, json.loads(message.payload))
        )
        gauge.subscribe([("sprt/errors", 1), ("sprt/decisions", 1)])
        wait_for(lambda: connections(service))
        good = json.dumps({"lot": "a/#+", "plan": "defectives", "value": 1})
        for payload in (b"\xff{", good, good):
            gauge.publish("sprt/observations", payload, qos=1)
        said = dict(heard.get(timeout=20) for _ in range(2))
        gauge.loop_stop()
    assert "JSON" in said["sprt/errors"]["error"]
    assert (said["sprt/decisions"]["lot"], said["sprt/decisions"]["decision"]) == ("a/#+", "reject")


def test_tls_and_a_password(tmp_path):
    key, certificate, passwords = (tmp_path / name for name in ("key.pem", "cert.pem", "passwords"))
    made = "req -x509 -newkey rsa:2048 -nodes -subj /CN=broker -addext subjectAltName=IP:127.0.0.1"
    subprocess.run(
        ["openssl", *made.split(), "-keyout", key, "-out", certificate],
        check=True,
        capture_output=True,
    )
    passwords.write_text("line:p@ss\n")
    subprocess.run(["mosquitto_passwd", "-U", passwords], check=True, capture_output=True)
    with Broker(
        tmp_path, f"certfile {certificate}\nkeyfile {key}\npassword_file {passwords}"
    ) as broker:
        url = f"mqtts://line@127.0.0.1:{broker.port}"
        with Service(
            tmp_path / "a.db",
            "--mqtt",
            url,
            "--mqtt-ca",
            certificate,
            env={"SPRT_MQTT_PASSWORD": "p@ss"},
        ) as service:
            assert wait_for(lambda: connections(service))
        with Service(
            tmp_path / "b.db", "--mqtt", url, env={"SPRT_MQTT_PASSWORD": "p@ss"}
        ) as untrusting:
            assert wait_for(lambda: "or verify it" in untrusting.log.read_text())
