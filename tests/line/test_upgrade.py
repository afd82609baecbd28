"""Every version of the ledger is read as it is, and upgraded whole."""

import json
import math
import os
import sqlite3
from collections import Counter
from contextlib import closing
from unittest.mock import patch

import pytest

from sprt import DataError, SprtWarning
from sprt.line import schema
from sprt.line.audit import differences
from sprt.line.ledger import Ledger
from sprt.line.seals import head
from tests.twins import ROOT

SAMPLES = sorted((ROOT / "tests/samples").glob("ledger-version-*.sql"))
RELEASED = ROOT / "tests/samples/ledger-version-1-released.sql"
FIRST_TABLES = "plans", "lots", "observations", "voids", "decisions", "identity", "open_lots"


def restored(sample, path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("PRAGMA synchronous = OFF")
        db.executescript(sample.read_text(encoding="utf-8") + "PRAGMA journal_mode = WAL")
    return path


def contents(path):
    """The version, and each table's rows without their nulls, to which an upgrade adds."""
    with closing(sqlite3.connect(path)) as db:
        tables = db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return schema.version_of(db), {
            name: [[x for x in row if x is not None] for row in db.execute(f"SELECT * FROM {name}")]
            for (name,) in tables
            if name in FIRST_TABLES
        }


def layout(path):
    with closing(sqlite3.connect(path)) as db:
        return sorted(db.execute("SELECT name, sql FROM sqlite_master"))


def upgraded(path):
    with pytest.warns(SprtWarning, match="earlier releases cannot open"):
        return closing(Ledger(path))


def test_the_newest_sample_is_of_this_format(tmp_path):
    Ledger(tmp_path / "new.db").close()
    sample = ROOT / f"tests/samples/ledger-version-{schema.VERSION}.sql"
    assert layout(restored(sample, tmp_path / "sample.db")) == layout(tmp_path / "new.db")
    with closing(sqlite3.connect(tmp_path / "sample.db")) as db:
        assert all(db.execute(f"SELECT 1 FROM {table}").fetchone() for table in schema.RECORDS)


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.stem)
def test_verify_and_export_change_nothing(cli, tmp_path, sample):
    path = restored(sample, tmp_path / "line.db")
    before, (_, rows) = path.read_bytes(), contents(path)
    assert cli("ledger", "verify", path).exit_code == 0
    records = list(map(json.loads, cli("ledger", "export", path, "--json").stdout.splitlines()))
    kinds = Counter(record["record"] for record in records)
    for kind in ("lot", "observation", "void", "decision"):
        assert kinds[kind] == len(rows[f"{kind}s"])
    assert (path.read_bytes(), list(tmp_path.glob("*.bak"))) == (before, [])


def test_an_upgrade_keeps_every_row_and_every_backup(cli, tmp_path):
    path = restored(RELEASED, tmp_path / "line.db")
    (tmp_path / "line.db.version-1.bak").write_text("an earlier one")
    before, exported = contents(path), cli("ledger", "export", path).stdout
    with upgraded(path) as ledger:
        assert list(differences(ledger)) == []
        with pytest.raises(sqlite3.IntegrityError, match="append-only"):
            ledger.db.execute("DELETE FROM decisions")
        newest = head(ledger.db)
    assert contents(path) == (schema.VERSION, before[1])
    *kept, added = cli("ledger", "export", path).stdout.replace(newest, "").splitlines()
    assert kept == exported.splitlines()
    assert (added.split(",")[0], ",upgraded," in added) == ("session", True)
    assert contents(tmp_path / "line.db.version-1-2.bak") == before
    assert (tmp_path / "line.db.version-1.bak").read_text() == "an earlier one"
    Ledger(tmp_path / "new.db").close()
    assert layout(path) == layout(tmp_path / "new.db")


def test_an_upgrade_seals_old_rows_in_chunks_and_says_since_when(cli, tmp_path):
    path = restored(RELEASED, tmp_path / "line.db")
    with patch("sprt.line.seals.MOST_ROWS", 4), upgraded(path) as ledger:
        (seals,) = ledger.db.execute("SELECT count(*) FROM seals").fetchone()
    assert seals == math.ceil(len(contents(path)[1]["observations"]) / 4)
    assert "vouched for only since the upgrade" in cli("ledger", "verify", path).stdout


def test_version_2_from_before_its_release_is_upgraded_or_refused(cli, tmp_path):
    path = restored(RELEASED, tmp_path / "line.db")
    with closing(sqlite3.connect(path, isolation_level=None)) as db:
        schema._characteristics_and_sizes(db)
        db.execute("PRAGMA user_version = 2")
    assert cli("ledger", "verify", path).exit_code == 0
    with upgraded(path) as ledger:
        assert list(differences(ledger)) == []
        ledger.db.executescript("DROP TABLE seals")
    with pytest.raises(DataError, match="lacks the table seals"):
        Ledger(path)


def disks_during_upgrade(path):
    """What a kill would leave just before each statement, as {file's name: content}."""
    disks, connect = [], sqlite3.connect

    def look(_):
        disk = {each.name: each.read_bytes() for each in path.parent.iterdir()}
        if disk not in disks:  # most statements leave the disk as the last did
            disks.append(disk)

    def traced(*arguments, **options):
        db = connect(*arguments, **options)
        db.set_trace_callback(look)
        return db

    with patch("sqlite3.connect", traced), upgraded(path):
        return disks


@pytest.mark.skipif(os.name != "posix", reason="reads files that are locked")
def test_a_kill_at_any_statement_of_an_upgrade_loses_nothing(tmp_path_factory):
    original = restored(RELEASED, tmp_path_factory.mktemp("original") / "line.db")
    (_, rows), versions = contents(original), set()
    for disk in disks_during_upgrade(original):
        path = tmp_path_factory.mktemp("killed") / "line.db"
        for name, content in disk.items():
            path.with_name(name).write_bytes(content)
        version, left = contents(path)
        backups = [contents(each) for each in path.parent.glob("*.bak")]
        assert left == rows
        assert backups == [(1, rows)] or (version, backups) == (1, [])
        versions.add(version)
        if version == 1:
            upgraded(path).thing.close()
            assert contents(path) == (schema.VERSION, rows)
    assert versions == {1, schema.VERSION}


def test_no_upgrade_while_an_earlier_service_runs_or_without_a_backup(tmp_path):
    path = restored(RELEASED, tmp_path / "line.db")
    before = path.read_bytes()
    with closing(sqlite3.connect(path)) as service, patch("sprt.line.upgrading._WAIT", 0):
        service.execute("SELECT * FROM lots").fetchall()
        with pytest.raises(DataError, match="another program has it open"):
            Ledger(path)
    (tmp_path / "line.db.version-1.partial").mkdir()
    with pytest.raises(DataError, match=r"its backup .* cannot be written"):
        Ledger(path)
    assert path.read_bytes() == before
