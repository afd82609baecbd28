"""`sprt gauge` on a pseudo-terminal, and its spool, with a real service."""

import os
import shutil
import subprocess
import sys
import tty

import pytest

from sprt.errors import SprtError
from sprt.line.gauges.client import Client
from sprt.line.gauges.courier import Courier
from sprt.line.gauges.framing import Line
from sprt.line.gauges.meaning import Habits, Interpreter
from sprt.line.gauges.spool import Spool
from tests.line.servers import Service
from tests.twins import ROOT, wait_for

TOKEN = "a-token-for-the-gauge"


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    folder = tmp_path_factory.mktemp("gauge")
    for stem in ("dimension", "defectives", "bushing"):
        shutil.copy(ROOT / "plans" / f"{stem}.yaml", folder)
    plan = (folder / "dimension.yaml").read_text()
    (folder / "weight.yaml").write_text(plan.replace("unit: mm", "unit: g"))
    (folder / "no-unit.yaml").write_text(plan.replace("unit: mm", ""))
    with Service(folder / "line.db", plans=folder, env={"SPRT_TOKEN": TOKEN}) as running:
        running.client.headers["Authorization"] = f"Bearer {TOKEN}"
        yield running


def stored(service, lot, field="entered"):
    history = service.get("/api/history", params={"lot": lot}).json()
    return [row[field] for row in history.get("observations", [])]


def left_out(service, lot):
    """Whether the lot's record warns of missing readings, and the lines that it lists."""
    history = service.get("/api/history", params={"lot": lot}).json()
    warns = any(warning["code"] == "omitted" for warning in history["warnings"])
    return warns, [(row["text"], row["excuse"]) for row in history["omissions"]]


class Bench:
    """A gauge whose plug can be pulled, and the command that reads it."""

    def __init__(self, folder, *flags):
        self.port, self.log, self.seen = folder / "port", folder / "gauge.log", 0
        flags = [self.port, "--spool", folder / "spool", *flags]
        self.command = [sys.executable, "-m", "sprt", "gauge", *map(str, flags)]

    def plug(self, under_way=b""):
        self.gauge, self.far = os.openpty()
        tty.setraw(self.far)
        self.print(under_way)
        self.port.symlink_to(os.ttyname(self.far))

    def unplug(self):
        self.port.unlink()
        os.close(self.gauge)
        os.close(self.far)

    def start(self):
        env = {**os.environ, "SPRT_TOKEN": TOKEN}
        with open(self.log, "ab") as log:
            self.process = subprocess.Popen(
                self.command, env=env, stdin=subprocess.PIPE, stdout=log, stderr=log, bufsize=0
            )

    def kill(self):
        self.process.kill()
        self.process.communicate()

    def print(self, data):
        os.write(self.gauge, data)

    def type(self, line):
        self.process.stdin.write(f"{line}\n".encode())

    def expect(self, *texts):
        """Each of them, in any order, after all that was expected before."""

        def shown():
            is_running, rest = self.process.poll() is None, self.log.read_text()[self.seen :]
            found = all(text in rest for text in texts)
            assert found or is_running, rest
            return found and rest

        rest = wait_for(shown, 20)
        self.seen += max(rest.index(text) + len(text) for text in texts)


def test_a_shift_with_a_kill_of_each_side_and_a_pulled_plug(service, tmp_path, request):
    flags = "--lot", "A-1", "--plan", "dimension", "--gauge", "bore 3", "--lot-size", 500
    flags += "--part", "ring", "--supplier", "North"
    bench = Bench(tmp_path, "--to", service.url, *flags)
    bench.start()
    request.addfinalizer(bench.kill)
    bench.expect("to be plugged in")
    bench.plug()
    bench.expect("Ready")
    bench.print(b"74.010 mm\r\n")
    bench.expect("#1 74.010 mm: recorded. Lot A-1: no verdict yet, n = 1.")
    with pytest.raises(SprtError, match="another command is using it"):
        Spool(tmp_path / "spool")

    service.kill()
    bench.print(b"74.011 mm\r\n")
    bench.expect("does not answer")
    bench.type("lot A-2 plan=dimensoin")
    bench.expect("go to lot A-2")
    bench.print(b"74.012 mm\r\n")
    bench.expect("#3 '74.012 mm': kept for lot A-2")
    bench.kill()
    bench.start()
    service.start()
    bench.expect("kept was #3", "last typed", "#2 74.011 mm: recorded", "type: move 3", "Ready")
    bench.type("lot A-2 plan=dimension supplier=South works")
    bench.type("move 3")
    bench.expect("#3 74.012 mm: recorded")

    bench.unplug()
    bench.expect("has gone")
    bench.plug(b"4.003 mm\r\n")
    bench.expect("Lot A-2 is HELD", "Ready")
    bench.print(b"73.960 mm\r\n")
    bench.expect("kept for lot A-2 until #4")
    assert stored(service, "A-2") == ["74.012"]
    bench.type("skip 4-5 measured again")
    bench.expect("Lot A-2: ACCEPT, n = 2.", "'4.003 mm' was skipped (measured again)")
    bench.process.terminate()
    assert bench.process.wait(20) == 0
    bench.unplug()
    assert stored(service, "A-1") == ["74.010", "74.011"]
    assert stored(service, "A-2") == ["74.012", "73.960"]
    assert stored(service, "A-2", "gauge") == ["bore 3"] * 2
    assert left_out(service, "A-2") == (False, [("4.003 mm", "measured again")])
    lot = service.get("/api/lots/A-2").json()
    assert (lot["part"], lot["supplier"], lot["lot_size"]) == ("ring", "South works", 500)


