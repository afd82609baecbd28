import sys

import httpx
import pytest

from tests.line.servers import NO_AUTHORITIES, Server, free_port


@pytest.fixture(scope="package")
def planner(tmp_path_factory):
    port, log = free_port(), tmp_path_factory.mktemp("planner") / "planner.log"
    command = sys.executable, "-m", "sprt", "planner", "--no-browser", "--port", port
    with Server(command, port, log) as server:
        server.url = f"http://127.0.0.1:{port}"
        server.client = httpx.Client(
            base_url=server.url, timeout=120, trust_env=False, verify=NO_AUTHORITIES
        )
        yield server
    assert "Traceback" not in log.read_text()


@pytest.fixture(scope="package")
def tab(browser, planner):
    """One for all, as a new one takes longer than most tests."""
    with browser.new_context(device_scale_factor=0.25) as context:  # far less to paint
        page, faults = context.new_page(), []
        page.set_default_timeout(60_000)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.on("filechooser", lambda _: None)  # or a key can outrun the start of intercepting
        yield page, faults


@pytest.fixture
def page(tab, planner):
    page, faults = tab
    faults.clear()
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto(planner.url)
    yield page
    page.evaluate("localStorage.clear(), sessionStorage.clear()")
    assert faults == []
