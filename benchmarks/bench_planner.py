"""From a changed answer to the drawn plan in Chromium, against the library's own calls."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from playwright.sync_api import sync_playwright

from benchmarks.harness import Result, best_times
from sprt import analyze
from sprt.engine import Walk
from sprt.plan import parse_plan
from sprt.report.view import view_of

CASES = {
    "pass or fail": ("pass", {}),
    "pass or fail, 100 ppm": ("pass", {"acceptable": "0.01", "rejectable": "0.1"}),
    "a lot of 200": ("pass", {"lot_size": "200"}),
    "one limit": ("measure", {}),
    "two limits": ("measure", {"lower": "73.97"}),
    "MTBF": ("life", {}),
    "AQL": ("aql", {}),
}
# Each name is new, so that nothing is remembered from the last round.
_RENAME = """() => new Promise((done) => {
  const [name, results] = ["name", "results"].map((id) => document.getElementById(id));
  const start = performance.now();
  new MutationObserver((_, watcher) => {
    if (!results.classList.contains("ready")) return;
    watcher.disconnect();
    results.getBoundingClientRect();
    done((performance.now() - start) / 1000);
  }).observe(results, { attributes: true });
  name.value += "x";
  name.dispatchEvent(new Event("input", { bubbles: true }));
})"""


def _library(text: str) -> None:
    plan = parse_plan(text)
    analyze(plan)
    view_of(plan).sheet()
    view_of(plan).page_chart(Walk(plan))
    if not plan.kind.unit_by_unit(plan):
        designer = plan.kind.designer()
        designer.summarise_fixed(plan, designer.fixed_plan(plan))


def _seconds(page) -> float:
    page.wait_for_timeout(400)  # the pause of someone who has read the last answer
    return page.evaluate(_RENAME)


def measure() -> Iterator[Result]:
    command = sys.executable, "-m", "sprt", "planner", "--no-browser", "--port", "0"
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().split()[-1]
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                for name, (question, answers) in CASES.items():
                    with browser.new_context() as context:
                        yield _case(context.new_page(), url, name, question, answers)
        finally:
            server.terminate()


def _case(page, url: str, name: str, question: str, answers: dict[str, str]) -> Result:
    page.goto(url)
    page.click(f"#questions [value={question}]")
    for field, text in answers.items():
        page.fill(f"#{field}", text)
    page.wait_for_selector("#results.ready")
    library = partial(_library, page.text_content("#words-panel pre"))
    turns = [(_seconds(page), *best_times(library, rounds=2)) for _ in range(12)]
    ours, theirs = map(min, zip(*turns, strict=True))
    detail = f"{ours * 1000:.0f} ms against {theirs * 1000:.0f} ms"
    return Result(f"planner, key to figures / library: {name}", ours / theirs, 3, False, detail)