@pytest.fixture
def spool(tmp_path):
    opened = Spool(tmp_path / "spool")
    yield opened
    opened.close()


def keep(spool, lot, plan, *lines, **more):
    for line in lines:
        measured = Interpreter(Habits(), None, None, "")(Line(line.encode()))
        spool.add({"lot": lot, "plan": plan, **more}, measured)


def deliver(spool, service, token=TOKEN, decimal=None, path=""):
    """As after a restart. Returns what was printed."""
    said = []
    Courier(spool, Client(service.url + path, token), decimal, said.append).deliver()
    return "\n".join(said)


@pytest.mark.parametrize(
    ("plan", "first", "bad", "good", "why"),
    [
        ("dimension", "74.01", "75.5", "73.96", "was refused"),
        ("dimension", "74.01", "74.01 in", "73.96", "is in in, but the plan is in mm"),
        ("dimension", "74.01", "NG", "73.96", "the plan takes numbers"),
        ("no-unit", "74.01 mm", '74.01"', "73.96", "the lot's first reading is in mm"),
        ("weight", "+  74.01 g", "+  74.01", "73.96", "has not settled"),
        ("defectives", "OK", "0.000 mm", "1", "the plan takes pass or fail"),
    ],
)
def test_a_line_that_cannot_count_holds_its_lot_alone(service, spool, plan, first, bad, good, why):
    keep(spool, why, plan, first, bad, good)
    keep(spool, f"not {why}", "bushing", "40.01 mm", characteristic="length")
    assert why in deliver(spool, service).partition("#2 ")[2].partition(". Lot ")[0]
    assert "is HELD" in deliver(spool, service)
    assert (len(stored(service, why)), stored(service, f"not {why}")) == (1, ["40.01"])
    assert left_out(service, why) == (True, [(bad, None)])
    spool.excuse(1, 9, "a slip")
    deliver(spool, service)
    assert left_out(service, why) == (False, [(bad, "a slip")])
    assert stored(service, why)[1:] == [good]
    assert spool.skipped(why) == [(2, bad, "a slip")]


def test_readings_outwait_a_wrong_token_or_path_and_a_broken_plan(service, spool):
    plan = service.ledger.with_name("new.yaml")
    plan.write_text("family: nromal")
    keep(spool, "W", "new", "74.011", "74,012")
    spool.excuse(1, 1, "impatience")
    assert "SPRT_TOKEN" in deliver(spool, service, token="wrong")
    assert "Check --to" in deliver(spool, service, path="/other")
    assert "cannot be used" in deliver(spool, service)
    shutil.copy(ROOT / "plans/dimension.yaml", plan)
    assert "--decimal" in deliver(spool, service)
    deliver(spool, service, decimal=",")
    assert (stored(service, "W", "value"), spool.waiting) == ([74.011, 74.012], 0)


def test_a_reading_whose_answer_was_lost_counts_once(service, spool, tmp_path):
    keep(spool, "L", "dimension", "74.010", "74.010")
    earlier = Spool(shutil.copy(spool.path, tmp_path / "earlier"))
    deliver(spool, service)
    assert deliver(earlier, service).count("already recorded") == 2
    assert stored(service, "L") == ["74.010", "74.010"]
    earlier.close()


def test_another_file_is_not_taken_for_a_spool(tmp_path):
    (path := tmp_path / "notes.txt").write_text("74.003\n" * 100)
    with pytest.raises(SprtError, match="cannot be the spool"):
        Spool(path)
    assert path.read_text() == "74.003\n" * 100


def test_the_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.delitem(sys.modules, "sprt.line.gauges.port", raising=False)
    monkeypatch.setitem(sys.modules, "serial", None)
    result = cli("gauge", "port", "--to", "http://127.0.0.1")
    assert result.exit_code == 2
    assert "needs the `line` extra" in result.stderr
    assert "pyserial" in result.stderr
