"""Telling other systems: real receivers and a real broker, with the dispatcher in this process."""

import asyncio
import logging
import sqlite3
import threading
from base64 import b64decode, b64encode
from contextlib import closing, contextmanager, suppress
from functools import partial

import pytest
from prometheus_client import generate_latest

from sprt.errors import DataError, SprtError
from sprt.line.broker import Broker as Address
from sprt.line.desk import Desk
from sprt.line.ledger import Ledger
from sprt.line.life.dispositions import dispose
from sprt.line.messages import Disposition, Observation, Void
from sprt.line.outbox import events, publisher
from sprt.line.outbox.dispatch import Dispatcher
from sprt.line.outbox.publisher import Publisher
from sprt.line.outbox.webhook import Webhook, signature
from sprt.line.plans import PlanFolder
from tests.line.receivers import SECRET, Receiver, Session, is_genuine
from tests.line.servers import Broker
from tests.twins import ROOT, wait_for

PLANS = PlanFolder(str(ROOT / "plans"))


def failures(*lots):
    """Two reject a lot."""
    return [
        Observation(lot=lot, plan="defectives", value=1, id=key) for lot in lots for key in "ab"
    ]


@contextmanager
def writing(path):
    with closing(Ledger(path)) as ledger, ledger.transaction():
        yield ledger


def reject(path, *lots):
    with writing(path) as ledger:
        ledger.add(failures(*lots), PLANS, "test", "operator1")


@contextmanager
def dispatching(path, **destinations):
    desk, stop = Desk(Ledger(path), PLANS), threading.Event()
    dispatcher = Dispatcher(desk, destinations)

    async def run():
        work, task = asyncio.create_task(desk.work()), asyncio.create_task(dispatcher.run())
        await asyncio.to_thread(stop.wait)
        task.cancel()
        with suppress(asyncio.CancelledError):
            await task
        desk.stop()
        await work

    thread = threading.Thread(target=asyncio.run, args=(run(),))
    thread.start()
    try:
        yield dispatcher, desk
    finally:
        stop.set()
        thread.join()
        desk.ledger.close()


def told(path, last):
    """What a webhook hears, up to this lot's event."""
    with Receiver() as receiver:
        with dispatching(path, webhook=Webhook(receiver.url, SECRET)) as (dispatcher, _):
            wait_for(lambda: last in receiver.lots())
            wait_for(lambda: not dispatcher.health()["webhook"]["waiting"])
        return {event["data"]["lot"]: event["data"]["event_id"] for event in receiver.events}


def test_the_signature_is_that_of_the_schemes_own_library():
    # Made by standardwebhooks 1.4.2.
    key = b64decode(SECRET.removeprefix("whsec_"))
    assert (
        signature(key, "e1", "1700000000", '{"lot":"é"}'.encode())
        == "v1,PDbliVshS5UlfjiwnFjUWsmQicPtgb+2NwbBb5s97fk="
    )


def test_an_event_shares_the_fate_of_its_decision(tmp_path):
    with writing(tmp_path / "line.db") as ledger:
        with pytest.raises(DataError):
            ledger.add([*failures("refused"), Observation(lot="new", value=0)], PLANS, "test")
        ledger.add(failures("A", "A"), PLANS, "test")
        ledger.void(Void(lot="A", id="b", reason="typing error"), "test", "supervisor1")
    with suppress(KeyError), writing(tmp_path / "line.db") as ledger:
        ledger.add(failures("abandoned"), PLANS, "test")
        raise KeyError
    with writing(tmp_path / "line.db") as ledger:
        found = [event.fields() for event in events.after(ledger.db, 0, 9)]
    assert [[e[k] for k in ("lot", "previous", "decision", "cause", "who")] for e in found] == [
        ["A", "continue", "reject", "observation", None],
        ["A", "reject", "continue", "void", "supervisor1"],
    ]


def test_where_delivery_starts(tmp_path):
    path, backup = tmp_path / "line.db", tmp_path / "backup.db"
    reject(path, "past")
    with dispatching(path):
        pass
    reject(path, "while stopped")
    with closing(sqlite3.connect(path)) as db:
        db.execute("VACUUM INTO ?", (str(backup),))
    first = told(path, "while stopped")
    assert list(first) == ["while stopped"]

    many = [f"L{number}" for number in range(150)]  # more than one batch
    reject(path, *many)
    with dispatching(path):  # with the flag left out
        pass
    second = told(path, many[-1])
    assert list(second) == many
    with writing(path) as ledger:
        assert len(events.after(ledger.db, 0, 9)) == 1

    reject(backup, "restored")
    restored = told(backup, "restored")
    assert restored["while stopped"] == first["while stopped"]
    assert restored["restored"] not in {*first.values(), *second.values()}


def _endless(handler):
    handler.answer(500, 2**50)
    while True:
        handler.wfile.write(bytes(65_536))


