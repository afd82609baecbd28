import json
import math
import os
import subprocess
import sys

import pytest

RISKS = "producer_risk: 0.05\nconsumer_risk: 0.1\n"
# Each unit adds ±ln 3 and the boundaries are ±ln 9, so a lead of two decides.
COIN = "family: bernoulli\nacceptable: 0.25\nrejectable: 0.75\n" + RISKS.replace("0.05", "0.1")
SPRT = [sys.executable, "-m", "sprt", "run"]
PIPES = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}


@pytest.fixture
def plan(tmp_path):
    (tmp_path / "plan.yaml").write_text(COIN)
    return tmp_path / "plan.yaml"


@pytest.fixture
def run(cli, plan, tmp_path):
    def go(data, *flags):
        (tmp_path / "data.csv").write_text(data)
        return cli("run", plan, tmp_path / "data.csv", *flags)

    return go


@pytest.mark.parametrize(
    ("name", "flags", "text", "verdict"),
    [
        (
            "secom_labels.data",
            "--column 1 --fail 1",
            "family: bernoulli\nacceptable: 0.05\nrejectable: 0.1\n",
            ("reject", 41, 3.013745),
        ),
        (
            "pistonrings.txt",
            "--column diameter",
            "family: normal\ntest: nonconforming\nacceptable: 0.5%\nrejectable: 5%\n"
            "known: {sd: 0.01}\nlimits: {upper: 74.03}\n",
            ("accept", 7, -2.260046),
        ),
        (
            "orangejuice.txt",
            "--column D --trials-column size",
            "family: binomial\nacceptable: 0.1\nrejectable: 0.2\nknown: {trials: 50}\n",
            ("reject", 1, 3.842011),
        ),
        (
            "JAHANMI2.DAT",
            "--column Y",
            "family: erlang\ntest: mean\nacceptable: 680\nrejectable: 640\nknown: {shape: 75}\n",
            ("reject", 16, 3.123889),
        ),
    ],
)
def test_verdicts_on_public_files(cli, plan, shared_data, name, flags, text, verdict):
    plan.write_text(text + RISKS)
    result = cli("run", plan, shared_data / name, "--json", *flags.split())
    found = json.loads(result.stdout)
    assert (found["decision"], found["n"], round(found["llr"], 6)) == verdict
    assert result.stderr == ""


@pytest.mark.parametrize(
    ("data", "code", "word"),
    [("0\n0\n", 0, "ACCEPT"), ("1\n1\n", 3, "REJECT"), ("1\n", 4, "UNDECIDED")],
)
def test_exit_codes(run, data, code, word):
    result = run(data)
    assert (result.exit_code, result.stdout.split()[0]) == (code, word)


def test_json_stands_alone_on_standard_output(run):
    result = run("id,x\n1,1\n2,NA\n3,1\n4,0\n", "--json")
    assert json.loads(result.stdout) == {
        "decision": "reject",
        "n": 2,
        "llr": pytest.approx(math.log(9), abs=1e-12),
        "reason": "boundary",
        "skipped": 1,
        "unused": 1,
        "certain": None,
        "warnings": [{"code": "skipped", "message": result.stderr[len("Warning: ") : -1]}],
    }
    assert "Warning" in result.stderr


def test_text_says_why_and_what_was_read(run):
    text = run("id,result\n1,NG\n2,NG\n").stdout
    for part in (
        "2 of 2 failed, and the rejection number is 2",
        "column 2 ('result')",
        "failure: 'NG'",
    ):
        assert part in text


def test_bad_data_exits_2_and_prints_no_verdict(run):
    result = run("x\n1\noops\n", "--json")
    assert (result.exit_code, result.stdout) == (2, "")
    for part in ("data.csv, line 3, column 1", "'oops'", "--skip-invalid", "n 1, llr 1.09861"):
        assert part in result.stderr


@pytest.mark.parametrize("flags", [("--column", "0"), ("--column", ""), ("--decimal", ";")])
def test_bad_flags(run, flags):
    result = run("1\n", *flags)
    assert (result.exit_code, flags[0] in result.stderr) == (2, True)


def test_flags_override_the_plans_data_section(run, plan):
    plan.write_text(COIN + "data: {column: a}\n")
    assert run("a,b\n0,1\n0,1\n").exit_code == 0
    assert run("a,b\n0,1\n0,1\n", "--column", "b").exit_code == 3


def test_lots_get_a_line_each(run):
    result = run("lot,x\n007,0\nB,1\n007,0\n", "--lot-column", "lot", "--json")
    lots = [json.loads(line) for line in result.stdout.splitlines()]
    assert [(x["lot"], x["decision"]) for x in lots] == [("007", "accept"), ("B", "continue")]
    assert result.exit_code == 4


def test_control_characters_in_a_lot_name_are_spelt_out(run):
    text = run("lot,x\nA\x1b]0;\x07,0\n", "--lot-column", "lot").stdout
    assert r"Lot A\x1b]0;\x07" in text


def test_trace(run):
    assert run("0\n1\n1\n1\n", "--trace").stdout.count(" value ") == 4
    steps = json.loads(run("0\n1\n1\n1\n", "--trace", "--json").stdout)["trace"]
    assert [step["llr"] / math.log(3) for step in steps] == pytest.approx([-1, 0, 1, 2])


def test_chart(run, tmp_path):
    assert run("1\n1\n", "--chart", tmp_path / "walk.svg").exit_code == 3
    assert "<svg" in (tmp_path / "walk.svg").read_text()
    result = run("1\n1\n", "--chart", tmp_path / "absent" / "walk.svg")
    assert (result.exit_code, result.stdout) == (2, "")


def test_an_open_pipe_is_left_at_the_decision_with_no_heavy_import(plan):
    command = [sys.executable, "-X", "importtime", *SPRT[1:], plan, "--json"]
    with subprocess.Popen(command, **PIPES, text=True) as process:
        process.stdin.write("value\n1\n1\n")
        process.stdin.flush()
        imports = process.stderr.read()
        assert process.wait(30) == 3
        assert json.loads(process.stdout.read())["unused"] is None
    assert not {"numpy", "numba", "scipy", "matplotlib"} & set(imports.split())


def test_lots_on_a_pipe_are_reported_as_they_are_decided(plan):
    with subprocess.Popen([*SPRT, plan, "--lot-column", "lot"], **PIPES, text=True) as process:
        process.stdin.write("lot,value\nA,0\nB,1\nB,1\n")
        process.stdin.flush()
        assert process.stdout.readline().startswith("Lot B: REJECT")
        assert process.communicate(timeout=30)[0].startswith("Lot A: UNDECIDED")


def test_the_exit_code_survives_a_closed_output(plan):
    with subprocess.Popen([*SPRT, plan, "--trace"], **PIPES) as process:
        process.stdout.close()
        process.stdin.write(b"1\n1\n")
        process.stdin.close()
        assert (process.stderr.read(), process.wait(30)) == (b"", 3)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.parametrize(
    ("keys", "code"), [(b"1\nq\n\xff\n\n7\n1 1\nfail\n", 3), (b"1\nq\n\x04", 4)]
)
def test_typing_at_a_terminal(plan, keys, code):
    keyboard, terminal = os.openpty()
    try:
        os.write(keyboard, keys)
        done = subprocess.run(
            [*SPRT, plan], stdin=terminal, capture_output=True, text=True, timeout=30
        )
    finally:
        os.close(keyboard)
        os.close(terminal)
    assert done.returncode == code
    assert "Not counted: 'q'" in done.stderr
    assert "llr +1.0986" in done.stdout.splitlines()[0]
