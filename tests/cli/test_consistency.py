"""One idea has one flag, and one mistake has one answer, in every command."""

import json
import re
import shlex
from collections import defaultdict

import pytest

from sprt.cli.parsing import Whole
from tests.cli.commands import COMMANDS
from tests.twins import ROOT

PLAN, DATA = "plans/defectives.yaml", "examples/data/defectives.csv"
STUDY = "compare-estimators --family exponential --true rate=1 --size 10"
STRENGTH = "strength-design --family weibull --known shape=3"
ESTIMATE = "estimate examples/data/erlang-rate.csv"
LIFE = "plans/weibull-life.yaml"
# For each command, a line in which any of its flags would be heeded.
WORKING = {
    "run": f"run {PLAN} {DATA}",
    "draw": "draw --lot-size 5",
    "init": f"init --from {DATA}",
    "read": f"read {DATA}",
    "check": f"check {PLAN}",
    "analyze": f"analyze {PLAN} --method simulation",
    "robustness": "robustness plans/time-on-test.yaml --method simulation",
    "compare": f"compare {PLAN} {PLAN} --method simulation",
    "design": f"design {LIFE} -o new.yaml",
    "report": f"report {LIFE} -o new.html",
    "estimate": "estimate lives.csv --family exponential --method bayes --loss entropy",
    "stress-strength": "stress-strength lives.csv lives.csv --family exponential --method bayes "
    "--loss entropy",
    "strength-design": f"{STRENGTH} --known scale=1 --disaster 0.1",
    "compare-estimators": f"{STUDY} --strength-true rate=2 --loss entropy",
    "serve": "serve --plans none --ledger a.db",
    "planner": "planner --no-browser",
    "gauge": "gauge no-port --to http://127.0.0.1 --spool no/a.spool",
    "user add": "user add gauge1 --ledger a.db",
    "ledger verify": "ledger verify a.db",
    "ledger export": "ledger export a.db",
}
# These take the name of a file, a host, a parameter or something in the data. Any word may be one,
# and a refusal speaks of the thing named.
NAMES = {
    *("--output", "--csv", "--chart", "--history", "--ledger", "--plans", "--unknown"),
    *("--plan", "--across", "--any-of", "--missing", "--pattern"),
    *("--lot-size-column", "--characteristic-column", "--start-column", "--from"),
    *("--part", "--supplier", "--gauge", "--spool"),
    *("--series-column", "--resume-at", "--against"),
    *("--host", "--allow-host", "--mqtt", "--mqtt-ca", "--sheet", "--encoding", "--fail"),
    *(f"--{side}{what}" for side in ("", "stress-", "strength-") for what in ("lot", "past")),
    *(f"--{r}column" for r in ("", "lot-", "trials-", "exposure-", "status-", "quantity-")),
}


@pytest.fixture
def sprt(cli, tmp_path, monkeypatch):
    for folder in ("plans", "examples"):
        (tmp_path / folder).symlink_to(ROOT / folder)
    monkeypatch.chdir(tmp_path)
    return lambda line: cli(*shlex.split(line))


def test_a_flag_is_spelt_and_explained_alike_everywhere():
    forms = defaultdict(set)
    for command in COMMANDS.values():
        for option in (p for p in command.params if p.param_type_name == "option"):
            assert option.help[0].isupper(), option
            # A column's flag takes repeats only so as to refuse or join them.
            is_watched = option.name == "vary" or option.callback
            assert not option.multiple or "repeatable" in option.help or is_watched
            for flag in option.opts:
                forms[flag].add((tuple(option.opts), option.metavar))
    # --at is a tested value or a time, and --output says what it writes.
    assert {flag for flag, seen in forms.items() if len(seen) > 1} == {"--at", "-o", "--output"}


