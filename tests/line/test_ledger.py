import csv
import io
import json
import sqlite3
from contextlib import closing, nullcontext
from unittest.mock import patch

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprt import DataError, SequentialTest, load_plan
from sprt.line.audit import differences
from sprt.line.feeding import feed_ledger
from sprt.line.ledger import Ledger
from sprt.line.messages import Observation, Void
from tests.twins import ROOT

PLAN = ROOT / "plans" / "defectives.yaml"


@pytest.fixture
def feed(cli, tmp_path):
    def run(name, rows, lot="A"):
        (tmp_path / name).write_text("result\n" + "".join(f"{row}\n" for row in rows))
        return cli(
            "run", PLAN, tmp_path / name, "--ledger", tmp_path / "line.db", "--lot", lot, "--json"
        )

    return run


def test_a_file_that_grows_counts_no_row_twice(feed):
    counted = [
        json.loads(feed(name, rows).stdout)["n"]
        for name, rows in [
            ("mon.csv", [0] * 3),
            ("mon.csv", [0] * 3),
            ("mon.csv", [0] * 5),
            ("tue.csv", [0] * 5),
        ]
    ]
    assert counted == [3, 3, 5, 10]
    assert "give it a new name" in feed("mon.csv", [0, 1]).stderr
    stopped = feed("wed.csv", [0, "junk", 0])
    assert (stopped.exit_code, "line 3" in stopped.stderr) == (2, True)
    result = feed("wed.csv", [0, 1, 1, 1, 0, "junk"])
    assert (result.exit_code, *map(json.loads(result.stdout).get, ("n", "unused"))) == (3, 14, 2)


@pytest.mark.parametrize(("fail", "warns"), [("crakced", True), ("cracked", False)])
def test_a_fail_value_that_no_row_has_is_warned_of(cli, tmp_path, fail, warns):
    data = tmp_path / "parts.csv"
    data.write_text("result\ncracked\ncracked\n")
    for ledger in [], ["--ledger", tmp_path / "line.db", "--lot", "A"]:
        result = cli("run", PLAN, data, "--fail", fail, *ledger)
        assert ("Check the spelling" in " ".join(result.stderr.split())) == warns


def test_sorted_values_are_warned_of_and_other_lots_are_not_read(cli, tmp_path):
    (tmp_path / "data.csv").write_text(
        "lot,life\nB,junk\n" + "".join(f"A,0.1{x}\n" for x in range(9))
    )
    flags = "--ledger", tmp_path / "line.db", "--lot", "A", "--lot-column", "lot", "--json"
    result = cli("run", ROOT / "plans/erlang-rate.yaml", tmp_path / "data.csv", *flags)
    assert (json.loads(result.stdout)["n"], "are sorted" in result.stderr) == (9, True)


def test_a_log_with_no_rows_yet_leaves_its_lot_as_it_stands(cli, tmp_path):
    flags, totals = ("--ledger", tmp_path / "line.db", "--lot", "A", "--json"), []
    for name, rows in ("a", ""), ("b", "10\n"), ("c", ""):
        (tmp_path / name).write_text("hours\n" + rows)
        result = cli("run", ROOT / "plans/time-on-test.yaml", tmp_path / name, *flags)
        totals.append((result.exit_code, *map(json.loads(result.stdout).get, ("lot", "n"))))
    assert totals == [(4, "A", 0), (4, "A", 1), (4, "A", 1)]


def test_a_slip_at_the_terminal_is_asked_for_again(tmp_path):
    plan, path = load_plan(PLAN), str(tmp_path / "line.db")
    for typed, expected in ("pass\nfial\n7\nfail\n", (2, "continue")), ("1\n0\n", (3, "reject")):
        (lot,) = feed_ledger(path, plan, "p", "-", plan.data, "A", terminal=io.StringIO(typed)).lots
        assert (lot.test.n, lot.test.decision) == expected
    with closing(Ledger(path)) as ledger:
        assert [reading[0] for reading in ledger.readings(1)] == [0, 1, 1]


@pytest.fixture(scope="module")
def empty(tmp_path_factory):
    """A new ledger's bytes, which are quicker to copy than to make."""
    Ledger(path := tmp_path_factory.mktemp("empty") / "line.db").close()
    return path.read_bytes()


@settings(max_examples=40)
@given(st.lists(st.one_of(st.sampled_from([0.0, 0.0, 1.0]), st.integers(0, 30)), max_size=40))
def test_any_mix_of_readings_and_voids_is_the_run_of_what_remains(tmp_path_factory, empty, events):
    plan, values, kept = load_plan(PLAN).replace(acceptable=0.2, rejectable=0.6), 0, {}
    (path := tmp_path_factory.mktemp("ledger") / "line.db").write_bytes(empty)
    with closing(Ledger(path)) as ledger:
        with ledger.transaction():
            for event in [0.0, *events]:
                if isinstance(event, float):
                    item = Observation(lot="A", plan="p", value=event, id=values)
                    ledger.add([item], lambda _: plan, "test")
                    kept[values], values = event, values + 1
                else:
                    ledger.void(Void(lot="A", id=event % values, reason="slip"), "test")
                    kept.pop(event % values, None)
        expected = SequentialTest(plan)
        expected.update_many(list(kept.values()))
        assert ledger.get("A").test.state == expected.state
        assert list(differences(ledger)) == []


