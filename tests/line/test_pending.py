"""Messages that cannot be applied, in process, on a real ledger."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprt import SequentialTest, load_plan
from sprt.line import audit, records
from sprt.line.inbox import store
from sprt.line.inbox.applying import Inbox
from sprt.line.inbox.holds import PendingError
from sprt.line.inbox.salvage import lots_named
from sprt.line.inbox.store import Message
from sprt.line.ledger import Ledger
from sprt.line.messages import MAX_BODY, Observation, Void
from sprt.line.plans import PlanFolder
from tests.twins import ROOT

PLAN = ROOT / "plans/defectives.yaml"


class Line:
    def __init__(self, folder):
        self.plan = folder / "p.yaml"
        shutil.copy(PLAN, self.plan)
        self.ledger = Ledger(folder / "line.db")
        self.inbox = Inbox(self.ledger, PlanFolder(folder))

    def do(self, change, *args):
        with self.ledger.transaction():
            return change(*args)

    def publish(self, *sent, **flags):
        payloads = [x if isinstance(x, bytes) else json.dumps(x).encode() for x in sent]
        return self.do(self.inbox.take, [Message(payload, **flags) for payload in payloads])

    def post(self, *sent):
        return self.do(self.inbox.add, [Observation(**x) for x in sent], "http", None)

    def dismiss(self, *numbers):
        self.do(store.dismiss, self.ledger, list(numbers), "sent in error", "supervisor1")
        self.do(self.inbox.retry)

    def state(self, lot="A"):
        state = self.ledger.get(lot).standing()
        return state["decision"], state["n"], state["pending"]

    def values(self, lot="A"):
        return [reading[0] for reading in self.ledger.readings(self.ledger.get(lot).id)]

    def differences(self):
        with closing(Ledger(self.ledger.path, writing=False)) as ledger:
            return list(audit.differences(ledger))


@pytest.fixture
def line(tmp_path):
    line = Line(tmp_path)
    yield line
    line.ledger.close()


def unit(value, lot="A", **more):
    return {"lot": lot, "plan": "p", "value": value, **more}


def passes_to_accept():
    test = SequentialTest(load_plan(PLAN))
    while test.update(0) == "continue":
        pass
    return test.n


def test_failures_sent_under_a_broken_plan_come_before_later_passes(line):
    line.plan.write_text("famly: bernoulli")
    assert len(line.publish(unit(1), unit(1), unit(1)).kept) == 3
    line.do(line.inbox.retry)
    assert store.count(line.ledger) == 3
    shutil.copy(PLAN, line.plan)
    line.post(*[unit(0)] * 100)
    assert line.state() == ("reject", 2, 0)
    assert line.values()[:4] == [1, 1, 1, 0]
    assert line.differences() == []


@pytest.mark.parametrize("door", [Line.publish, Line.post])
def test_a_message_without_a_plan_waits_for_its_lot_to_open(line, door):
    line.publish({"lot": " A", "value": 1})
    door(line, unit(0))
    assert (line.values(), line.state()) == ([1, 0], ("continue", 2, 0))


def test_a_later_pending_message_can_open_the_lot(line):
    line.plan.write_text("famly: bernoulli")
    line.publish({"lot": "A", "value": 1}, unit(0))
    shutil.copy(PLAN, line.plan)
    line.do(line.inbox.retry)
    assert line.values() == [1, 0]


@pytest.mark.parametrize(
    "bad",
    [
        unit(2),
        unit(1, plan="other"),
        unit(1, id="first"),
        b'{"lot": "A ", "value": 1,5}',
        [unit(1, "B"), unit("1")],
        b'{"lot": "A", "value": 1}' + b" " * MAX_BODY,
    ],
    ids=["value", "plan", "id", "json", "list", "size"],
)
def test_no_door_accepts_until_the_message_is_dismissed(line, tmp_path, bad):
    line.post(unit(0, id="first"))
    line.publish(bad, *[unit(0)] * 70)
    line.do(line.inbox.retry)
    assert line.state() == ("continue", 1, 71)
    assert line.post(unit(0, id="first"))[0].warnings[-1]["code"] == "pending"
    with pytest.raises(PendingError):
        line.post(unit(0))
    line.dismiss(1)
    assert line.state() == ("accept", passes_to_accept(), 0)
    assert line.differences() == []
    kinds = [record["record"] for record in records.all_records(line.ledger)]
    assert (kinds.count("applied"), "dismissed" in kinds) == (70, True)


def test_another_writer_cannot_open_the_lot_or_skip_the_refusal(line, tmp_path, cli):
    line.publish(b"{'lot': 'A', 'value': 1}")
    (data := tmp_path / "passes.csv").write_text("defective\n" + "0\n" * 100)
    result = cli("run", PLAN, data, "--ledger", line.ledger.path, "--lot", "A", "--skip-invalid")
    assert result.exit_code == 2
    assert "pending" in result.stderr
    assert line.ledger.find("A") is None


def test_a_void_cannot_accept(line):
    line.post(unit(1, id="x"), *[unit(0)] * passes_to_accept())
    line.publish(unit(2))
    void = line.ledger.void, Void(lot="A", id="x", reason="a slip"), "http"
    with line.ledger.transaction(), pytest.raises(PendingError):
        void[0](*void[1:])
    assert line.state() == ("continue", passes_to_accept() + 1, 1)
    line.dismiss(1)
    assert line.do(*void)["decision"] == "accept"


def test_the_message_that_would_accept_waits_for_a_faulty_one_behind_it(line):
    line.publish(unit(2), *[unit(0)] * 70, unit(3))
    line.dismiss(1)
    assert line.state()[:2] == ("continue", passes_to_accept() - 1)
    line.dismiss(72)
    assert line.state() == ("accept", passes_to_accept(), 0)
    assert line.differences() == []


def test_a_redelivery_is_kept_once_but_an_equal_reading_again(line):
    line.plan.write_text("famly: bernoulli")
    line.publish(unit(1, id=1), unit(1, id=1), unit(1), unit(1), packet=7)
    assert store.count(line.ledger) == 3
    shutil.copy(PLAN, line.plan)
    line.do(line.inbox.retry)
    line.publish(unit(1), packet=7, again=True)
    assert line.values() == [1, 1, 1]


def test_a_replayed_retained_message_is_never_applied(line):
    line.publish(unit(0, id=1))
    line.publish(unit(0, id=1), unit(1), unit(1), b"", retained=True)
    line.do(line.inbox.retry)
    assert line.state() == ("continue", 1, 1)


def test_messages_beyond_the_bound_are_left_with_the_broker(line):
    junk = [bytes([letter]) * MAX_BODY for letter in range(65, 65 + 34)]
    assert line.publish(*junk).taken == 32
    line.dismiss(1, 2)
    assert line.publish(*junk[32:]).taken == 2


def test_verify_finds_a_hold_that_was_lifted_by_hand(line):
    line.publish(unit(2))
    with closing(sqlite3.connect(line.ledger.path)) as db, db:
        db.execute("DELETE FROM pending")
    line.post(*[unit(0)] * 70)
    assert line.differences() == [
        "message 1 is not listed as pending",
        "lot 'A': it was accepted while message 1 was pending",
    ]


@pytest.mark.parametrize(
    ("payload", "lots"),
    [
        (b'{"lot": 17, "value": NaN}', {"17"}),
        (b'{"Lot":"a \\"b\\" \\u00e9","lot_size":5', {'a "b" é'}),
        (b"lot=A-1&value=1", {"A-1"}),
        ('{"lot": "é"}'.encode("cp1252"), {"é"}),
        ('{"lot": "é"}'.encode("utf-16"), {"é"}),
        (json.dumps('{"lot": "A"}').encode(), {"A"}),
        (b'{"lot": "\\ud800"}', {"?"}),
        (b'{"lot": null, "slot": 3}', set()),
        (b"\xff{", set()),
    ],
)
def test_lots_are_told_from_broken_messages(payload, lots):
    assert lots_named(payload) == lots


ITEMS = st.tuples(st.sampled_from("ABC"), st.sampled_from([0, 0, 1, 2]))


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.lists(st.lists(ITEMS, min_size=1, max_size=3), max_size=10))
def test_each_lot_ends_with_its_good_messages_in_order(tmp_path_factory, sent):
    line = Line(tmp_path_factory.mktemp("line"))
    with closing(line.ledger):
        line.publish(*[[unit(value, lot) for lot, value in items] for items in sent])
        while oldest := store.listing(line.ledger, 1, {})["messages"]:
            line.dismiss(oldest[0]["id"])
        good = [item for items in sent if all(x != 2 for _, x in items) for item in items]
        for lot in {lot for lot, _ in good}:
            assert line.values(lot) == [value for name, value in good if name == lot]
        assert line.differences() == []
