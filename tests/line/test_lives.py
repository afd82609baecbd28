"""Names, dispositions, re-inspections, late failures and switching, in a ledger."""

import io
import json
import sqlite3
import warnings
from contextlib import closing
from itertools import count
from math import comb

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprt import DataError, load_plan
from sprt.line.audit import differences
from sprt.line.history import history
from sprt.line.ledger import Ledger
from sprt.line.life.dispositions import dispose
from sprt.line.life.reinspection import risk_of, tries_of
from sprt.line.life.switching import resume
from sprt.line.messages import ConflictError, Disposition, Observation, Resumption, Void
from sprt.line.records import all_records
from sprt.line.schema import STEPS
from sprt.lots import decide_lots
from sprt.plan import DataOptions, parse_plan
from sprt.plan.writing import plan_yaml
from tests.switching.test_series import PLAN, ROWS, SPELLS, TEXT, by_the_book
from tests.twins import ROOT

ZERO = "{family: bernoulli, stages: [{samples: 5, accept: 0}]}"
COUNTED = "family: bernoulli\nacceptable: 2%\nrejectable: 30%\n"
MEASURED = "family: normal\ntest: mean\nknown: {sd: 1}\nacceptable: 5\nrejectable: 7\n"
RISKS = "producer_risk: 5%\nconsumer_risk: 10%\n"
PLANS = {
    "switched": PLAN,
    "single": parse_plan(f"{COUNTED}stages: [{{samples: 5, accept: 0}}]"),
    "finite": parse_plan(f"{COUNTED}lot_size: 50\nstages: [{{samples: 5, accept: 0}}]"),
    "parts": parse_plan(f"characteristics: {{a: {ZERO}, b: {ZERO}}}"),
    "wald": parse_plan(COUNTED + RISKS),
    "mean": parse_plan(MEASURED + RISKS),
}
_IDS = count()


class Line:
    """Two writers that take turns, so that nothing can rest on what one remembers."""

    def __init__(self, path, writers=2):
        self.writers, self.turn = [Ledger(path) for _ in range(writers)], count()

    def do(self, change):
        ledger = self.writers[next(self.turn) % len(self.writers)]
        with ledger.transaction():
            return change(ledger)

    def send(self, lot, values, plan="switched", **more):
        items = [
            Observation(lot=lot, plan=plan, value=float(x), id=next(_IDS), **more) for x in values
        ]
        return self.do(lambda ledger: ledger.add(items, PLANS.__getitem__, "test"))[-1]

    def void(self, receipt):
        void = Void(lot=receipt.lot, id=receipt.id, reason="misread")
        return self.do(lambda ledger: ledger.void(void, "test"))

    def dispose(self, lot, word):
        asked = Disposition(lot=lot, disposition=word, reason="why")
        return self.do(lambda ledger: dispose(ledger, asked, "super1"))

    def state(self, lot):
        return self.do(lambda ledger: ledger.get(lot).standing())

    def told(self, lot):
        return {each["code"]: each["message"] for each in self.state(lot)["warnings"]}

    def differences(self):
        with closing(Ledger(self.writers[0].path, writing=False)) as ledger:
            return list(differences(ledger))

    def close(self):
        for ledger in self.writers:
            ledger.close()


@pytest.fixture(params=[1, 2])
def line(tmp_path, request):
    with closing(Line(tmp_path / "line.db", request.param)) as line:
        yield line
        assert line.differences() == []


def test_names_that_look_alike_are_one_lot(line):
    spellings = ["Ä 17 ", "A\u0308\xa017", "\ufeffÄ  17\u200b", "Ä 17"]
    receipts = [line.send(name, [0], "wald", supplier=" Acme\u200e") for name in spellings]
    assert [(x.lot, x.n, x.supplier) for x in receipts] == [
        ("Ä 17", n, "Acme") for n in (1, 2, 3, 4)
    ]
    with pytest.raises(DataError, match="item 2"):
        line.send(" Ä 17", [0, 7], "wald")
    assert line.send("Ä 17", [0], "wald", supplier="ACME").n == 5
    with pytest.raises(ConflictError, match="supplier 'Acme', not 'Apex'"):
        line.send("Ä 17", [0], "wald", supplier="Apex")
    with pytest.raises(DataError, match="invisible"):
        line.send("\u200b", [0])


@pytest.mark.filterwarnings("ignore::sprt.SprtWarning")
def test_an_old_ledger_keeps_its_lots_apart(tmp_path):
    with closing(sqlite3.connect(tmp_path / "old.db")) as db, db:
        STEPS[0](db)
        db.execute("PRAGMA user_version = 1")
        db.execute("INSERT INTO plans VALUES (1, ?)", (plan_yaml(PLANS["wald"]),))
        for name in ("A-17", "A-17 ", "B-1 "):
            db.execute("INSERT INTO lots VALUES (NULL, ?, 'wald', 1, '2026')", (name,))
    with closing(Line(tmp_path / "old.db")) as line:
        sent = ["A-17 ", "A-17", " A-17", "B-1 ", "B-1"]
        assert [(x.lot, x.n) for x in (line.send(name, [0], "wald") for name in sent)] == [
            *[("A-17 ", 1), ("A-17", 1), ("A-17", 2), ("B-1 ", 1), ("B-1 ", 2)]
        ]


