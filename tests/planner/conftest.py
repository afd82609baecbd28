import sys

import httpx
import pytest

from tests.line.servers import NO_AUTHORITIES, Server, free_port


@pytest.fixture(scope="session")
def planner(tmp_path_factory):
    port, log = free_port(), tmp_path_factory.mktemp("planner") / "planner.log"
    command = sys.executable, "-m", "sprt", "planner", "--no-browser", "--port", port
    with Server(command, port, log) as server:
        server.url = f"http://127.0.0.1:{port}"
        server.client = httpx.Client(
            base_url=server.url, timeout=120, trust_env=False, verify=NO_AUTHORITIES
        )
        server.client.post("/api/draft", json={})  # answered once the library has loaded
        yield server
    assert "Traceback" not in log.read_text()


@pytest.fixture
def page(browser, planner):
    faults = []
    with browser.new_context(viewport={"width": 1366, "height": 768}) as context:
        page = context.new_page()
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda line: "Security Policy" in line.text and faults.append(line.text))
        page.goto(planner.url)
        yield page
    assert faults == []
