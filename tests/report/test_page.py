"""The report, in a real browser."""

import re

import pytest

import sprt
from sprt.report.figures import new_figure
from tests.twins import ROOT

NAME = "<script>document.title='x'</script> & {{ 7 * 7 }} $a^$"


def test_the_report_stands_alone_on_screen_and_on_paper(cli, browser, tmp_path):
    text = (ROOT / "plans" / "dimension.yaml").read_text()
    (tmp_path / "plan.yaml").write_text(re.sub("name: .*", f'name: "{NAME}"', text))
    (tmp_path / "data.csv").write_text("lot,bore\n<b>7</b>,74.06\nB,74.01\n")
    files = [tmp_path / name for name in ("plan.yaml", "data.csv", "report.html")]
    assert cli("report", *files[:2], "--lot-column", "lot", "-o", files[2]).exit_code == 0

    page, requests = browser.new_page(viewport={"width": 800, "height": 900}), []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(files[2].as_uri())
    assert [url for url in requests if not url.startswith("data:")] == [files[2].as_uri()]
    assert page.inner_text("h1") == NAME
    assert page.locator("h2").first.inner_text() == "Findings"
    first_finding = page.inner_text("main").partition("Findings")[2].strip().splitlines()[0]
    assert "2 lots: 0 accepted, 1 rejected, 1 undecided." in first_finding
    assert "Lot <b>7</b>: REJECT after 1 observation" in page.inner_text("main")
    widths = page.eval_on_selector_all("img", "images => images.map(i => i.naturalWidth)")
    assert len(widths) >= 5
    assert min(widths) > 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 800
    page.emulate_media(media="print")
    clipped = "boxes => boxes.filter(box => box.scrollHeight > box.clientHeight + 1).length"
    assert page.eval_on_selector_all(".long", clipped) == 0
    assert 3 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 7


def test_plot_draws_on_the_axes_it_is_given():
    result = sprt.analyze(sprt.load_plan(ROOT / "plans" / "defectives.yaml"), [0.05, 0.01])
    axes = new_figure().add_subplot()
    assert sprt.plot(result, axes) is axes
    assert axes.lines[0].get_ydata().tolist() == result.p_accept[::-1].tolist()
    with pytest.raises(sprt.SprtError, match="cannot be plotted"):
        sprt.plot("curve")
