import json

from tests.twins import ROOT

MESSY = "Rig 4\nlot;part;load;by\n=A;1;1,5;Ann\n=A;2;;Ann\nB;3;2,25;Bo\nB;4;3;Bo\n;Summe;6,75;\n"


def test_it_accounts_for_every_column_and_line(cli, tmp_path):
    (tmp_path / "in.csv").write_text(MESSY)
    result = cli("read", tmp_path / "in.csv", "--lot-column", "lot", "--json")
    shown = json.loads(result.stdout)
    assert [column["role"] for column in shown["columns"]] == ["lot", None, "value", None]
    assert (shown["count"], shown["minimum"], shown["maximum"]) == (3, 1.5, 3)
    assert (shown["first"], shown["lots"]) == ([1.5, 2.25, 3], {"=A": 1, "B": 2})
    assert [entry["line"] for entry in shown["left_out"]] == [1, 2, 4, 7]
    assert {warning["code"] for warning in shown["warnings"]} == {"skipped", "left-out"}
    assert (result.exit_code, "decision" in shown) == (0, False)


def test_the_clean_table_gives_the_same_verdict_and_holds_no_formula(cli, tmp_path):
    (tmp_path / "in.csv").write_text("lot,hours\n=A,451\n=A,700+\n=A,320\n")
    plan, clean = ROOT / "plans" / "weibull-life.yaml", tmp_path / "clean.csv"
    flags = "--lot-column", "lot", "--column", "2"
    assert cli("read", tmp_path / "in.csv", "--plan", plan, *flags, "-o", clean).exit_code == 0
    assert (
        clean.read_text() == "lot,value,status\n'=A,451,failed\n'=A,700,suspended\n'=A,320,failed\n"
    )
    before, after = (cli("run", plan, f, *flags, "--json") for f in (tmp_path / "in.csv", clean))
    assert json.loads(before.stdout)["llr"] == json.loads(after.stdout)["llr"]


def test_a_row_that_would_stop_a_run_is_shown_and_nothing_is_written(cli, tmp_path):
    plan, clean = ROOT / "plans" / "erlang-rate.yaml", tmp_path / "clean.csv"
    result = cli("read", "-", "--plan", plan, "-o", clean, input="life\n0.2\n-1\nx\n0.3\n")
    assert (result.exit_code, clean.exists()) == (2, False)
    assert "2 observations" in result.stdout
    assert "line 4: column 1 ('life'): 'x' is not a number" in result.stdout
    assert "line 3" in result.stderr


def test_results_are_recognised_without_a_plan(cli):
    result = cli("read", "-", "--where", "by=Ann", "--json", input="by,r\nAnn,ok\nBo,ok\nAnn,NG\n")
    shown = json.loads(result.stdout)
    assert shown["first"] == [0, 1]
    assert shown["left_out"][1] == {"line": 3, "reason": "not chosen by --where", "text": "Bo,ok"}