def test_a_release_needs_an_acceptance_and_shows_when_that_moves(line):
    first = line.send("A", [0], "single")
    for word in ("release", "concession"):
        with pytest.raises(ConflictError, match="no verdict"):
            line.dispose("A", word)
    line.send("A", [0] * 4, "single")
    assert line.dispose("A", "release")["warnings"] == []
    late = line.send("A", [1], "single")
    assert [each["code"] for each in late.warnings] == ["disposition", "late-failures"]
    assert line.dispose("A", "release")["disposition"] == "release"
    assert list(line.told("A")) == ["late-failures"]
    line.void(late)
    line.send("A", [1], "single")  # as many as were known, but another
    assert "failures have been recorded since" in line.told("A")["disposition"]
    line.void(first)
    assert "was accepted then, and is now rejected" in line.told("A")["disposition"]
    with pytest.raises(ConflictError, match="give a concession"):
        line.dispose("A", "release")
    assert line.dispose("A", "concession")["warnings"] == []
    words = ["release", "release", "concession"]
    assert [x["disposition"] for x in line.do(lambda x: history(x, "A"))["dispositions"]] == words
    exported = line.do(lambda ledger: list(all_records(ledger)))
    assert [x["disposition"] for x in exported if x["record"] == "disposition"] == words


def test_late_measurements_are_flagged_only_if_they_would_reject(line):
    assert line.send("fine", [4, 5, 4.5, 5.5, 5], "mean").warnings == ()
    drifted = line.send("drifted", [4, 7, 6.5, 7.2], "mean")
    assert (drifted.decision, drifted.warnings[0]["code"]) == ("accept", "late-failures")


def test_a_late_failure_is_flagged_on_a_plain_receipt(line):
    assert line.send("A", [0] * 9, "wald").warnings == ()
    assert "1 failure came after" in line.send("A", [1, 0], "wald").warnings[0]["message"]


@pytest.mark.parametrize(
    ("plan", "risk"), [("single", 0.7**5), ("finite", comb(35, 5) / comb(50, 5))]
)
def test_tries_form_one_line_and_their_risks_add_up(line, plan, risk):
    line.send("A", [1] * 5, plan, part="P", supplier="S")
    second = line.send("B", [1] * 5, None, reinspects="A ")
    assert (second.part, second.supplier, second.reinspects) == ("P", "S", "A")
    with pytest.raises(ConflictError, match="latest try"):
        line.send("fork", [0], None, reinspects="A")
    with pytest.raises(DataError, match="item 2"):
        line.send("refused", [0, 7], None, reinspects="B")
    line.send("C", [0] * 5, None, reinspects="B")
    with pytest.raises(ConflictError, match="latest try"):
        line.dispose("A", "concession")
    told = risk_of(line.do(lambda ledger: tries_of(ledger, "B")))
    assert (told["lots"], told["basis"]) == (["A", "B", "C"], "true")
    assert [told["consumer_risk"], told["next_consumer_risk"]] == pytest.approx(
        [1 - (1 - risk) ** 3, 1 - (1 - risk) ** 4]
    )


def test_risks_that_would_take_too_long_are_the_stated_ones_and_say_so(monkeypatch):
    monkeypatch.setattr("sprt.line.life.reinspection._SECONDS", 0.0)
    first = PLANS["mean"].replace(max_samples=7)
    told = risk_of({"A": first, "B": first.replace(consumer_risk=0.2)})
    assert (told["basis"], told["consumer_risk"]) == ("stated", pytest.approx(1 - 0.9 * 0.8))
    assert "may be higher" in told["summary"]
    assert risk_of({"A": first, "B": first.replace(rejectable=8)})["consumer_risk"] is None


@settings(max_examples=12, deadline=None)
@given(st.lists(SPELLS, min_size=1, max_size=8), st.lists(SPELLS, max_size=4), st.randoms())
def test_a_ledger_switches_as_a_file_does(tmp_path_factory, north, south, random):
    series = {"north": "".join(north), "south": "".join(south)}
    turns = [name for name, lots in series.items() for _ in lots]
    random.shuffle(turns)
    left = {name: iter(lots) for name, lots in series.items()}
    lots = [(f"L{n}", name, ROWS[next(left[name])]) for n, name in enumerate(turns)]
    folder = tmp_path_factory.mktemp("series")
    rows = "".join(f"{lot},{name},{x}\n" for lot, name, values in lots for x in values)
    (folder / "data.csv").write_text("lot,supplier,result\n" + rows)
    options = DataOptions(column="result", lot_column="lot", series_column="supplier")
    with warnings.catch_warnings(action="ignore"):
        run = decide_lots(PLAN, str(folder / "data.csv"), options)
    with closing(Line(folder / "line.db")) as line:
        last = [line.send(lot, values, supplier=name) for lot, name, values in lots]
        assert line.differences() == []
    assert [(x.inspection, x.decision) for x in last] == [
        (lot.inspection, lot.test.decision) for lot in run.lots
    ]
    for name, own in series.items():
        assert "".join(x.inspection[0] for x in last if x.supplier == name) == by_the_book(own)