def test_the_list_of_commands_is_not_cut_short(sprt):
    assert "..." not in sprt("--help").output.partition("Commands:")[2]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("analyse", "there is no command 'analyse'. Did you mean analyze?"),
        ("verify", "Did you mean ledger verify?"),
        ("ledger exprot", "there is no command 'exprot'. Did you mean export?"),
        ("xyzzy", "Use one of: planner, init, read, run,"),
        (f"analyze {PLAN} --method exat", "--method is 'exat', which is not one of its choices."),
        (f"design {PLAN} -o new.yaml --method minmax", "Did you mean minimax?"),
        (f"analyze {PLAN} --at x", "--at is 'x', but it must be a number"),
        (f"analyze {PLAN} --lot-size 1.5", "--lot-size is '1.5', but it must be a whole number"),
        (f"analyze {PLAN} --lot-size 0", "--lot-size is 0, but it must be a whole number"),
        (f"{STUDY} --runs inf", "--runs is 'inf', but it must be a whole number"),
        (f"{STUDY} --confidence=95", "--confidence is 95, but"),
        (f"{STRENGTH} --known scale=x --scale 3", "Error: scale is 'x'"),
        (f"run {PLAN} --skip-rows -1", "--skip-rows is -1, but it must be a whole number, 0 or"),
        ("serve --plans plans --ledger a.db --port 70000", "a whole number from 0 to 65535."),
        (f"run {PLAN} {DATA} --lot A", "Add --ledger FILE"),
        (f"run {PLAN} {DATA} --ledger a.db", "Add --lot NAME"),
        (f"run {PLAN} {DATA} --lot A --ledger no/a.db", "there is no folder no. Create it."),
        ("serve --plans plans --ledger no/a.db", "there is no folder no. Create it."),
        (f"run {PLAN} {DATA} --plot no/a.png", "there is no folder no. Create it."),
        (f"analyze {PLAN} --chart no/a.png", "there is no folder no. Create it."),
        ("ledger export a.db --json --format csv", "Give only one of them."),
    ],
)
def test_mistake(sprt, line, expected):
    result = sprt(line)
    assert result.exit_code == 2
    assert expected in result.stderr


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (f"{STRENGTH} --known scale=2 --scale x", "--scale is 'x'"),
        (f"{STRENGTH} --known scale=0 --scale 3", "scale is 0"),
        (f"{ESTIMATE} --family generalized-gamma --known power=x --power 2", "power is 'x'"),
        (f"{ESTIMATE} --family generalized-gamma --known power=2 --power x", "--power is 'x'"),
        (f"{STRENGTH} --known scale=2 --disaster 0.1,0.2", "--disaster is '0.1,0.2'"),
        (f"{STUDY} --runs 1e12", "--runs: a study takes up to"),
        (f"{STUDY} --size 1e12", "--size: a study takes up to"),
        (f"analyze {PLAN} --method simulation --paths 1e12", "--paths: 1,000,000,000,000 paths"),
        (f"analyze {PLAN} --censor-at 5", "--censor-at applies only to"),
        ("init xyzzy", "there is no family 'xyzzy'"),  # this command has no --family
    ],
)
def test_the_flag_at_fault_is_named_and_no_other(sprt, line, expected):
    assert f"Error: {expected}" in sprt(line).stderr


@pytest.mark.parametrize("name", WORKING)
def test_every_refusal_of_a_flag_names_it(sprt, tmp_path, name):
    (tmp_path / "lives.csv").write_text("1\n2\n3\n5\n")
    for option in COMMANDS[name].params:
        flag = option.opts[-1]
        if option.param_type_name != "option" or option.is_flag or flag in NAMES:
            continue
        if (name, flag) == ("gauge", "--characteristic"):  # only the service knows the plan
            continue
        # Whole numbers get past the parser, so that it is the library that refuses them.
        for value in ["x", "-1"] if isinstance(option.type, Whole) else ["x"]:
            result = sprt(f"{WORKING[name]} {flag}={value}")
            assert result.exit_code == 2, flag
            assert re.search(f"Error: (Invalid value for ')?{flag}[ :']", result.stderr), flag


def test_every_command_with_such_flags_is_tried():
    for name in COMMANDS.keys() - WORKING.keys():
        options = [p for p in COMMANDS[name].params if p.param_type_name == "option"]
        assert {p.opts[-1] for p in options if not p.is_flag} <= NAMES, name


def test_words_take_any_case_and_whole_numbers_an_exponent(sprt):
    plain = sprt(f"analyze {PLAN} --at 0.02 --method exact --lot-size 1000 --json")
    other = sprt(f"analyze {PLAN} --at 2% --method Exact --lot-size 1e3 --json")
    assert json.loads(other.stdout) == json.loads(plain.stdout)


def test_a_ledger_exports_json_under_the_usual_flag(sprt):
    sprt(f"run {PLAN} {DATA} --ledger a.db --lot A")
    lines = sprt("ledger export a.db --json").stdout
    assert lines == sprt("ledger export a.db --format jsonl").stdout
    assert json.loads(lines.splitlines()[0])["lot"] == "A"


def test_flags_that_cannot_do_what_they_suggest_are_warned_of(sprt):
    assert "no use for --column. Give --history" in sprt(f"robustness {PLAN} --column 2").stderr
    warned = sprt(f"report {PLAN} -o a.pdf --sheet 2 --max-risk x").stderr  # ends before the work
    assert "a.pdf will hold HTML" in warned
    assert "no use for --sheet" in warned
