"""The further panels: their tasks in process, and each path once in Chromium, by keyboard."""

import base64
import io
import json
import math
import re
import shlex
import statistics
import tempfile
from pathlib import Path

import openpyxl
import pytest
import yaml
from playwright.sync_api import expect

from sprt.plan import DataOptions
from sprt.planner.panels.reading_controls import CONTROLS
from sprt.planner.tasks import MOST_UPLOAD, answer
from tests.planner.waiting import shows

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.usefixtures("planner")  # it loads while the tests in process run
LOTS = {"<b>A</b>": [74.0, 74.01, 73.99, 74.004] * 5, "B": [74.02, 74.035, 74.028, 74.013] * 5}
POOLED = math.sqrt(statistics.fmean(map(statistics.variance, LOTS.values())))


def ask(task, **body):
    return json.loads(answer(task, json.dumps(body).encode(), lambda _: None))


def of(name):
    return {"plan": (ROOT / "plans" / name).read_text(), "file": name}


def upload(content, name="past.csv", **chosen):
    return {"name": name, "content": base64.b64encode(content).decode(), "chosen": chosen}


def block(blocks, kind):
    return next(each[kind] for each in blocks if kind in each)


def two_columns():
    rows = [f"{lot},{x},{x + 1:.3f}" for lot, readings in LOTS.items() for x in readings]
    return "\n".join(["lot,bore,<i>length</i>", *rows]).encode()


def workbook():
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for sheet, first in ((book.active, 1.5), (book.create_sheet("Night"), 7.5)):
        for row in (["bore"], [first], [first + 1]):
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def test_every_reading_option_has_a_control():
    assert CONTROLS.keys() == DataOptions.model_fields.keys()


@pytest.mark.parametrize(
    ("content", "control", "choice", "read"),
    [
        (two_columns(), "column", "bore", "40 observations, from 73.99 to 74.035"),
        (b"load\tat\n1,250\tx\n1,375\ty\n", "decimal", ",", "2 observations, from 1.25 to 1.375"),
        (workbook(), "sheet", "Night", "2 observations, from 7.5 to 8.5"),
        (b"load\n1.5\n2.5\n3..5\n4.5\n", "skip_invalid", True, "3 observations, from 1.5 to 4.5"),
    ],
    ids=["column", "decimal", "sheet", "invalid"],
)
def test_a_doubt_names_the_control_that_settles_it(
    content, control, choice, read, cli, tmp_path, monkeypatch
):
    name = "-it's $x.dat"
    first = ask("look", past=upload(content, name))["result"]
    assert control in first["asks"]
    assert CONTROLS[control].label in first["stop"]
    assert first["stop"].startswith(name)
    assert "--" not in first["stop"]
    second = ask("look", past=upload(content, name, **{control: choice}))["result"]
    assert "stop" not in second
    assert read in block(second["blocks"], "note")
    monkeypatch.chdir(tmp_path)
    Path(name).write_bytes(content)
    assert read in cli(*shlex.split(block(second["blocks"], "command"))[1:]).stdout


def test_a_file_is_on_disk_only_while_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert "stop" not in ask("look", past=upload(b"1.5\n2.5\n", "../kept.csv"))["result"]
    assert "stop" in ask("look", past=upload(b""))["result"]
    assert "20 MB" in ask("spread", past=upload(b"1" * (MOST_UPLOAD + 1)))["error"]
    assert not list(tmp_path.iterdir())


def test_too_few_readings_fill_in_no_spread():
    result = ask("spread", past=upload(b"bore\n1\n2\n3\n"))["result"]
    assert result["sd"] is None
    assert "The sd of 3 readings is 1 " in block(result["blocks"], "findings")[0]["text"]


def test_the_spread_is_of_the_column_that_the_plan_reads():
    plan = of("dimension.yaml")
    plan["plan"] += "data: {column: bore, lot_column: lot}\n"
    sd = ask("spread", past=upload(two_columns()), of=plan)["result"]["sd"]
    assert sd == float(f"{POOLED:.4g}")


@pytest.mark.parametrize("lots", ["lot", ""])
def test_the_spreads_command_gives_the_same_spread(lots, cli, tmp_path, monkeypatch):
    result = ask("spread", past=upload(two_columns(), column="bore", lot_column=lots))["result"]
    expected = POOLED if lots else statistics.stdev(x for lot in LOTS.values() for x in lot)
    assert result["sd"] == float(f"{expected:.4g}")
    monkeypatch.chdir(tmp_path)
    Path("past.csv").write_bytes(two_columns())
    output = cli(*shlex.split(block(result["blocks"], "command"))[1:]).stdout
    assert f"{float(re.search(r'sd:? +([0-9.]+)', output)[1]):.4g}" == f"{expected:.4g}"


def test_a_usual_life_with_two_readings_is_refused():
    plan = "{family: exponential, test: mean, acceptable: 2000, rejectable: 1000, unit: h, "
    plan += "producer_risk: 0.05, consumer_risk: 0.1, time_on_test: {units: 10, replace: true}}"
    offer = ask("designs", plan=plan, file="a.yaml")["result"]
    assert offer["typical"] == {"label": "Usual MTBF", "unit": "h"}
    refusal = ask("design", plan=plan, file="a.yaml", method="optimal", typical="2.500")
    assert (refusal["field"], "2500 or 2.5" in refusal["error"]) == ("typical", True)


