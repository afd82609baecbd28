"""Whatever is done to a ledger behind its writers' backs, `verify` says where."""

import hashlib
import json
import shutil
import sqlite3
import struct
from contextlib import closing
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sprt import DataError, load_plan
from sprt.line.audit import differences
from sprt.line.history import history
from sprt.line.ledger import Ledger
from sprt.line.messages import Observation, Void
from sprt.line.schema import RECORDS
from sprt.line.seals import head
from tests.twins import ROOT

PLAN = load_plan(ROOT / "plans/defectives.yaml")


def send(ledger, lot, values, plan=PLAN, **more):
    with ledger.transaction():
        items = [Observation(lot=lot, plan="p", value=x, **more) for x in values]
        return ledger.add(items, lambda _: plan, "test")


def tamper(path, script):
    """As one who puts the triggers back afterwards."""
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute("PRAGMA synchronous = OFF")
        query = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger'"
        triggers = db.execute(query).fetchall()
        db.executescript("".join(f"DROP TRIGGER {name};" for name, _ in triggers) + script)
        db.executescript(
            "".join(f"{sql};" for _, sql in triggers if "no_delete_voids" not in script)
        )


def found_in(path):
    with closing(Ledger(path, writing=False)) as ledger:
        return "\n".join(differences(ledger))


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    """A is accepted, with a late failure. B has a void. C, the newest, is open."""
    path = tmp_path_factory.mktemp("chain") / "line.db"
    with closing(Ledger(path)) as ledger:
        send(ledger, "A", [0.0] * 55)
        send(ledger, "A", [1.0])
        first, _ = send(ledger, "B", [1.0, 0.0])
        with ledger.transaction():
            ledger.void(Void(lot="B", id=first.id, reason="slip"), "test")
        send(ledger, "C", [0.0])
    return path


@pytest.fixture
def path(original, tmp_path):
    return shutil.copy(original, tmp_path / "line.db")


NO_C = """DELETE FROM observations WHERE lot = 3; DELETE FROM open_lots WHERE lot = 3;
    DELETE FROM lots WHERE id = 3;"""
SLIPPED = """INSERT INTO observations (id, lot, key, value, suspended, quantity, time, source, late,
    llr) SELECT {}, lot, 'x', 0, 0, 1, time, source, 1, llr FROM observations WHERE id = 56"""


@pytest.mark.parametrize(
    ("script", "said"),
    [
        (NO_C, "row 3 of lots, of which 1 removed"),
        ("UPDATE observations SET value = 0 WHERE late", "row 56 of observations (lot 'A')"),
        (
            "UPDATE observations SET source = 'x' WHERE id = 57",
            "57 to 58 of observations (lot 'B')",
        ),
        ("UPDATE voids SET time = '2020'", "row 1 of voids (lot 'B')"),
        ("UPDATE lots SET name = 'Z' WHERE id = 1", "row 1 of lots (lot 'Z')"),
        ("UPDATE plans SET text = text || '# note'", "row 1 of plans"),
        ("UPDATE identity SET name = 'x'", "row 1 of identity"),
        ("UPDATE observations SET source = CAST(x'ff' AS TEXT) WHERE id = 59", "row 59 of obs"),
        ("UPDATE seals SET time = '2020' WHERE id = 3", "seal 3 of '2020' is broken"),
        ("UPDATE seals SET spans = '[' WHERE id = 6", "seal 6 of"),
        ("DELETE FROM seals WHERE id = 3", "seal 3: removed"),
        ("DELETE FROM seals WHERE id = 6", "row 3 of lots (lot 'C'): under no seal"),
        ("DELETE FROM seals", "every seal has been removed"),
        (SLIPPED.format(60), "row 60 of observations (lot 'A'): under no seal"),
        (SLIPPED.format(0), "row 0 of observations (lot 'A'): under no seal"),
        ("DELETE FROM open_lots", "lot 'B': it is listed as closed"),
        ("INSERT INTO open_lots VALUES (9)", "row 9 of open_lots refers to a missing row"),
        ("-- no_delete_voids", "the trigger 'no_delete_voids' has been removed"),
        ("DROP INDEX decisions_by_lot", "the index 'decisions_by_lot' has been removed"),
        ("ALTER TABLE lots ADD COLUMN note", "the table 'lots' has been changed"),
        ("DROP TABLE voids -- no_delete_voids", "the table 'voids' has been removed"),
        ("PRAGMA user_version = 1", "the table 'seals' has been added"),
    ],
)
def test_a_change_is_found_and_placed(cli, path, script, said):
    tamper(path, script)
    result = cli("ledger", "verify", path)
    assert (result.exit_code, said in result.stdout) == (2, True), result.stdout


def test_a_lot_renamed_by_replace_is_found(path):
    """REPLACE gets past the triggers, since SQLite fires none for the row that it deletes."""
    rest = "plan_name, plan, time, lot_size, who"
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        db.execute(f"REPLACE INTO lots (id, name, {rest}) SELECT id, 'Z', {rest} FROM lots LIMIT 1")
    assert "row 1 of lots (lot 'Z')" in found_in(path)


def test_every_column_of_every_record_is_sealed(original, path):
    assert found_in(path) == ""
    with closing(sqlite3.connect(path)) as db:
        filled = [t for t in RECORDS if db.execute(f"SELECT 1 FROM {t}").fetchone()]
        cells = [(t, row[1]) for t in filled for row in db.execute(f"PRAGMA table_info({t})")]
    for table, column in cells:
        shutil.copy(original, path)
        tamper(path, f"UPDATE {table} SET {column} = 999 WHERE rowid = 1")
        assert "is broken" in found_in(path), (table, column)


