"""The operator's page and the certificate, in Chromium, against a real service."""

from urllib.parse import urlencode

import pytest
from paho.mqtt.publish import multiple
from playwright.sync_api import expect

from tests.line.servers import HASTE, Broker, Service
from tests.twins import wait_for

expect.set_options(timeout=20_000)  # a busy machine is no fault of the page


@pytest.fixture(scope="module")
def service(tmp_path_factory):
    with Service(tmp_path_factory.mktemp("page") / "line.db") as running:
        yield running


@pytest.fixture(scope="module")
def tab(browser):
    """One for all, since a new window costs more than most tests."""
    faults = []
    with browser.new_context(viewport={"width": 1024, "height": 768}) as context:
        context.add_init_script(HASTE)
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        yield page, faults


@pytest.fixture
def page(tab, service):
    page, faults = tab
    faults.clear()
    page.goto(service.url)
    expect(page.locator("#connection")).to_have_text("● Connected")
    yield page
    page.unroute_all()
    for other in page.context.pages[1:]:
        other.close()
    page.evaluate("localStorage.clear()")
    assert faults == []


def begin(page, plan, lot):
    page.select_option("#plan", plan)
    page.keyboard.press("Escape")
    page.keyboard.type(f"{lot}\n")


def beside(page):
    """Another tab. A click in a tab that is behind would wait seconds for a frame."""
    other = page.context.new_page()
    page.bring_to_front()
    return other


def stored(page, service, lot):
    """The lot's observations, once the page has nothing left to send."""
    expect(page.locator("#readings")).not_to_contain_text("waiting")
    return service.get("/api/history", params={"lot": lot}).json()["observations"]


def test_a_redirect_is_relative(service):
    assert service.get("/api/history/?lot=A").headers["location"] == "../history?lot=A"
    assert service.get("/nothing/").status_code == 404


def test_a_gauge_types_in_order_and_nothing_is_guessed(page, service):
    begin(page, "dimension", "A-17")
    bad = ["1.234,5", "74 01", "74.0174.02", "0x10", "1e999", "74.01mm"]
    page.keyboard.type("\n".join(["74,009", *bad, "+074.0091", "7.40092e1", ""]))
    page.click("#summary")
    values = [round(74.009 + step / 1e5, 5) for step in range(-10, 10)]
    page.keyboard.type("".join(f"{value}\n" for value in values[:5]))
    for value in values[5:]:  # as software does that presses no key but Enter
        page.keyboard.insert_text(str(value))
        page.keyboard.press("Enter")
    assert [o["value"] for o in stored(page, service, "A-17")] == [
        74.009,
        74.0091,
        74.0092,
        *values,
    ]
    expect(page.locator("#refused li")).to_have_count(len(bad))
    assert page.get_attribute("[data-line=walk]", "d").count("L") == 23

    begin(page, "time-on-test", "pumps")
    page.keyboard.type("100\n50\n200")
    page.keyboard.press("Shift+Enter")
    readings = [(o["value"], o["suspended"]) for o in stored(page, service, "pumps")]
    assert readings == [(100, False), (200, True)]
    expect(page.locator("#refused li").first).to_contain_text("Not recorded in pumps: 50")

    begin(page, "defects-per-area", "panels")
    page.keyboard.press("Tab")
    page.keyboard.type("1,5\n1\n")
    assert [(o["value"], o["exposure"]) for o in stored(page, service, "panels")] == [(1, 1.5)]


