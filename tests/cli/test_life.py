import json

import pytest
from pytest import approx

from tests.twins import ROOT

TIMED = ROOT / "plans" / "time-on-test.yaml"


@pytest.mark.parametrize(
    "log", ["time,status\n", "time,status\n0,running\n", "time,status\n9,running\n"]
)
def test_a_log_with_no_failures_is_ordinary(cli, log):
    result = cli("run", TIMED, "--json", input=log)
    assert (result.exit_code, result.stderr) == (4, "")
    assert json.loads(result.stdout)["accept_at"] == approx(4394.449, abs=1e-3)  # 2000 ln 9


def test_an_undecided_test_says_what_will_accept(cli):
    said = cli("run", TIMED, input="time,status\n100,running\n").stdout
    assert "3994.45 more failure-free hours (998.613 on each of 4 units) will accept" in said


def test_a_log_is_not_called_sorted(cli):
    assert cli("run", TIMED, input="".join(f"{350 * t}\n" for t in range(1, 20))).stderr == ""


@pytest.mark.parametrize(
    ("log", "words"),
    [
        ("time\n300\n200\n", "line 3"),
        ("time,status\n300,failed\n400,borrowed\n", "line 3"),
        ("time,status\n300,1\n400,2\n", "--fail"),
        ("time,censored\n300,1\n400,0\n", "--column"),
    ],
)
def test_bad_logs(cli, log, words):
    result = cli("run", TIMED, input=log)
    assert result.exit_code == 2
    assert words in result.stderr


def test_a_column_of_censoring_codes_is_never_passed_over(cli):
    result = cli("run", TIMED, "--column", "time", input="time,censored\n300,1\n400,0\n")
    assert (result.exit_code, "--status-column 2" in result.stderr) == (2, True)


def test_a_fail_value_that_never_occurs_is_questioned(cli):
    result = cli(
        "run", ROOT / "plans/defectives.yaml", "--fail", "Rde", input="lamp\n" + "Red\n" * 9
    )
    assert "Check the spelling of --fail" in result.stderr


def test_a_fragile_plan_is_offered_the_test_that_assumes_less(cli):
    assert "`unknown: [rate]`" in " ".join(
        cli("robustness", ROOT / "plans/erlang-shape.yaml").stdout.split()
    )


def test_the_report_of_a_table_plan(cli, tmp_path):
    files = ROOT / "plans/mtbf/risks-20-ratio-3.yaml", ROOT / "examples/data/time-on-test.csv"
    assert cli("report", *files, "-o", tmp_path / "report.html").exit_code == 0
    assert "wear-out" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("flags", [[], ["--skip-invalid"]])
@pytest.mark.parametrize("blank", ["", "NA"])
def test_a_logged_failure_with_no_time_is_never_passed_over(cli, tmp_path, blank, flags):
    log = tmp_path / "log.csv"
    log.write_text(f"time,status\n100,failed\n{blank},failed\n9000,running\n")
    result = cli("run", TIMED, log, *flags)
    assert result.exit_code == 2
    assert "line 3" in result.stderr
    assert "Give its time" in result.stderr