def test_a_verdict_that_comes_late_or_is_voided_counts_from_then_on(line):
    line.send("1", "11")
    line.send("2", "1")
    assert "could make it tightened" in line.send("3", "00").warnings[0]["message"]
    rejected = line.send("2", "1")
    assert "it would be tightened" in line.told("3")["inspection"]
    later = [line.send(f"L{n}", "00").inspection for n in range(6)]
    assert later == ["tightened"] * 5 + ["normal"]  # lot 3 was not one of the five
    line.void(rejected)
    line.send("2", "0")
    assert (line.told("3"), "it would be normal" in line.told("L0")["inspection"]) == ({}, True)


def test_an_abandoned_lot_is_not_warned_of_for_ever(line):
    line.send("1", "11")
    line.send("2", "1")
    assert [bool(line.send(f"L{n}", "00").warnings) for n in range(7)] == [True] * 5 + [False] * 2


def test_a_discontinued_series_waits_for_a_resumption(line):
    own = {"part": "P", "supplier": "S"}
    asked = Resumption(part="p", supplier="s", reason="the die was replaced")
    for n in range(6):
        line.send(f"L{n}", "11", **own)
    assert line.send("again", "11", reinspects="L5").inspection == "tightened"
    with pytest.raises(ConflictError, match="not discontinued"):
        line.do(lambda ledger: resume(ledger, asked))
    line.send("L6", "11", **own)
    stopped = line.send("stopped", "00", **own)
    assert (stopped.decision, stopped.n, stopped.late) == ("continue", 0, True)
    assert line.send("other part", "00", part="Q", supplier="S").inspection == "normal"
    line.do(lambda ledger: resume(ledger, asked))
    assert line.send("next", "00", **own).inspection == "tightened"
    assert line.send("stopped", "00").decision == "continue"


def test_verify_replays_switching(tmp_path):
    with closing(Line(tmp_path / "line.db", 1)) as line:
        for name in "AB":
            line.send(name, "11")
        with closing(sqlite3.connect(tmp_path / "line.db")) as db, db:
            db.execute("UPDATE series_places SET result = 'accepted' WHERE lot = 2")
        assert line.send("C", "01").decision == "accept"
        found = " ".join(line.differences())
    assert "counts it as accepted, but it replays to rejected" in found
    assert "had normal inspection, but was due tightened" in found


def test_commands_carry_a_series_on(cli, tmp_path):
    (tmp_path / "plan.yaml").write_text(TEXT)

    def run(day, lots, *flags):
        rows = "".join(f"{day}{n},S,{x}\n" for n, lot in enumerate(lots) for x in ROWS[lot])
        (tmp_path / f"{day}.csv").write_text("lot,from,result\n" + rows)
        files = tmp_path / "plan.yaml", tmp_path / f"{day}.csv", "--ledger", tmp_path / "line.db"
        return cli("run", *files, "--lot-column=lot", "--series-column=from", "--json", *flags)

    def initials(result):
        return "".join(json.loads(x)["inspection"][0] for x in io.StringIO(result.stdout))

    assert initials(run("mon", "bbb", "--part=P", "--gauge=G")) == "nnt"
    assert initials(run("tue", "bbbbgg", "--part=P", "--resume-at=tue5")) == "ttttdt"
    assert "opened with part 'P', not 'Q'" in run("mon", "bbb", "--part=Q").stderr
    assert cli("ledger", "verify", tmp_path / "line.db").exit_code == 0


def test_each_characteristic_has_its_late_failures_until_the_lot_is_rejected(line):
    line.send("A", "00000", "parts", characteristic="a")
    assert line.send("A", "1", "parts", characteristic="a").warnings[0]["code"] == "late-failures"
    rejected = line.send("A", "11111", "parts", characteristic="b")
    assert (rejected.decision, rejected.warnings) == ("reject", [])


def test_the_routes(service):
    def send(lot, value, **more):
        return service.post("/api/observations", [{"lot": lot, "value": value, **more}] * 9)

    send("A", 1, plan="switching", part="P", supplier="S")
    assert send("A", 0, supplier="T").status_code == 409
    send("B", 0, reinspects="A")
    risk = load_plan(ROOT / "plans" / "switching.yaml").consumer_risk
    told = service.get("/api/history", params={"lot": "A "}).json()
    assert told["reinspected_by"] == "B"
    assert told["reinspection"]["consumer_risk"] == pytest.approx(1 - (1 - risk) ** 2, rel=0.01)
    hold = {"lot": "B", "disposition": "hold", "reason": "burrs"}
    assert service.post("/api/dispositions", hold).json()["disposition"] == "hold"
    for wrong in ({"disposition": "ship"}, {"reason": " "}, {"lot": 1}):
        assert service.post("/api/dispositions", hold | wrong).status_code == 422
    asked = {"part": "P", "supplier": "S", "reason": "mended"}
    assert service.post("/api/resumptions", asked).status_code == 409
    assert service.post("/api/resumptions", asked | {"part": "Q"}).status_code == 404
