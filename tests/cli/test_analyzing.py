import csv
import json

import pytest
from pytest import approx

from tests.twins import ROOT

ERLANG, DEFECTIVES = ROOT / "plans" / "erlang-rate.yaml", ROOT / "plans" / "defectives.yaml"
SPREAD_TEST = "family: normal\nknown: {mean: 0}\nacceptable: 1\nrejectable: 2\n"
RISKS = "producer_risk: 5%\nconsumer_risk: 5%\n"


def words(result):
    return " ".join(result.output.split())


@pytest.mark.parametrize(
    ("args", "expected"),
    [
        (["analyze", ERLANG, "--at", "-1"], "must be above 0"),
        (["analyze", ERLANG, "--at", "nan"], "must be a number"),
        (["analyze", ERLANG, "--true", "shap=2"], "Did you mean shape?"),
        (["analyze", ERLANG, "--true", "rate=2"], "what the plan tests"),
        (["analyze", ERLANG, "--true", "shape"], "NAME=VALUE"),
        (["analyze", ERLANG, "--true", "shape=4%"], "+4% or -4%"),
        (["analyze", ERLANG, "--true", "shape=-100%"], "must be above 0"),
        (["analyze", ERLANG, "--true", "shape=2", "--true", "cv=1"], "same parameter"),
        (["analyze", ERLANG, "--true-family", "weibull"], "--true shape="),
        (["analyze", ERLANG, "--true-family", "normal", "--true", "sd=0.1"], "outside the support"),
        (["analyze", DEFECTIVES, "--true-family", "exponential"], "must be a count"),
        (["analyze", DEFECTIVES, "--true-family", "poisson"], "outside the support"),
        (["analyze", ERLANG, "--lot-size", "100"], "fraction nonconforming"),
        (["analyze", DEFECTIVES, "--lot-size", "50"], "more than a lot of 50"),
        (["analyze", DEFECTIVES, "--lot-size", "0"], "1 or more"),
        (["analyze", ERLANG, "--method", "simulation", "--paths", "1e9"], "exact method"),
        (["analyze", ERLANG, "--method", "simulation", "--seed", "-1"], "0 or more"),
        (["analyze", ERLANG, "--plot", "curves.doc"], ".png, .svg or .pdf"),
        (["analyze", ERLANG, "--csv", ERLANG], "this command reads it"),
        (["robustness", ERLANG, "--max-risk", "10"], "write 0.1"),
        (["robustness", ERLANG, "--vary", "shape=1,,2"], "must be a number"),
        (
            ["robustness", ERLANG, "--vary", "shape=" + "2," * 999 + "2", "--json"],
            "limit of 20,000",
        ),
        (["report", ERLANG, "-o", "absent/report.html"], "no folder"),
    ],
)
def test_bad_requests(cli, args, expected):
    result = cli(*args)
    assert (result.exit_code, result.stdout) == (2, "")
    assert expected in result.stderr


def test_the_default_grid_shows_the_whole_curve(cli):
    for plan in (ERLANG, DEFECTIVES):
        points = json.loads(cli("analyze", plan, "--json").stdout)["points"]
        accepted = [point["p_accept"] for point in points]
        assert 20 <= len(points) <= 55
        assert accepted == sorted(accepted, reverse=True)
        assert accepted[0] > 0.99 > 0.01 > accepted[-1]


def test_a_wrong_shape_cannot_be_missed(cli):
    said = words(cli("robustness", ERLANG))
    assert "4% lower than assumed (1.92, not 2), the producer's risk goes from 4.7% to 22%" in said
    assert said.endswith("the plan assumes 2.")


def test_a_grid_changes_its_last_value_fastest_and_writes_tidy_files(cli, tmp_path):
    plan = tmp_path / "plan.yaml"
    plan.write_text("family: poisson\nacceptable: 1\nrejectable: 2\n" + RISKS)
    files = ["--csv", tmp_path / "t.csv", "--plot", tmp_path / "p.svg"]
    result = cli("robustness", plan, "--vary", "exposure=-10%,2", "--at", 1, "--json", *files)
    assert [s["true"] for s in json.loads(result.stdout)["scenarios"]] == [
        {"exposure": 0.9},
        {"exposure": 2},
    ]
    with open(tmp_path / "t.csv") as file:
        rows = list(csv.DictReader(file))
    assert [(row["true_exposure"], row["value"]) for row in rows] == [
        ("0.9", "1.0"),
        ("2.0", "1.0"),
    ]
    assert float(rows[0]["p_accept"]) == approx(1 - float(rows[0]["producer_risk"]))
    assert b"<svg" in (tmp_path / "p.svg").read_bytes()


def test_tolerances_with_an_open_side_a_location_and_no_room(cli, tmp_path):
    plan = tmp_path / "plan.yaml"

    def tolerance(text, *args):
        plan.write_text(text + RISKS)
        return json.loads(cli("robustness", plan, "--at", 1, "--json", *args).stdout)["tolerance"]

    mean_test = "family: normal\nknown: {sd: 1}\nacceptable: 0\nrejectable: 1\n"
    spread = tolerance(mean_test)["sd"]
    assert spread["lower"] is None
    at_edge = cli("analyze", plan, "--true", f"sd={spread['upper']}", "--at", 0, "--json")
    assert json.loads(at_edge.stdout)["producer_risk"] == approx(0.1, rel=1e-5)
    centre = tolerance(SPREAD_TEST)["mean"]
    assert centre["lower"] == approx(-centre["upper"], rel=1e-5)
    assert tolerance(mean_test, "--max-risk", "1%") == {"sd": None}


def test_a_plan_that_assumes_nothing(cli):
    assert "assumes no value" in cli("robustness", DEFECTIVES).stdout


def test_check_warns_only_when_the_cap_costs_a_risk(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("sprt.cli.check.design_saving", lambda _: None)  # a whole design, unread
    plan = tmp_path / "plan.yaml"
    plan.write_text(ERLANG.read_text() + "max_samples: 300\n")
    result = cli("check", plan, "--json")
    assert json.loads(result.stdout)["true_producer_risk"] == approx(1 - 0.9393388631, abs=1e-6)
    assert "with max_samples 300, the true producer's risk is 6.07%" in result.stderr
    plan.write_text(DEFECTIVES.read_text() + "max_samples: 5000\n")  # 10.06% with no cap as well
    assert cli("check", plan).stderr == ""


def test_check_prints_a_plan_that_is_too_large_to_analyze(cli, tmp_path):
    plan = tmp_path / "plan.yaml"
    plan.write_text("family: bernoulli\nacceptable: 0.01\nrejectable: 0.01001\n" + RISKS)
    result = cli("check", plan)
    assert (result.exit_code, "Decision table" in result.stdout) == (0, True)
    assert "true risks are not shown" in result.stderr


def test_outlook(cli, tmp_path):
    plan = tmp_path / "plan.yaml"  # a gambler's ruin: two steps from either boundary
    plan.write_text(
        "family: bernoulli\nacceptable: 25%\nrejectable: 75%\nproducer_risk: .1\nconsumer_risk: .1"
    )
    result = cli("run", plan, "--outlook", "--json", input="0\n")
    assert result.exit_code == 4
    assert json.loads(result.stdout)["outlook"][1] == approx(
        {"value": 0.5, "p_accept": 0.75, "asn": 3}
    )
    assert "50% 75% 3.0" in words(cli("run", plan, "--outlook", input="0\n"))
    assert (
        json.loads(cli("run", plan, "--outlook", "--json", input="0\n0\n").stdout)["outlook"]
        is None
    )