FAULTS = {
    "answered 307, a redirect": lambda handler: handler.answer(307, location="/elsewhere"),
    "answered 500": _endless,
    "no answer in 0.2 s": lambda handler: handler.rfile.read(),
    "was not HTTP": lambda handler: handler.wfile.write(f"{handler.path}\r\n\r\n".encode()),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_failing_webhook_is_shown_and_tried_again(tmp_path, caplog, fault):
    caplog.set_level(logging.INFO)
    reject(tmp_path / "line.db", "A", "B")
    older = "whsec_" + b64encode(bytes(24)).decode()
    with Receiver(FAULTS[fault]) as receiver:
        url = receiver.url.replace("//", "//erp:hush%40@") + "/hush?key=hush"
        webhook = Webhook(url, f"{older} {SECRET}", 0.2 if "no answer" in fault else 15)
        with dispatching(tmp_path / "line.db", webhook=webhook) as (dispatcher, desk):
            assert fault in wait_for(lambda: dispatcher.health()["webhook"]["failure"])
            shown = generate_latest(desk.metrics).decode()
            receiver.fault = None
            wait_for(lambda: dispatcher.health() == {"webhook": {"waiting": 0, "failure": None}})
    assert 'sprt_outbox_waiting{destination="webhook"} 2.0' in shown
    assert 'sprt_outbox_failing{destination="webhook"} 1.0' in shown
    assert list(dict.fromkeys(receiver.lots())) == ["A", "B"]
    assert {path for path, _, _ in receiver.tries} == {"/hush?key=hush"}
    _, headers, body = receiver.tries[0]
    assert headers["webhook-id"] == receiver.events[0]["data"]["event_id"]
    assert b64decode(headers["authorization"].removeprefix("Basic ")) == b"erp:hush@"
    assert is_genuine(older, headers, body)
    assert not is_genuine(SECRET, headers, body.replace(b"reject", b"accept"))
    assert [word in caplog.text for word in (fault, "again", "hush")] == [True, True, False]


def test_one_that_is_down_does_not_hold_up_the_other(tmp_path):
    path = tmp_path / "line.db"
    with Broker(tmp_path) as broker, Session(broker, "erp", "sprt/#") as erp:
        mqtt = Publisher(Address(f"mqtt://127.0.0.1:{broker.port}"))
        with (
            Receiver(lambda handler: handler.rfile.read()) as receiver,
            dispatching(path, mqtt=mqtt, webhook=Webhook(receiver.url, SECRET, 600)),
        ):
            reject(path, "A")
            with writing(path) as ledger:
                dispose(ledger, Disposition(lot="A", disposition="scrap", reason="cracked"))
            wait_for(lambda: erp.heard[1:])
            assert len(receiver.tries) <= 1  # its first is still unanswered
        broker.kill()
        with (
            Receiver() as receiver,
            dispatching(path, mqtt=mqtt, webhook=Webhook(receiver.url, SECRET)) as (dispatcher, _),
        ):
            wait_for(lambda: receiver.events[1:] and dispatcher.health()["mqtt"]["failure"])
    topics, (decision, fate) = zip(*erp.heard, strict=True)
    assert topics == ("sprt/decisions", "sprt/dispositions")
    assert (decision["lot"], decision["decision"], decision["who"]) == ("A", "reject", "operator1")
    assert (fate["disposition"], fate["disposition_reason"]) == ("scrap", "cracked")
    assert receiver.events == [
        {"type": "lot.decision", "timestamp": decision["time"], "data": decision},
        {"type": "lot.disposition", "timestamp": fate["time"], "data": fate},
    ]


def test_what_a_broker_acknowledged_just_before_its_crash_is_sent_again(tmp_path, monkeypatch):
    monkeypatch.setattr(publisher, "_SETTLING", 600)
    path = tmp_path / "line.db"

    def heard(lot):
        return [message for _, message in erp.heard if message["lot"] == lot]

    with Broker(tmp_path) as broker:
        mqtt = Publisher(Address(f"mqtt://127.0.0.1:{broker.port}"))
        with dispatching(path, mqtt=mqtt):
            with Session(broker, "erp", "sprt/decisions") as erp:
                for lot in "AB":  # the second goes only once the first is acknowledged
                    reject(path, lot)
                    wait_for(partial(heard, lot))
                [message] = heard("A")
            with Session(broker, "another", "sprt/decisions") as erp:  # which can have only repeats
                broker.kill()
                broker.start()
                assert wait_for(partial(heard, "A"))[0] == message


@pytest.mark.parametrize(
    ("url", "secret", "said"),
    [
        *((url, SECRET, "must be https") for url in ("", "hush", "ftp://hush", "http://")),
        *((f"http://127.0.0.1:{port}/hush", SECRET, "must be https") for port in ("hush", 70000)),
        *(
            ("http://127.0.0.1", secret, "SPRT_WEBHOOK_SECRET")
            for secret in ("", "hush" * 16, "whsec_hush", "whsec_é", f"{SECRET} hush")
        ),
    ],
)
def test_bad_settings_are_refused_without_being_shown(url, secret, said):
    with pytest.raises(SprtError, match=said) as refusal:
        Webhook(url, secret)
    assert "hush" not in str(refusal.value)