def test_verdict_undo_and_certificate(page, service):
    lot = "2026/12 Ä-7 <b>\"'&#%"
    begin(page, "defectives", lot)
    page.keyboard.type("p\nf\n")
    page.click("#fail")
    page.click("#fail")
    expect(page.locator("#verdict-word")).to_have_text("✕ REJECT")
    expect(page.locator("#decided-lots .name").first).to_have_text(lot)
    certificate = beside(page)
    certificate.goto(page.locator("#certificate").evaluate("link => link.href"))
    expect(certificate.locator("h1")).to_have_text("Record of rejection")
    expect(certificate.locator("dd").first).to_have_text(lot)
    expect(certificate.locator("#readings .note")).to_have_text(["", "", "", "LATE: not counted"])

    page.once("dialog", lambda dialog: dialog.accept("<i>wrong part</i>"))
    page.get_by_label("Void reading 3").click()
    stored(page, service, lot)
    certificate.reload()
    expect(certificate.locator("#readings .note").nth(2)).to_contain_text("<i>wrong part</i>")
    expect(certificate.locator("#readings .note").last).to_have_text(
        "LATE, but counted after a void"
    )

    service.post("/api/observations", {"lot": lot, "value": 0, "source": "gauge"})
    expect(page.locator("#readings tr")).to_have_count(5)
    page.keyboard.press("Control+z")
    expect(page.locator("#verdict-word")).to_contain_text("CONTINUE")
    assert [bool(o["void"]) for o in stored(page, service, lot)] == [0, 0, 1, 1, 0]
    certificate.reload()
    expect(certificate.locator("h1")).to_contain_text("not a certificate")
    expect(certificate.locator("#signature")).to_be_hidden()

    for name in ("..", "=SUM(A1)", "<b>"):
        service.post("/api/observations", {"lot": name, "plan": "dimension", "value": 74.01})
        page.locator("#open-lots").get_by_text(name, exact=True).click()
        expect(page.locator("#lot-name")).to_have_text(name)
        expect(page.locator("#readings .value")).to_have_text("74.01 mm")
    certificate.goto(f"{service.url}/certificate?{urlencode({'lot': 'none such'})}")
    expect(certificate.locator("#problem")).to_contain_text("no lot")


def test_readings_outlast_a_lost_answer_an_outage_and_a_reload(page, service):
    def lose_the_answer(route):
        route.fetch()
        route.abort()

    begin(page, "dimension", "A-18")
    page.route("**/api/observations", lose_the_answer)
    page.keyboard.type("74.001\n")
    expect(page.locator("#trouble")).to_contain_text("1 entry is kept")
    page.unroute("**/api/observations")
    service.kill()
    page.keyboard.type("74.002\n74.003\n")
    page.keyboard.press("Control+z")
    expect(page.locator("#trouble")).to_contain_text("Connection lost")
    service.start()
    expect(page.locator("#trouble")).to_be_hidden()
    assert len(stored(page, service, "A-18")) == 3

    page.route("**/api/observations", lambda route: route.abort())
    page.keyboard.type("74.004\n74.005\n")
    page.reload()
    expect(page.locator("#trouble")).to_contain_text("2 entries are kept")
    page.unroute("**/api/observations")
    readings = [(o["value"], bool(o["void"])) for o in stored(page, service, "A-18")]
    assert readings == [(74.001, 0), (74.002, 0), (74.003, 1), (74.004, 0), (74.005, 0)]


def test_a_wild_reading_is_shown_until_it_is_voided(page, service):
    begin(page, "dimension", "slip")
    page.keyboard.type("47.002\n73.002\n")
    page.click("#confirm")
    expect(page.locator("#refused li")).to_contain_text("plausible")
    expect(page.locator("#warnings")).to_contain_text("73.002 mm")
    certificate = beside(page)
    certificate.goto(f"{service.url}/certificate?lot=slip")
    expect(certificate.locator("#warnings")).to_contain_text("The verdict rests on it")
    page.click("#undo")
    expect(page.locator("#warnings")).to_be_hidden()


def test_a_wild_reading_waits_for_a_person_while_the_gauge_goes_on(page, service):
    begin(page, "weibull-life", "zeroed")
    page.route("**/api/**", lambda route: route.abort())
    page.keyboard.type("0\n\n\t\t\t\t\t\t 700\n0\n800\n")
    page.unroute("**/api/**")
    page.reload()
    expect(page.locator("#question")).to_contain_text("Is 0 h right, in zeroed?")
    expect(page.locator("#question")).to_contain_text("3 later readings")
    begin(page, "weibull-life", "beside")
    page.keyboard.type("900\n0.0001")
    page.keyboard.press("Shift+Enter")  # no suspension is too early
    assert len(stored(page, service, "beside")) == 2
    assert service.get("/api/lots/zeroed").status_code == 404
    begin(page, "weibull-life", "zeroed")
    page.keyboard.press("Alt+n")
    page.keyboard.press("Alt+y")
    assert [o["value"] for o in stored(page, service, "zeroed")] == [700, 0, 800]
    expect(page.locator("#warnings")).to_contain_text("the reading 0 h")


