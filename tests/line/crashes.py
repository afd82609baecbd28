"""Kill the service and the broker under load, and check that nothing is lost or doubled.

Usage: python -m tests.line.crashes http|mqtt [KILLS]
"""

import json
import random
import sys
import tempfile
import threading
import time
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from operator import itemgetter
from pathlib import Path

import httpx
from click.testing import CliRunner

from sprt.cli.main import main
from tests.line.receivers import SIGNING, Receiver, Session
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
    return CliRunner().invoke(main, list(map(str, args)), input=text, catch_exceptions=False)


def check_ledger(service, sent):
    """Returns its decisions."""
    assert sprt("ledger", "verify", service.ledger).exit_code == 0
    exported = sprt("ledger", "export", service.ledger, "--format", "jsonl").stdout
    records = [json.loads(line) for line in exported.splitlines()]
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
    return [record for record in records if record["record"] == "decision"]


def check_told(decisions, heard):
    """Without its repeats, what was heard is the ledger's decisions in their order."""
    events = {}
    for event in heard:
        assert events.setdefault(event["event_id"], event) == event
    gist = itemgetter("lot", "decision", "n", "llr", "time")
    assert sorted(map(gist, events.values())) == sorted(map(gist, decisions))
    times = [event["time"] for event in events.values()]
    assert times == sorted(times)
    return len(heard) - len(events)


@dataclass
class Plant:
    """A service, its broker, and two systems that it must tell of every decision."""

    service: Service
    broker: Broker
    subscriber: Session
    receiver: Receiver

    def check(self, sent):
        decisions = check_ledger(self.service, sent)
        assert decisions
        wait_for(lambda: not any(each["waiting"] for each in backlog(self.service).values()))
        heard = self.subscriber.heard
        wait_for(lambda: len({event["event_id"] for _, event in heard}) >= len(decisions))
        by_mqtt = check_told(decisions, [event for _, event in heard])
        by_webhook = check_told(decisions, [event["data"] for event in self.receiver.events])
        return (
            f"{len(sent):,} observations, each there once; {len(decisions):,} decisions, each "
            f"told to both, with {by_mqtt:,} repeats by MQTT and {by_webhook:,} by webhook"
        )


def backlog(service):
    return service.get("/healthz").json()["outbox"]


def connections(service):
    return service.log.read_text().count("MQTT: subscribed")


@contextmanager
def running_plant(folder):
    with (
        Broker(folder) as broker,
        Session(broker, "erp", "sprt/decisions") as subscriber,
        Receiver() as receiver,
    ):
        flags = "--mqtt", f"mqtt://127.0.0.1:{broker.port}", "--webhook", receiver.url
        with Service(folder / "line.db", *flags, env=SIGNING) as service:
            wait_for(lambda: connections(service))
            yield Plant(service, broker, subscriber, receiver)


def over_http(folder, kills):
    sent, done, generator = [], threading.Event(), random.Random(1)

    def send(sender):
        with plant.service.connect() as client:
            for message in readings(sender):
                for _ in range(3000):
                    with suppress(httpx.TransportError):
                        client.post("/api/observations", json=message).raise_for_status()
                        sent.append(message)
                        break
                    time.sleep(0.02)
                if done.is_set():
                    return

    with running_plant(folder) as plant:
        senders = [threading.Thread(target=send, args=(n,), daemon=True) for n in range(8)]
        for sender in senders:
            sender.start()
        wait_for(lambda: plant.receiver.events)
        for turn in range(kills):
            time.sleep(generator.uniform(0.05, 0.4))
            if turn % 2:  # by turns, both together, and the broker under the service's feet
                plant.service.kill()
            plant.broker.kill()
            plant.broker.start()
            if not turn % 2:
                time.sleep(generator.uniform(0, 0.5))
                plant.service.kill()
            plant.service.start()
        done.set()
        for sender in senders:
            sender.join()
        return plant.check(sent)


def publisher(broker):
    return Session(broker, "gauge")


def over_mqtt(folder, kills):
    """A broker acknowledges before it saves, so the gauge repeats the burst during which the
    broker died. It never repeats the one during which the service did."""
    sent, source, generator = [], readings(0), random.Random(1)

    def publish(gauge, burst):
        return [gauge.publish("sprt/observations", json.dumps(m), qos=1) for m in burst]

    def is_stored(message):
        history = service.get("/api/history", params={"lot": message["lot"]}).json()
        return any(row["id"] == message["id"] for row in history.get("observations", []))

    with running_plant(folder) as plant:
        service, broker = plant.service, plant.broker
        for turn in range(kills):
            first, second = list(islice(source, 150)), list(islice(source, 150))
            sent += first + second
            with publisher(broker) as gauge:
                publish(gauge, first)[generator.randrange(150)].wait_for_publish(60)
                service.kill()
                if not turn % 2:  # on other turns, the broker dies with the backlog in its care
                    service.start()
                    wait_for(partial(is_stored, first[-1]))
                publish(gauge, second)[generator.randrange(50, 150)].wait_for_publish(60)
                broker.kill()
            broker.start()
            with publisher(broker) as gauge:
                publish(gauge, second)[-1].wait_for_publish(60)
            if turn % 2:
                service.start()
            wait_for(partial(is_stored, second[-1]))
        return plant.check(sent)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        job = {"http": over_http, "mqtt": over_mqtt}[sys.argv[1]]
        print(job(Path(scratch), int(sys.argv[2]) if sys.argv[2:] else 50))