def test_a_writer_does_not_seal_what_was_slipped_in(path):
    with closing(Ledger(path)) as ledger:
        tamper(path, SLIPPED.format(60))
        send(ledger, "C", [0.0])
    assert found_in(path).count("under no seal") == 1
    assert "row 60 of observations (lot 'A'): under no seal" in found_in(path)


def test_a_head_shows_a_ledger_cut_short(cli, path):
    with closing(Ledger(path)) as ledger:
        a, b, c = (history(ledger, lot)["head"] for lot in "ABC")
        seals = [sealed for (sealed,) in ledger.db.execute("SELECT hash FROM seals")]
        with ledger.transaction():
            pass
        assert ([a, b, c], head(ledger.db)) == ([seals[2], seals[4], seals[5]], c)
    assert json.loads(cli("ledger", "export", path, "--json").stdout.splitlines()[0])["head"] == c
    printed = " ".join(c[start : start + 8] for start in range(0, 64, 8)).upper()
    assert c in cli("ledger", "verify", path, "--head", printed).stdout
    tamper(path, f"{NO_C} DELETE FROM seals WHERE id = 6")
    codes = [cli("ledger", "verify", path, "--head", each).exit_code for each in (a, b, c)]
    assert codes == [0, 0, 2]
    assert "64 characters" in cli("ledger", "verify", path, "--head", a[:8]).stderr


def packed(x):
    """MessagePack, for short lists and small whole numbers."""
    if isinstance(x, list):
        size = bytes([0x90 + len(x)]) if len(x) < 16 else struct.pack(">BH", 0xDC, len(x))
        return size + b"".join(map(packed, x))
    if isinstance(x, str):
        n = len(text := x.encode())
        long = bytes([0xD9, n]) if n < 256 else struct.pack(">BH", 0xDA, n)
        return (bytes([0xA0 + n]) if n < 32 else long) + text
    return (
        b"\xcb" + struct.pack(">d", x)
        if isinstance(x, float)
        else bytes([0xC0 if x is None else x])
    )


def test_the_manual_is_enough_to_work_out_the_head(path):
    with closing(sqlite3.connect(path)) as db:
        made = ""
        for time, cause, spans in db.execute("SELECT time, cause, spans FROM seals ORDER BY id"):
            content = []
            for table, span in sorted(json.loads(spans).items()):
                for name in sorted(row[1] for row in db.execute(f"PRAGMA table_info({table})")):
                    query = (
                        f"SELECT {name} FROM {table} WHERE rowid > ? AND rowid <= ? ORDER BY rowid"
                    )
                    values = [value for (value,) in db.execute(query, span)]
                    content += [[table, name, values]] * any(x is not None for x in values)
            made = hashlib.sha256(packed([made, time, cause, spans, content])).hexdigest()
        assert made == head(db)


ANY_NUMBER = load_plan(ROOT / "plans/dimension.yaml").replace(plausible=None)
NUMBERS = st.one_of(
    st.floats(-1e6, 1e6), st.integers(-9, 9), st.sampled_from([-0.0, 5e-324, np.float64(0.1)])
)
TEXTS = st.one_of(st.none(), st.sampled_from(["12", "1e3", "a\0b"]), st.text(max_size=3))


@settings(max_examples=15)
@given(st.lists(st.tuples(st.lists(NUMBERS, min_size=1, max_size=7), TEXTS), max_size=4))
def test_a_seal_is_of_the_rows_as_they_are_stored(tmp_path_factory, commits):
    path = tmp_path_factory.mktemp("chain") / "line.db"
    with closing(Ledger(path)) as ledger, patch("sprt.line.seals.MOST_ROWS", 5):
        for number, (values, text) in enumerate(commits):
            with ledger.transaction():
                for place, x in enumerate(values):  # a lot each, so that none is late
                    item = Observation(lot=f"{number}-{place}", plan="p", value=x, source=text)
                    ledger.add([item], lambda _: ANY_NUMBER, "test", text)
        assert list(differences(ledger)) == []


@pytest.mark.parametrize(
    "stem",
    [
        *("defectives", "small-lot", "double", "bushing", "dimension-two-limits"),
        *("dimension-unknown-sd", "time-on-test", "weibull-time-on-test", "trays"),
    ],
)
def test_voids_replay_from_their_marks_as_the_writer_did_from_the_start(tmp_path, stem):
    plan, rng, sent = load_plan(ROOT / f"plans/{stem}.yaml"), np.random.default_rng(1), []
    with closing(Ledger(tmp_path / "line.db")) as ledger:
        with ledger.transaction():
            for number in range(300):
                lot = f"L{rng.integers(2) if number % 25 else 2}"
                name = rng.choice([*plan.parts]).item() if plan.parts else None
                part = plan.parts.get(name, plan)
                if part.model.family.discrete:
                    x = float(rng.random() < 0.15)
                elif part.limits:
                    x = (part.limits.upper or part.limits.lower) - abs(rng.normal(0, 0.03))
                else:
                    x = 20.0 * number
                item = Observation(lot=lot, plan="p", id=number, value=x, characteristic=name)
                try:
                    ledger.add([item], lambda _: plan, "test")
                    sent.append(item)
                except DataError:
                    pass
                if sent and rng.random() < 0.4:
                    item = sent.pop(rng.integers(len(sent)))
                    ledger.void(Void(lot=item.lot, id=item.id, reason="slip"), "test")
        assert ledger.db.execute("SELECT count(*) FROM voids").fetchone()[0] > 50
        with patch("sprt.line.lot_replay._MOST_MARKS", 8):
            assert list(differences(ledger)) == []