def test_any_ending_of_a_gauge_separates_readings_that_keep_their_form(page, service):
    begin(page, "dimension", "endings")
    page.fill("#part", "bushing 7")
    page.keyboard.type("\nMill 2\n")
    endings = [["Tab"], ["Tab"], ["Tab", "Enter"], ["Enter", "Tab"], ["Control+m", "Control+j"]]
    typed = [f"74.0{step}0" for step in (10, 11, 12, 13, 14)]
    for text, keys in zip(typed, endings, strict=True):
        page.keyboard.type(text)
        for key in keys:
            page.keyboard.press(key)
    page.keyboard.press("Escape")
    page.keyboard.type("endings\t74.0150\t74.0160\t\n")  # as characters, with no key for Tab
    typed += ["74.0150", "74.0160"]
    page.click("#tracing summary")
    page.fill("#gauge", "micrometer 3")
    page.fill("#serial", "S-1")
    page.keyboard.press("Tab")
    page.keyboard.type("74.00\nS-2\n74.0200")
    page.keyboard.press("Tab")
    readings = stored(page, service, "endings")
    assert [o["entered"] for o in readings] == [*typed, "74.00", "74.0200"]
    assert [o["serial"] for o in readings] == [None] * 7 + ["S-1", "S-2"]
    assert readings[-1]["gauge"] == "micrometer 3"
    expect(page.locator("#labels")).to_have_text("Part bushing 7 · from Mill 2")
    page.focus("#reading")
    page.keyboard.press("Tab")
    expect(page.locator("#add")).to_be_focused()


def test_a_discontinued_series_is_resumed_and_a_lot_inspected_again(page, service):
    for number in range(8):  # two rejections tighten, and five more discontinue
        bad = {"lot": f"S{number}", "plan": "switching", "part": "seal", "value": 1}
        service.post("/api/observations", [bad] * 6).raise_for_status()
    begin(page, "switching", "S7")
    expect(page.locator("#verdict-word")).to_have_text("STOPPED")
    page.get_by_text("Resume inspection…").click()
    page.fill("#reason", "new mould")
    page.click("#reason-submit")
    expect(page.locator("#echo")).to_contain_text("resumed")

    begin(page, "switching", "S6")
    page.get_by_text("Re-inspect…").click()
    expect(page.locator("#reason-text")).to_contain_text("% to ")
    page.fill("#reason", "S5")
    page.click("#reason-submit")
    expect(page.locator("#reason-fault")).to_contain_text("no lot has yet")
    page.fill("#reason", "S6 again")
    page.click("#reason-submit")
    expect(page.locator("#lot-name")).to_have_text("S6 again")
    page.reload()
    expect(page.locator("#pass")).to_be_visible()
    page.click("#pass")
    expect(page.locator("#labels")).to_contain_text("another try at S6, consumer's risk")


def test_waiting_messages_and_a_lost_broker_are_shown(page, tmp_path):
    with (
        Broker(tmp_path) as broker,
        Service(tmp_path / "line.db", "--mqtt", f"mqtt://127.0.0.1:{broker.port}") as service,
    ):
        service.post("/api/observations", {"lot": "A", "plan": "defectives", "value": 0})
        wait_for(lambda: service.get("/healthz").json()["mqtt"] == "connected")
        sent = ['{"lot": "A", "value": 2}', '{"lot": "<b>", "plan": "none", "value": 1}']
        multiple([("sprt/observations", text, 1) for text in sent], "127.0.0.1", broker.port)
        wait_for(lambda: service.get("/api/pending").json()["count"] == 2)
        broker.kill()
        wait_for(lambda: service.get("/healthz").json()["mqtt"] != "connected")
        page.goto(service.url)
        expect(page.locator("#broker")).to_contain_text("cannot be reached")
        expect(page.locator("#pending-list b")).to_have_text(["A", "<b>"])

        expect(page.locator("#plan")).to_contain_text("defectives")
        for lot in "A", "B":  # the lot that must wait holds up no other
            begin(page, "defectives", lot)
            page.keyboard.type("p\n")
        assert len(stored(page, service, "B")) == 1
        expect(page.locator("#trouble")).to_contain_text("1 entry is kept")
        page.click("#pending summary")
        page.get_by_text("Dismiss…").first.click()
        page.fill("#reason", "a test signal")
        page.click("#reason-submit")
        expect(page.locator("#trouble")).to_be_hidden()
        expect(page.locator("#pending-list b")).to_have_text(["<b>"])
        assert service.get("/api/lots/A").json()["n"] == 2