ITEMS = st.tuples(st.sampled_from("ABCD"), st.integers(0, 9), st.sampled_from([0.0, 0.0, 1.0, 7.0]))


@settings(max_examples=60)
@given(st.lists(st.lists(st.lists(ITEMS, min_size=1, max_size=4), max_size=6), max_size=4))
def test_a_refused_list_leaves_the_rest_of_its_group_whole(tmp_path_factory, empty, groups):
    plan, kept = load_plan(PLAN), {}
    (path := tmp_path_factory.mktemp("ledger") / "line.db").write_bytes(empty)
    with (
        closing(Ledger(path)) as ledger,
        patch("sprt.line.ledger._CACHED_LOTS", 2),
    ):
        for requests in groups:
            with ledger.transaction():
                for request in requests:
                    after = dict(kept)
                    valid = all(x != 7 and after.setdefault((a, k), x) == x for a, k, x in request)
                    items = [Observation(lot=a, plan="p", id=k, value=x) for a, k, x in request]
                    with nullcontext() if valid else pytest.raises(DataError):
                        ledger.add(items, lambda _: plan, "test")
                        kept = after
        query = """SELECT name, 0 + key, value FROM observations o JOIN lots ON lots.id = lot
            ORDER BY name, o.id"""
        expected = sorted(((*pair, x) for pair, x in kept.items()), key=lambda row: row[0])
        assert ledger.db.execute(query).fetchall() == expected
        assert list(differences(ledger)) == []


def test_a_long_lot_knows_each_repeat_before_and_after_a_restart(tmp_path):
    plan = load_plan(PLAN)
    items = [Observation(lot="A", plan="p", id=key, value=0.0) for key in range(6000)]
    for first, sent in (0, items[:3000]), (3000, items):
        with closing(Ledger(tmp_path / "line.db")) as ledger, ledger.transaction():
            repeats = [a.repeat for a in ledger.add(sent + sent, lambda _: plan, "test")]
        assert repeats == [True] * first + [False] * 3000 + [True] * len(sent)


@pytest.mark.parametrize(
    ("table", "change"),
    [
        ("observations", "UPDATE observations SET value = 0 WHERE id = 1"),
        ("observations", "DELETE FROM observations WHERE id = 2"),
        ("observations", "UPDATE observations SET late = 0"),
        ("decisions", "UPDATE decisions SET decision = 'accept'"),
        ("decisions", "DELETE FROM decisions"),
        ("plans", "UPDATE plans SET text = replace(text, '0.01', '0.02')"),
    ],
)
def test_changes_are_refused_and_otherwise_found(feed, cli, tmp_path, table, change):
    feed("data.csv", [1, 0, 1, 0])
    with closing(sqlite3.connect(tmp_path / "line.db", isolation_level=None)) as db:
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            db.execute(change)
        db.executescript(
            f"DROP TRIGGER no_update_{table}; DROP TRIGGER no_delete_{table}; {change}"
        )
    result = cli("ledger", "verify", tmp_path / "line.db")
    assert (result.exit_code, "lot 'A'" in result.stdout) == (2, True)


def test_exports_keep_text_as_text(feed, cli, tmp_path):
    feed("data.csv", [0], lot="=SUM(A1)")
    cli("ledger", "export", tmp_path / "line.db", "-o", tmp_path / "out.csv")
    rows = list(csv.DictReader(io.StringIO((tmp_path / "out.csv").read_text(encoding="utf-8-sig"))))
    assert [(row["record"], row["lot"]) for row in rows] == [
        ("lot", "'=SUM(A1)"),
        ("observation", "'=SUM(A1)"),
    ]
    lines = cli("ledger", "export", tmp_path / "line.db", "--format", "jsonl").stdout.splitlines()
    assert json.loads(lines[1])["lot"] == "=SUM(A1)"


@pytest.mark.parametrize("kind", ["text", "another database", "newer"])
def test_what_is_not_a_ledger_of_ours_is_left_untouched(feed, cli, tmp_path, kind):
    path = tmp_path / "line.db"
    if kind == "text":
        path.write_text("notes")
    else:
        if kind == "newer":
            feed("data.csv", [0])
        with closing(sqlite3.connect(path)) as db:
            db.executescript("CREATE TABLE other (x); PRAGMA user_version = 99")
    before = path.read_bytes()
    for result in (feed("data.csv", [0, 0]), cli("ledger", "verify", path)):
        assert (result.exit_code, "untouched" in result.stderr) == (2, True)
    assert path.read_bytes() == before


def test_a_version_1_ledger_opens_whole(feed, cli, tmp_path):
    with closing(sqlite3.connect(tmp_path / "line.db")) as db:
        db.executescript((ROOT / "tests/samples/ledger-version-1.sql").read_text(encoding="utf-8"))
    found = json.loads(cli("ledger", "verify", tmp_path / "line.db", "--json").stdout)
    assert found == {
        "warnings": [],
        "ok": True,
        "lots": 2,
        "observations": 4,
        "voids": 1,
        "decisions": 2,
        "differences": [],
    }
    assert json.loads(feed("more.csv", [1], lot="2026/12 Ä-7").stdout)["decision"] == "reject"
