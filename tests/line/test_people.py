"""Users, roles and logins, on one real service."""

import json
import os
import pwd
import re
import socket
import sqlite3
import time
from contextlib import closing, nullcontext
from itertools import count

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from playwright.sync_api import expect

from sprt.line.api import create_app
from sprt.line.people.attempts import Attempts
from tests.line.servers import Service, cheap_hashes
from tests.twins import ROOT

PASSWORD = "pa\u00dfw\u00f6rd and more "
ACCOUNT = f"(account {pwd.getpwuid(os.getuid()).pw_name})"
URL, LOTS = "/api/observations", count()


class Line(Service):
    hashing = staticmethod(cheap_hashes)

    def user(self, *args, password=PASSWORD):
        with self.hashing():
            return self.cli("user", *args, "--ledger", self.ledger, input=f"{password}\r\n")

    def log_in(self, name, password=PASSWORD, **headers):
        with self.connect() as client:
            body = {"name": name, "password": password}
            return client.post("/api/login", json=body, headers=headers)

    def session(self, name, password=PASSWORD):
        return {"Cookie": self.log_in(name, password).headers["set-cookie"].partition(";")[0]}

    def add(self, name, role):
        """Returns the headers by which the user is known."""
        said = self.user("add", name, "--role", role).stdout
        return bearer(said) if role == "machine" else self.session(name)

    def me(self, headers):
        return self.get("/api/me", headers=headers).json().get("name")


def bearer(token):
    return {"Authorization": f"Bearer {token.strip()}"}


@pytest.fixture(scope="module")
def line(tmp_path_factory, cli):
    ledger = tmp_path_factory.mktemp("people") / "line.db"
    hosts = "--allow-host", "line.test", "--allow-host", "line.test:8443"
    with Line(ledger, *hosts, env={"SPRT_TOKEN": "sesame"}) as line:
        line.cli, line.known = cli, {"nobody": {}, "token": bearer("sesame")}
        before = line.get("/api/me", auth=("anyone", "sesame")).json()
        assert before == {"name": None, "role": None, "users": False}
        for role in ("operator", "supervisor", "machine"):
            line.known[role] = line.add(f"{role}1", role)
        yield line


def test_each_role_against_each_route(line):
    people = {"operator", "supervisor"}
    users = {*people, "machine", "token"}
    expected = {
        "GET /healthz /login /page/x": {*users, "nobody"},
        "POST /api/login /api/logout": {*users, "nobody"},
        "GET /api/me /api/plans /api/lots /api/lots/x /api/history /api/events": users,
        "GET /api/pending": users,
        "GET /api/reinspection /api/search /api/supplier /metrics /openapi.json": users,
        "POST /api/observations /api/omissions": users,
        "GET / /certificate /search /supplier": people,
        "POST /api/voids": people,
        "POST /api/dispositions /api/resumptions /api/pending/dismissals": {"supervisor"},
    }
    expected = {
        (routes.split()[0], path): who
        for routes, who in expected.items()
        for path in routes.split()[1:]
    }
    routes = {
        (method, re.sub("{.*?}", "x", route.path))
        for route in create_app(None).routes
        for method in route.methods - {"HEAD"}
    }
    assert routes <= set(expected)
    unlisted = [("GET", "/api/other"), ("DELETE", "/api/lots/x"), ("POST", "/api/voids/")]
    for method, path in [*expected, *unlisted]:
        for who, headers in line.known.items():
            if path == "/api/logout" and who in people:
                headers = line.session(f"{who}1")
            with line.client.stream(method, path, headers=headers) as answer:
                status = answer.status_code
            if who in expected.get((method, path), ()):
                assert status in (200, 404, 415, 422), (method, path, who)
            else:
                assert status in ((303, 401) if who == "nobody" else (403,)), (method, path, who)
    assert line.get("/api/plans", auth=("anyone", "sesame")).status_code == 401


def test_records_name_their_maker_whatever_the_source_says(line):
    for who in ("operator", "machine", "token"):
        sent = {"lot": "named", "plan": "defectives", "value": 0, "source": "supervisor1"}
        line.post(URL, sent, headers=line.known[who])
    plan = ROOT / "plans/defectives.yaml"
    line.cli("run", plan, "--ledger", line.ledger, "--lot", "named", input="0\n")
    history = line.get("/api/history?lot=named", headers=line.known["operator"]).json()
    makers = [each["who"] for each in history["observations"]]
    assert makers == ["operator1", "machine1", "(token)", ACCOUNT]
    for name in (ACCOUNT, "(mqtt)", "\uff08token\uff09", "OPERATOR1 ", "", "a\x1b[2J", "a\u202eb"):
        assert line.user("add", name, "--role", "machine").exit_code == 2
    assert line.user("add", "brief", "--role", "operator", password="1234567").exit_code == 2