def test_plans_of_different_quantities_say_why_they_cannot_be_compared():
    error = ask("compare", plans=[of("aql.yaml"), of("erlang-rate.yaml")])["error"]
    assert error.startswith("A tests the fraction nonconforming and B tests the gamma rate")


def test_curtailing_is_offered_only_where_it_shortens():
    def methods(name):
        return [each[0] for each in ask("designs", **of(name))["result"]["methods"]]

    assert "curtailed" in methods("aql.yaml")
    assert "curtailed" not in methods("defectives.yaml")


def test_a_robust_design_shows_its_command_and_goes_whole_with_an_edit():
    plan = of("dimension.yaml")
    result = ask("design", **plan, method="calibrated", robust={"sd": ["", "+2,5 %"]})["result"]
    assert yaml.safe_load(result["text"])["robust"] == {"sd": [0.01, 0.01025]}
    assert "--method calibrated --robust sd=+0%,+2.5% -o" in block(result["blocks"], "command")
    assert "increment" in yaml.safe_load(result["text"])

    opened = ask("open", text=result["text"])["result"] | {"designed": True}
    opened["answers"]["consumer_risk"] = "8"
    edited = yaml.safe_load(ask("draft", **opened)["result"]["text"])
    assert edited.keys().isdisjoint({"boundaries", "increment", "robust"})


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).press("Enter")


def downloaded(page, name):
    shows(page, "button", name)
    with page.expect_download() as download:
        press(page, name)
    return download.value.path().read_text()


def test_past_readings_fill_in_the_spread_and_try_the_plan(page):
    press(page, re.compile("I measure"))
    page.fill("#sd", "")
    press(page, "Past readings", "tab")
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    expect(page.locator("#past-file")).to_be_focused()
    with page.expect_file_chooser() as chooser:
        page.keyboard.press("Space")
    name = "<img src=x>.csv"
    chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": two_columns()})
    fault = page.locator("#past-preview .fault")
    shows(page, "#past-preview .fault", f"{name}: the observations could be in any")
    expect(fault).to_contain_text("<i>length</i>")
    expect(page.get_by_label("Column of lots")).to_have_value("lot")
    page.get_by_label("Column of readings").press("2")
    shows(page, "#past-preview", "40 observations")

    press(page, "Fill in the spread")
    shows(page, "#past-spread", "40 readings within 2 lots")
    expect(page.locator("#sd")).to_have_value(f"{POOLED:.4g}")
    shows(page, "#get-plan")
    trial = page.locator("#past-trial")
    press(page, "Test the assumptions")
    shows(page, "#past-checks", "do NOT support the plan")  # the readings repeat
    press(page, "Try the plan on these lots")
    shows(page, "#past-trial", "2 lots: 1 accepted, 1 rejected")
    shows(page, "#past-checks", "do NOT support the plan")
    expect(trial.get_by_role("row", name="<b>A</b>")).to_contain_text("ACCEPT")
    page.get_by_label("each lot's verdict").press("Space")
    assert "Lot &lt;b&gt;A&lt;/b&gt;: ACCEPT" in downloaded(page, "Download report")

    page.fill("#sd", "0.02")
    expect(trial).to_have_text("")
    expect(page.locator("#past-spread")).to_have_text("")

    drop = """(size) => {
        const dataTransfer = new DataTransfer();
        dataTransfer.items.add(new File([new Uint8Array(size)], "large.csv"));
        document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true}));
    }"""
    page.evaluate(drop, MOST_UPLOAD + 1)
    expect(fault).to_contain_text("large.csv has 20.1 MB, and the page takes 20.")


def test_a_design_is_adopted_compared_and_dropped_by_an_edit(page):
    press(page, re.compile("passes or fails"))
    shows(page, "#get-plan")
    press(page, "Compare", "tab")
    press(page, "Pin this plan")
    press(page, "Design", "tab")
    shows(page, "#design-panel", "Simple")
    page.get_by_role("radio", name="Simple").press("ArrowDown")
    usual = page.get_by_label("Usual fraction nonconforming")
    usual.fill("some")
    usual.press("Enter")
    shows(page, "#design-typical-fault", "not a number")
    usual.fill("0,2")
    usual.press("Enter")
    shows(page, "#design-output", "On lots at 0.2% it takes")
    press(page, "Use this plan")
    shows(page, "#headline", "Designed here")
    expect(page.locator("#design-output")).to_have_text("")
    assert "--method optimal --typical 0.002" in downloaded(page, "Download plan")

    press(page, "Compare", "tab")
    press(page, "Pin this plan")
    comparison = page.locator("#pins-output")
    shows(page, "#pins-output tr", "longest test")
    expect(comparison.get_by_role("row", name="longest test")).to_contain_text("no limit")
    assert comparison.locator("img").first.evaluate("i => i.decode().then(() => i.naturalWidth)")
    page.reload()
    shows(page, "#pins-status", "pinned as B")
    shows(page, "#pins-output tr", "longest test")
    press(page, "Remove A")
    expect(comparison).to_have_text("")

    page.fill("#rejectable", "6")
    edited = yaml.safe_load(downloaded(page, "Download plan"))
    assert edited["rejectable"] == 0.06
    assert edited.keys().isdisjoint({"boundaries", "max_samples"})

    press(page, "What could go wrong", "tab")
    flaws = page.locator("#weaknesses-output")
    shows(page, "#weaknesses-output", "inspection may miss up to")
    assert not re.search(r"--\w|llr|\w_\w", flaws.inner_text())
    page.fill("#rejectable", "")
    expect(flaws).not_to_contain_text("inspection may miss")
