"""Kill the service under load, and check that nothing acknowledged is lost or doubled.

Usage: python -m tests.line.crashes http|mqtt [KILLS]
"""

import json
import random
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import httpx
from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.line.servers import Broker, Service
from tests.twins import ROOT, wait_for


def readings(sender):
    """Endless lots of 150 simulated lives each."""
    generator = random.Random(sender)
    for index in range(10**7):
        value = round(generator.gammavariate(2, 1 / (11, 17)[index // 150 % 2]), 6)
        yield {
            "lot": f"{sender}-{index // 150}",
            "plan": "erlang-rate",
            "value": value,
            "id": str(index),
        }


def sprt(*args, text=None):
    command = [sys.executable, "-m", "sprt", *map(str, args)]
    return subprocess.run(command, input=text, capture_output=True, text=True)


def check(service, sent):
    assert sprt("ledger", "verify", service.ledger).returncode == 0
    records = map(
        json.loads,
        sprt("ledger", "export", service.ledger, "--format", "jsonl").stdout.splitlines(),
    )
    stored = [(r["lot"], r["id"], r["value"]) for r in records if r["record"] == "observation"]
    assert sorted(stored) == sorted((m["lot"], m["id"], m["value"]) for m in sent)
    rows = "lot,value\n" + "".join(f"{m['lot']},{m['value']}\n" for m in sent)
    run = sprt("run", ROOT / "plans/erlang-rate.yaml", "--lot-column", "lot", "--json", text=rows)
    verdicts = list(map(json.loads, run.stdout.splitlines()))
    assert len(verdicts) == len({m["lot"] for m in sent})
    for expected in verdicts:
        found = service.get(f"/api/lots/{expected['lot']}").json()
        assert all(found[key] == expected[key] for key in ("decision", "n", "llr")), (
            found,
            expected,
        )
    return f"{len(sent):,} observations in {len(verdicts):,} lots, each there once"


def over_http(folder, kills):
    sent, done, generator = [], threading.Event(), random.Random(1)

    def send(sender):
        with service.connect() as client:
            for message in readings(sender):
                for _ in range(3000):
                    with suppress(httpx.TransportError):
                        client.post("/api/observations", json=message).raise_for_status()
                        sent.append(message)
                        break
                    time.sleep(0.02)
                if done.is_set():
                    return

    with Service(folder / "line.db") as service:
        senders = [threading.Thread(target=send, args=(n,), daemon=True) for n in range(8)]
        for sender in senders:
            sender.start()
        for _ in range(kills):
            time.sleep(generator.uniform(0.05, 0.5))
            service.kill()
            service.start()
        done.set()
        for sender in senders:
            sender.join()
        return check(service, sent)


def publisher(broker):
    client = Client(CallbackAPIVersion.VERSION2, "gauge", clean_session=False)
    client.reconnect_delay_set(1, 1)
    client.connect("127.0.0.1", broker.port)
    client.loop_start()
    return client


def connections(service):
    return service.log.read_text().count("MQTT: subscribed")


def over_mqtt(folder, kills):
    sent, source, generator = [], readings(0), random.Random(1)
    with (
        Broker(folder) as broker,
        Service(folder / "line.db", "--mqtt", f"mqtt://127.0.0.1:{broker.port}") as service,
    ):
        gauge = publisher(broker)
        wait_for(lambda: connections(service))
        for kill in range(kills):
            burst = [next(source) for _ in range(300)]
            receipts = [gauge.publish("sprt/observations", json.dumps(m), qos=1) for m in burst]
            sent += burst
            time.sleep(generator.uniform(0, 0.05))
            service.kill()
            wait_for(receipts[-1].is_published)
            seen = connections(service)
            service.start()
            wait_for(lambda seen=seen: connections(service) > seen)
            if kill % 5 == 0:  # with the backlog under way
                broker.stop()
                broker.start()
                gauge.loop_stop()
                gauge = publisher(broker)

        def has_the_last():
            history = service.get("/api/history", params={"lot": sent[-1]["lot"]}).json()
            return any(row["id"] == sent[-1]["id"] for row in history.get("observations", []))

        wait_for(has_the_last)
        gauge.loop_stop()
        return check(service, sent)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        job = {"http": over_http, "mqtt": over_mqtt}[sys.argv[1]]
        print(job(Path(scratch), int(sys.argv[2]) if sys.argv[2:] else 50))