# Under this plan, 55 passes accept, and two failures at the start reject.
@pytest.mark.parametrize(
    ("values", "void", "verdict", "minor"),
    [
        ([0, 1, 0], 1, "continue", True),
        ([0] * 56, 55, "accept", True),
        ([1] * 5, 4, "reject", True),
        ([1] * 3, 0, "reject", False),
        ([1, 1], 0, "reject", False),
        ([0] * 55, 0, "accept", False),
        ([0] * 55 + [1], 55, "accept", False),
        ([1] + [0] * 55, 0, "continue", False),
    ],
)
def test_a_void_that_touches_a_verdict_needs_a_supervisor(line, values, void, verdict, minor):
    lot, operator = f"void-{next(LOTS)}", line.known["operator"]
    sent = [{"lot": lot, "plan": "defectives", "value": x, "id": i} for i, x in enumerate(values)]
    assert line.post(URL, sent, headers=operator).json()[-1]["decision"] == verdict

    def history():
        return line.get("/api/history", params={"lot": lot}, headers=operator).json()

    before, body = history(), {"lot": lot, "id": void, "reason": "typing error"}
    assert line.post("/api/voids", body, headers=operator).status_code == (200 if minor else 403)
    assert (history() == before) != minor
    assert line.post("/api/voids", body, headers=line.known["supervisor"]).status_code == 200
    assert history()["observations"][void]["void"]["who"] == ("supervisor1", "operator1")[minor]


@pytest.mark.parametrize(("role", "action"), [("operator", "remove"), ("machine", "reset")])
def test_a_change_ends_requests_streams_and_bodies_on_their_way(line, role, action):
    headers = line.add(name := f"{role}2", role)
    body = json.dumps({"lot": name, "plan": "defectives", "value": 0})
    head = {**headers, "Host": "localhost", "Content-Type": "application/json"}
    head = "".join(f"{k}: {v}\r\n" for k, v in {**head, "Content-Length": len(body)}.items())
    with (
        socket.create_connection(("127.0.0.1", line.port), 10) as slow,
        line.client.stream("GET", "/api/events", headers=headers) as stream,
    ):
        slow.sendall(f"POST {URL} HTTP/1.1\r\n{head}\r\n".encode())
        assert line.me(headers) == name
        said = line.user(action, name).stdout
        assert line.me(headers) is None
        slow.sendall(body.encode())
        assert slow.recv(12) == b"HTTP/1.1 401"
        line.post(URL, {**json.loads(body), "lot": "unseen"}, headers=line.known["token"])
        assert b"unseen" not in stream.read()
    if action == "reset":
        assert line.me(bearer(said)) == name
    else:
        assert line.log_in(name).status_code == 401


def test_a_session_ends_at_logout_or_expiry(line):
    answer = line.log_in(" Operator1", Host="line.test", Origin="https://line.test")
    marks = set(answer.headers["set-cookie"].lower().split("; ")[1:])
    assert marks == {"httponly", "samesite=lax", "secure", "max-age=43200", "path=/"}
    left, expired = line.session("operator1"), line.session("operator1")
    line.post("/api/logout", {}, headers=left)
    assert (line.me(left), line.me(expired)) == (None, "operator1")
    with closing(sqlite3.connect(line.ledger)) as db, db:
        db.execute(
            "UPDATE sessions SET expires = ? WHERE expires = (SELECT max(expires) FROM sessions)",
            (time.time(),),
        )
    time.sleep(0.05)
    assert (line.me(expired), line.me(line.known["operator"])) == (None, "operator1")


def test_failed_logins_are_limited_alike_for_any_name(line):
    line.user("add", "operator3", "--role", "operator")
    known, unknown = (
        [line.log_in(name, word) for word in ["wrong"] * 5 + [PASSWORD]]
        for name in ("operator3", "absent")
    )
    assert [answer.status_code for answer in known] == [401] * 5 + [429]
    assert [answer.text for answer in known] == [answer.text for answer in unknown]
    assert 0 < int(known[-1].headers["retry-after"]) <= 300
    line.user("reset", "operator3", password="another one")
    assert line.log_in("operator3", "another one").status_code == 200
    refused = line.post("/api/login", {"name": 1, "password": "a secret"})
    assert (refused.status_code, "a secret" in refused.text) == (422, False)


