"""The ledger's files: copied under load, read where nothing can be written, and taken away."""

import json
import os
import shutil
import sqlite3
import subprocess
import tempfile
import threading
from contextlib import closing
from pathlib import Path
from unittest.mock import patch

import pytest
from fastapi.testclient import TestClient

from sprt.line.api import create_app
from sprt.line.desk import Desk
from sprt.line.ledger import Ledger
from sprt.line.plans import PlanFolder
from tests.line.test_chain import found_in, send
from tests.line.test_upgrade import RELEASED, contents, restored
from tests.twins import ROOT

pytestmark = pytest.mark.skipif(os.name != "posix", reason="moves open files, and forks")


def observations_in(path):
    return len(contents(path)[1]["observations"])


def test_a_backup_finishes_beside_a_writer_and_replaces_nothing(cli, tmp_path):
    path, copy, done = tmp_path / "line.db", tmp_path / "copy.db", threading.Event()

    def write():
        while not done.is_set():
            send(ledger, "B", [0.0])

    with closing(Ledger(path)) as ledger:
        send(ledger, "A", [0.0] * 3000)
        (writer := threading.Thread(target=write)).start()
        result = cli("ledger", "backup", path, copy, "--json")
        done.set()
        writer.join()
    found, before = json.loads(result.stdout), copy.read_bytes()
    assert found["ok"]
    assert found["observations"] == observations_in(copy) >= 3000
    assert cli("ledger", "verify", path, "--head", found["head"]).exit_code == 0
    (tmp_path / "old.db-wal").touch()
    for name in "copy.db", "line.db", "line.db-journal", "old.db", "no/copy.db":
        assert cli("ledger", "backup", path, tmp_path / name).exit_code == 2
    left = {each.name for each in tmp_path.iterdir() if not each.name.startswith("line.db")}
    assert (copy.read_bytes(), left) == (before, {"copy.db", "old.db-wal"})


def test_a_backup_of_version_1_changes_nothing(cli, tmp_path):
    path = restored(RELEASED, tmp_path / "line.db")
    before = path.read_bytes()
    assert "no hash chain" in cli("ledger", "backup", path, tmp_path / "copy.db").stdout
    assert (path.read_bytes(), contents(tmp_path / "copy.db")) == (before, contents(path))


def as_a_user(work):
    """In a child, since no folder is read-only to root."""
    read, write = os.pipe()
    if not (child := os.fork()):
        try:
            if os.geteuid() == 0:
                os.setuid(65534)
            os.write(write, json.dumps(work()).encode())
        finally:
            os._exit(0)
    os.close(write)
    os.waitpid(child, 0)
    with open(read) as answer:
        return json.load(answer)


def test_copies_in_a_read_only_folder_are_read_whole(cli, tmp_path):
    path = tmp_path / "line.db"
    copies = {"log": ("", "-wal"), "all": ("", "-wal", "-shm"), "barred": ("", "-wal")}

    def read(name):
        verified, exported = (cli("ledger", do, name, "--json") for do in ("verify", "export"))
        return [verified.exit_code, exported.stdout.count('"record": "observation"')]

    with tempfile.TemporaryDirectory() as folder:
        with closing(Ledger(path)) as ledger:
            send(ledger, "A", [0.0] * 3)  # these are only in the log
            cli("ledger", "backup", path, f"{folder}/backup")
            for name, ends in copies.items():
                for end in ends:  # by another process, or closing them would end our locks
                    subprocess.run(["cp", f"{path}{end}", f"{folder}/{name}{end}"], check=True)
        shutil.copy(path, f"{folder}/closed")
        read(path)  # imports all that the child needs
        for file in Path(folder).iterdir():
            file.chmod(0 if file.name == "barred-wal" else 0o444)
        os.chmod(folder, 0o555)
        names = "backup", "closed", *copies
        found = as_a_user(lambda: [read(f"{folder}/{name}") for name in names])
    assert found == [[0, 3]] * 4 + [[2, 0]]


@pytest.mark.parametrize("fate", ["deleted", "moved", "replaced", "overwritten", "-wal", "-shm"])
def test_a_ledger_taken_from_under_the_service_takes_nothing_more(tmp_path, fate):
    path, other, moved = (tmp_path / name for name in ("line.db", "other.db", "moved.db"))
    with closing(Ledger(other)) as ledger:
        send(ledger, "Z", [0.0] * 500)
    reading = {"lot": "A", "plan": "defectives", "value": 0}
    with TestClient(create_app(Desk(Ledger(path), PlanFolder(ROOT / "plans")))) as client:
        assert client.post("/api/observations", json=reading).status_code == 200
        {
            "deleted": path.unlink,
            "moved": lambda: path.rename(moved),
            "replaced": lambda: other.replace(path),
            "overwritten": lambda: shutil.copy(other, path),
        }.get(fate, Path(f"{path}{fate}").unlink)()
        early = client.get("/healthz").json()
        answers = client.post("/api/observations", json=reading), client.get("/api/lots/A")
        assert [(each.status_code, "in use" in each.text) for each in answers] == [(503, True)] * 2
        health = client.get("/healthz").json()
        assert (health["writable"], health["lost"]) == (False, True)
        assert early["lost"] or fate == "overwritten"
    kept = {"moved": (moved, 1), "replaced": (path, 500), "-wal": (path, 1), "-shm": (path, 1)}
    if fate in kept:
        file, count = kept[fate]
        assert (observations_in(file), found_in(file)) == (count, "")


def test_a_ledger_lost_during_a_commit_is_not_acknowledged(tmp_path):
    refused = pytest.raises(ValueError, match="deleted or moved")
    with closing(Ledger(tmp_path / "line.db")) as ledger, refused, ledger.transaction():
        ledger.path.unlink()


def test_writers_share_a_ledger_and_checkpoint_only_under_the_write_lock(tmp_path):
    path, connect, locked = tmp_path / "line.db", sqlite3.connect, []

    def look(statement):
        if "wal_checkpoint" in statement:
            with closing(connect(path, 0)) as rival:
                try:
                    rival.execute("BEGIN IMMEDIATE")
                    locked.append(False)
                except sqlite3.OperationalError:
                    locked.append(True)

    def traced(*arguments, **options):
        (db := connect(*arguments, **options)).set_trace_callback(look)
        return db

    with (
        patch("sprt.line.custody._LOG_BYTES", 150_000),
        patch("sqlite3.connect", traced),
        closing(Ledger(path)) as one,
        closing(Ledger(path)) as two,
    ):
        for number in range(60):
            send((one, two)[number % 3 % 2], f"L{number % 7}", [0.0])
            assert os.path.getsize(f"{path}-wal") < 300_000
        with closing(connect(path)) as visitor:  # whose checkpoint is no copy over the file
            visitor.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        send(one, "A", [0.0])
    assert (len(locked) > 2, all(locked)) == (True, True)
    assert (observations_in(path), found_in(path)) == (61, "")
