"""Short runs of crashes.py, and the rest of MQTT, against a real broker."""

import subprocess

from tests.line.crashes import connections, over_http, over_mqtt
from tests.line.servers import Broker, Service
from tests.twins import wait_for


def test_kills_under_http_load(tmp_path):
    assert "each there once" in over_http(tmp_path, 2)


def test_kills_under_mqtt_load(tmp_path):
    assert over_mqtt(tmp_path, 2).startswith("600 observations")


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
