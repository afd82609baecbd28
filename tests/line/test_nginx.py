"""The manual's nginx block, with only its ports and paths changed, and the page through it."""

import os
import re
import shutil
import subprocess

import pytest
from click.testing import CliRunner
from playwright.sync_api import expect

from sprt.cli.user import command as user
from tests.line.servers import HASTE, Server, Service, cheap_hashes, free_port
from tests.line.test_page import begin
from tests.twins import ROOT

PASSWORD = "a long enough password"
KEY = "openssl req -x509 -nodes -subj /CN=line -newkey ec -pkeyopt ec_paramgen_curve:prime256v1"


class Nginx(Server):
    """The service is under /line1/, and for a look at the browser's storage under /line2/ too."""

    def __init__(self, folder, service):
        nginx = shutil.which("nginx") or shutil.which("/usr/sbin/nginx")
        if nginx is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("nginx is not installed")
        files = ["-keyout", "line.key", "-out", "line.crt"]
        subprocess.run([*KEY.split(), *files], cwd=folder, check=True, capture_output=True)
        port, manual = free_port(), (ROOT / "docs/line.md").read_text()
        block = re.search(r"```nginx\n(.*?)```", manual, re.S)[1]
        location = re.search(r"location .*?}", block, re.S)[0]
        for old, new in {
            location: location + location.replace("line1", "line2"),
            "listen 443": f"listen 127.0.0.1:{port}",
            "/etc/sprt/": f"{folder}/",
            "127.0.0.1:8750": f"127.0.0.1:{service.port}",
        }.items():
            assert old in block
            block = block.replace(old, new)
        kinds = "client_body", "proxy", "fastcgi", "uwsgi", "scgi"
        temporary = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
        (folder / "nginx.conf").write_text(
            f"daemon off; master_process off; pid {folder}/nginx.pid; error_log stderr; events {{}}"
            f"http {{ access_log off; {temporary}\n{block} }}"
        )
        super().__init__([nginx, "-c", folder / "nginx.conf"], port, folder / "nginx.log")
        self.url = f"https://127.0.0.1:{port}/line1"


@cheap_hashes()
def add_user(ledger, name, role):
    added = CliRunner().invoke(user, ["add", name, "--role", role, "--ledger", ledger], PASSWORD)
    assert added.exit_code == 0, added.output
    return added.stdout.strip()


def log_in(page, name):
    page.fill("#name", name)
    page.fill("#password", PASSWORD)
    page.click("#submit")
    expect(page.locator("#me")).to_contain_text(name)
    expect(page.locator("#connection")).to_have_text("● Connected")


def test_a_lot_from_login_to_certificate_under_a_prefix(browser, tmp_path):
    ledger = tmp_path / "line.db"
    add_user(ledger, "operator1", "operator")
    add_user(ledger, "supervisor1", "supervisor")
    machine = {"Authorization": f"Bearer {add_user(ledger, 'gauge1', 'machine')}"}
    with (
        Service(ledger, "--allow-host", "line.example.com") as service,
        Nginx(tmp_path, service) as nginx,
        browser.new_context(ignore_https_errors=True) as context,
    ):
        context.add_init_script(HASTE)
        page, asked, faults = context.new_page(), [], []
        page.on("request", lambda request: asked.append(request.url))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(nginx.url)
        log_in(page, "operator1")
        begin(page, "dimension", "A-17")
        page.keyboard.type("74.010\n")
        expect(page.locator("#verdict-word")).to_contain_text("CONTINUE")
        sent = {"lot": "A-17", "value": 73.96}
        service.post("/api/observations", sent, headers=machine).raise_for_status()
        expect(page.locator("#verdict-word")).to_have_text("✓ ACCEPT")
        expect(page.locator("#actions button")).to_have_count(0)
        page.once("dialog", lambda dialog: dialog.accept("too good"))
        page.get_by_label("Void reading 2").click()
        expect(page.locator("#refused")).to_contain_text("supervisor")

        # The login ends, with a reading unsent. It is no other person's, and no other service's.
        page.route("**/api/observations", lambda route: route.abort())
        page.keyboard.type("74.000\n")
        expect(page.locator("#trouble")).to_contain_text("1 entry is kept")
        context.clear_cookies()
        expect(page.locator("#password")).to_be_visible()
        page.unroute("**/api/observations")
        other = context.new_page()
        other.goto(nginx.url.replace("line1", "line2?lot=A-17"))
        log_in(other, "operator1")
        expect(other.locator("#readings .value")).to_have_text(["73.96 mm", "74.010 mm"])
        other.close()
        context.clear_cookies()
        log_in(page, "supervisor1")
        expect(page.locator("#question")).to_contain_text("operator1 left entries unsent")
        page.click("#confirm")
        expect(page.locator("#readings .note").first).to_have_text("late")

        page.get_by_text("Disposition…").click()
        page.get_by_label("Release").check()
        page.fill("#reason", "meets the plan")
        page.click("#reason-submit")
        expect(page.locator("#disposition")).to_have_text("Released by supervisor1: meets the plan")
        history = page.request.get(f"{nginx.url}/api/history?lot=A-17").json()
        assert [o["who"] for o in history["observations"]] == ["operator1", "gauge1", "supervisor1"]
        assert history["observations"][2]["source"] == "operator page, entered by operator1"
        assert page.request.get(f"{nginx.url}/openapi.json").json()["servers"] == [{"url": "."}]

        with context.expect_page() as opened:
            page.click("#certificate")
        expect(opened.value.locator("h1")).to_contain_text("Certificate")
        for text in "74.010", "supervisor1":
            expect(opened.value.locator("#sheet")).to_contain_text(text)
        opened.value.goto(f"{nginx.url}/search?lot=A-17")
        expect(opened.value.locator("tbody")).to_contain_text("A-17")
        opened.value.close()
        page.click("#logout")
        expect(page.locator("#password")).to_be_visible()
        assert [url for url in asked if not url.startswith(nginx.url)] == []
        assert faults == []
