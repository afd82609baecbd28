"""The planner in Chromium, as someone who follows only the page."""

import re
import shlex

import psutil
import pytest
from playwright.sync_api import expect
from scipy import stats

from sprt import analyze, load_plan
from tests.planner.waiting import ready, shows
from tests.twins import ROOT, wait_for

JARGON = re.compile(r"llr|likelihood|[\u0370-\u03ff]|NaN|undefined|null\b")


@pytest.fixture
def tiles(page):
    return page.locator(".tile .figure")


def choose(page, question):
    page.get_by_role("button", name=question).click()
    ready(page)


def press(page, name):
    """Reach a button with Tab, and press it."""
    shows(page, "button", name)
    for _ in range(60):
        if name in page.evaluate("document.querySelector('button:focus')?.innerText ?? ''"):
            return page.keyboard.press("Enter")
        page.keyboard.press("Tab")
    pytest.fail(f"Tab never reaches {name}")


def downloaded(page, name, folder):
    with page.expect_download() as download:
        press(page, name)
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def test_from_an_aql_clause_to_the_files_by_keyboard(page, tiles, cli, tmp_path, monkeypatch):
    press(page, "I have an AQL plan")
    for typed in ("1,0", "2,000"):
        page.keyboard.press("Control+a")
        page.keyboard.type(typed)
        page.keyboard.press("Tab")
    shows(page, "button", "Use the sequential plan")
    expect(tiles).to_have_text(["5%", "10%", "125"])
    expect(page.locator("#headline")).to_contain_text(f"{stats.binom.cdf(3, 125, 0.01):.1%}")
    press(page, "Use the sequential plan")
    shows(page, "#spoken", "fewer")

    path = downloaded(page, "Download plan", tmp_path)
    plan = load_plan(path)
    assert stats.binom.cdf(3, 125, plan.hypotheses) == pytest.approx([0.95, 0.1], abs=1e-5)
    true = analyze(plan, plan.acceptable)
    assert true.producer_risk <= 0.05
    assert true.consumer_risk <= 0.1
    assert tiles.nth(2).inner_text() == f"{true.asn[0]:.1f}"
    assert "True and stated risks" in downloaded(page, "Download report", tmp_path).read_text()
    table = downloaded(page, "Download paper table", tmp_path).read_text()
    assert f"{plan.max_samples}</td>" in table

    monkeypatch.chdir(tmp_path)
    check = cli(*shlex.split(page.locator("#commands code").first.inner_text())[1:])
    assert f"is rejected {tiles.first.inner_text()} of the time" in check.output
    page.reload()
    ready(page)
    assert page.locator("#words-panel pre").text_content() == path.read_text()
    press(page, "Back to the AQL plan")
    expect(page.get_by_label("Parts in a lot")).to_have_value("2,000")


def test_each_question_in_plain_words(page, tiles):
    def is_plain():
        ready(page)
        assert not JARGON.findall(page.locator("main").text_content())
        assert page.locator("#curves-panel svg.chart").count() == 3
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

    page.set_viewport_size({"width": 768, "height": 1024})
    choose(page, "Each part passes or fails")
    is_plain()
    page.locator("#curves-panel figure").first.hover()
    assert "At 1%: " in "".join(page.locator(".probe").all_text_contents())
    page.get_by_label("None may").check()
    page.get_by_label("A bad lot: parts").fill("5%")
    is_plain()
    expect(tiles).to_have_text(["0%", f"{0.95**45:.2%}", "45", "the same"])
    choose(page, "I measure against a tolerance")
    page.get_by_label("Lower limit").fill("73,97")
    is_plain()
    choose(page, "I test how long it lasts")
    is_plain()
    expect(page.locator(".tile.over")).to_contain_text("ABOVE the 10%")
    page.get_by_role("button", name="Adjust it to keep them").click()
    shows(page, "#headline", "now set to keep")
    expect(page.locator(".tile.over")).to_have_count(0)


def test_a_fault_shows_at_its_field_and_no_old_answer_beside_it(page, tiles):
    choose(page, "Each part passes or fails")
    page.get_by_role("tab", name="Decision table").click()
    page.fill("#rows", "9999")
    shows(page, "#rows-fault", "At most 5,000")
    page.fill("#rows", "777")
    shows(page, "#table-panel table", "777")
    risk = page.get_by_label("Risk of rejecting a good lot")
    risk.fill("0.05")
    assert not tiles.first.is_visible()
    shows(page, "#hindrance", "is put right")
    expect(risk).to_have_accessible_description(re.compile("For 5%, type 5"))
    expect(page.get_by_role("button", name="Download plan")).to_be_hidden()


def test_cancelling_ends_the_computing(page, planner, tiles):
    choose(page, "Each part passes or fails")
    page.get_by_label("A bad lot: parts").fill("1.03")
    cancel = page.get_by_role("button", name="Cancel")
    shows(page, "button", "Cancel")
    workers = psutil.Process(planner.process.pid).children(recursive=True)
    cancel.click()
    wait_for(lambda: not all(worker.is_running() for worker in workers))
    expect(page.get_by_role("button", name="Try again")).to_be_focused()
    assert not tiles.first.is_visible()


def test_an_opened_file_keeps_its_keys_and_its_text_stays_text(page, tiles, tmp_path):
    name = "<img src=x> $(id) 'a'"
    text = (ROOT / "plans/dimension.yaml").read_text()
    (path := tmp_path / "bore.yaml").write_text(text + "max_sample: 5\n")
    page.set_input_files("#plan-file", path)
    expect(page.locator("#page-fault")).to_contain_text("bore.yaml, line")
    path.write_text(text, encoding="utf-16")
    page.set_input_files("#plan-file", path)
    expect(page.locator("#kept")).to_contain_text("plausible")
    page.get_by_label("Name of the plan").fill(name)
    ready(page)
    expect(page.locator("#plan-name")).to_have_text(name)
    saved = downloaded(page, "Download plan", tmp_path)
    assert load_plan(saved) == load_plan(path).replace(name=name)
    assert shlex.split(page.locator("#commands code").first.inner_text())[2] == saved.name
    assert "<img src=x>" not in downloaded(page, "Download paper table", tmp_path).read_text()


def test_the_guards(planner, cli, monkeypatch):
    post = planner.client.post
    assert post("/api/draft", json={}, headers={"Host": "example.org"}).status_code == 403
    assert post("/api/draft", json={}, headers={"Origin": "http://example.org"}).status_code == 403
    assert post("/api/draft", content="{}").status_code == 415
    assert post("/api/draft", json="x" * 7_000_000).status_code == 413
    assert "error" in post("/api/assess", json={"plan": 1}).json()
    assert "default-src 'self'" in planner.client.get("/").headers["content-security-policy"]
    monkeypatch.delenv("SPRT_TOKEN", raising=False)
    refused = cli("planner", "--allow-host", "planner.example")
    assert (refused.exit_code, "SPRT_TOKEN" in refused.output) == (2, True)
