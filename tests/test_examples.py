import runpy
import subprocess
import sys

import pytest

from tests.twins import ROOT

EXAMPLES = ROOT / "examples"


@pytest.fixture
def run(monkeypatch, capsys):
    def printed(script, *args):
        monkeypatch.setattr(sys, "argv", [str(EXAMPLES / script), *map(str, args)])
        runpy.run_path(sys.argv[0], run_name="__main__")
        return capsys.readouterr().out

    return printed


def test_the_example_data_is_what_its_script_makes(run, tmp_path):
    run("make_data.py", tmp_path)
    made, kept = (
        {p.name: p.read_text() for p in f.iterdir()} for f in (tmp_path, EXAMPLES / "data")
    )
    assert made == kept


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("one_at_a_time.py", "Next morning: accept"),
        ("mtbf_demonstration.py", "Designed: "),
        ("unknown_spread.py", "unknown sd"),
        ("inspect_part.py", "The lot: accept"),
        ("many_lots.py", "5% nonconforming"),
    ],
)
def test_script(run, script, words):
    assert words in run(script)


@pytest.mark.parametrize(
    ("plan", "data", "flags", "words"),
    [
        ("dimension-two-limits", "dimension-lots", ["--lot-column", "lot"], "A-18"),
        ("bushing", "bushing", ["--lot-column", "lot"], "length"),
        ("small-lot", "small-lot", [], "ACCEPT"),
        ("zero-acceptance", "defectives", [], "ACCEPT after 45 "),  # 0.95^45 < 10% < 0.95^44
        ("trays", "trays", [], "0 observations"),
    ],
)
def test_a_ready_plan_reads_its_data(cli, plan, data, flags, words):
    result = cli("run", ROOT / "plans" / f"{plan}.yaml", EXAMPLES / "data" / f"{data}.csv", *flags)
    assert words in result.stdout


def test_erlang_study(run, tmp_path):
    assert "ASN of 29.3; the truth is 36.2" in run("erlang_study.py", tmp_path / "study.png")
    assert (tmp_path / "study.png").stat().st_size > 50_000


def test_estimator_studies(run):
    assert run("estimator_studies.py", "10").count("coverage") == 8 + 2 + 1 + 2 + 3


def test_coverage_after_stopping(run, cli, monkeypatch):
    def in_this_process(command, input, **_):
        assert command[:3] == [sys.executable, "-m", "sprt"]
        return cli(*command[3:], input=input)

    monkeypatch.setattr(subprocess, "run", in_this_process)
    assert run("coverage_after_stopping.py", "1").count("%") == 12