@settings(max_examples=20)
@given(st.lists(st.tuples(st.integers(0, 7), st.integers(0, 12)), min_size=60, max_size=150))
def test_guesses_are_bounded_in_any_five_minutes(tries):
    attempts, now, allowed = Attempts(), 0, []
    for address, pause in tries:
        now += pause
        if not attempts.begin("name", str(address), now):
            allowed.append((now, address))
        recent = [place for then, place in allowed if then > now - 300]
        assert len(recent) <= 20
        assert recent.count(address) <= 5
    assert attempts.begin("name", "0", now + 300) == 0


def test_one_address_does_not_shut_out_a_name_that_has_not_failed():
    attempts = Attempts()
    assert [attempts.begin(name, "proxy", 0) for name in range(60)] == [0] * 60
    assert attempts.begin(0, "proxy", 1) == 299
    for _ in range(30):
        assert attempts.begin("another", "proxy", 1) == 0
        attempts.succeed("another", "proxy")


@pytest.mark.parametrize(
    ("host", "origin", "site", "welcome"),
    [
        ("line.test:8080", "http://line.test:8080", "", True),
        ("line.test:443", "https://line.test", "", True),
        ("line.test", "https://line.test:9443", "same-origin", True),
        ("127.0.0.1:8750", "https://line.test", "same-origin", True),
        ("line.test", "http://line.test:8443", "", True),
        ("line.test", "https://line.test:9443", "same-site", False),
        ("line.test", "http://line.test:8080", "", False),
        ("line.test:8080", "http://line.test", "", False),
        ("127.0.0.1:8750", "https://other.test", "same-origin", False),
        ("line.test", "null", "", False),
    ],
)
def test_a_proxy_may_change_host_but_lets_no_other_origin_in(line, host, origin, site, welcome):
    headers = {"Host": host, "Origin": origin, "Sec-Fetch-Site": site}
    answer = line.get("/healthz", headers=headers)
    assert answer.status_code == (200 if welcome else 403)
    assert welcome or "proxy_set_header Host $http_host;" in answer.text
    assert line.get("/page/login.js", headers=headers).status_code == 200  # to show that


def test_users_replace_the_token_and_removing_the_last_opens_nothing(line, tmp_path, cli):
    other = Line(tmp_path / "line.db", "--allow-host", "line.test", env={"SPRT_TOKEN": ""})
    other.cli, other.hashing = cli, nullcontext  # at its full cost, for once
    other.user("add", "operator1", "--role", "operator")
    token = other.user("add", "machine1", "--role", "machine").stdout.strip()
    records = cli("ledger", "export", other.ledger, "--json").stdout
    assert not re.search("argon2|sprt_", records + other.user("list", "--json").stdout)
    assert token.encode() not in other.ledger.read_bytes()
    with other:
        own, foreign = other.session("operator1")["Cookie"], line.known["operator"]["Cookie"]
        both = {"Cookie": f"{foreign}; {own}"}
        assert (line.me(both), other.me(both)) == ("operator1", "operator1")
        assert other.me(line.known["operator"]) is other.me(bearer("x")) is None
        other.user("remove", "operator1")
        assert "stays closed" in other.user("remove", "machine1").stdout
        assert other.get("/api/lots").status_code == 401
    records = map(json.loads, cli("ledger", "export", other.ledger, "--json").stdout.splitlines())
    changes = [(r["action"], r["who"]) for r in records if r["record"] == "user"]
    assert changes == [("add", ACCOUNT)] * 2 + [("remove", ACCOUNT)] * 2
    assert cli("ledger", "verify", other.ledger).exit_code == 0


def test_the_login_page_leads_on_to_its_own_pages_only(line, browser):
    with browser.new_context() as context:
        page = context.new_page()

        def log_in(password):
            page.fill("#name", "operator1")
            page.fill("#password", password)
            page.keyboard.press("Enter")

        page.goto(wanted := f"{line.url}/certificate?lot=A%26B")
        log_in("wrong")
        expect(page.locator("#problem")).to_have_text("The name or the password is wrong.")
        log_in(PASSWORD)
        page.wait_for_url(wanted)
        page.goto(f"{line.url}/login?next=//localhost:{line.port}/search")
        log_in(PASSWORD)
        page.wait_for_url(f"{line.url}/")
