import json
import math
import re
import resource
import shutil
import subprocess
import sys
from urllib.parse import quote

import httpx
import jsonschema
import pytest
from pytest import approx

from sprt.errors import DataError
from sprt.line.messages import parse_observations
from tests.line.servers import Service
from tests.twins import ROOT

URL = "/api/observations"


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    shutil.copytree(ROOT / "plans", folder / "plans")
    with Service(folder / "line.db", plans=folder / "plans") as running:
        yield running


def unit(lot, value, key=None, **more):
    return {"lot": lot, "plan": "defectives", "value": value, "id": key, **more}


def test_a_lot_from_its_first_reading_to_a_changed_verdict(shared, cli):
    first = shared.post(URL, unit("A", 1, "a")).json()
    assert (first["decision"], first["n"], first["llr"]) == ("continue", 1, approx(1.609438))
    assert shared.post(URL, unit("A", 1, "a")).json() == first | {"repeat": True}
    assert shared.post(URL, unit("A", 0, "a")).status_code == 409
    answers = shared.post(URL, [unit("A", 1, "b"), unit("A", 0, "c")]).json()
    assert [(a["decision"], a["n"], a["late"]) for a in answers] == [
        ("reject", 2, False),
        ("reject", 2, True),
    ]
    void = {"lot": "A", "id": "b", "reason": "typing error"}
    for _ in range(2):
        state = shared.post("/api/voids", void).json()
        assert (state["decision"], state["n"]) == ("continue", 2)
    decisions = shared.get("/api/history", params={"lot": "A"}).json()["decisions"]
    assert [(d["previous"], d["decision"], d["cause"]) for d in decisions] == [
        ("continue", "reject", "observation"),
        ("reject", "continue", "void"),
    ]
    assert "A" in [lot["lot"] for lot in shared.get("/api/lots?decided=0").json()]
    assert cli("ledger", "verify", shared.ledger).exit_code == 0


def test_the_answer_holds_the_lots_whole_state_for_every_kind_of_plan(shared):
    for plan in ("erlang-rate", "time-on-test", "dimension-unknown-sd"):
        answer = shared.post(URL, unit(f"whole-{plan}", 74.0, "k", plan=plan)).json()
        state = shared.get(f"/api/lots/whole-{plan}").json()
        assert answer == state | {"id": "k", "late": False, "repeat": False}
        assert ("total_time" in state, "sums" in state) == (plan == "time-on-test", False)


def test_a_list_is_all_or_nothing(shared):
    shared.post(URL, unit("old", 0))
    refused = shared.post(URL, [unit("old", 1), unit("new", 1), unit("old", 1), unit("new", 7)])
    assert (refused.status_code, refused.json()["detail"][:7]) == (422, "item 4:")
    assert shared.get("/api/lots/new").status_code == 404
    assert shared.get("/api/lots/old").json()["n"] == 1
    twice = shared.post(URL, [unit("old", 0, 5), unit("old", 0, "5")]).json()
    assert [answer["n"] for answer in twice] == [2, 2]


@pytest.mark.parametrize(
    "name", ["2026/12 Ä-7", "<b>", "=SUM(A1)", "'\"; DROP TABLE lots; --", "a%2Fb?c#d+"]
)
def test_a_lots_name_stays_text(shared, name):
    shared.post(URL, unit(name, 0))
    assert shared.get("/api/lots/" + quote(name, safe="")).json()["lot"] == name


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b"{", 422),
        (b"[" * 100_000, 422),
        (b'{"lot": "x", "plan": "erlang-rate", "value": NaN}', 422),
        (b'{"lot": "\\ud800", "plan": "erlang-rate", "value": 1}', 422),
        (unit("x", "1"), 422),
        (unit("x", True), 422),
        (unit(" ", 1), 422),
        (unit("x", 1, valu=1), 422),
        (unit("x", 1, plan=None), 422),
        (unit("x", 1, plan="../plans/defectives"), 422),
        (unit("x", 1, status="suspended"), 422),
        ([unit("y", 1), unit("y", 1, plan="erlang-rate")], 409),
        ([unit("z", 1), unit("z", 1), unit("z", 9)], 422),  # late, and still invalid
        (b" " * 2_000_000, 413),
        ({"a` - at `$[7]": 1}, 422),
        (unit("x", 1, "\t"), 422),
        ([unit("x", 0)] * 5001, 422),
    ],
    ids=range(17),
)
def test_bad_input(shared, body, status):
    content = body if isinstance(body, bytes) else json.dumps(body)
    answer = shared.client.post(URL, content=content, headers={"Content-Type": "application/json"})
    assert (answer.status_code, type(answer.json()["detail"])) == (status, str)
    assert shared.get("/api/lots/x").status_code == 404


@pytest.mark.parametrize(
    ("body", "said"),
    [
        (unit("x", 1, 10**200), "id is 1000"),
        (unit("x", 1, -(10**199)), "or a whole number no longer than that"),
        (unit("x", "1"), 'value is "1", but it must be a finite number, without quotes'),
        (unit("x", 1, quantity=2.5), "quantity is 2.5, but it must be a whole number"),
        ([unit("x", 1, quantity=2.0), unit(17, 1)], "item 2: lot is 17, but it must be text"),
        ([unit("x", 1), 1], "item 2: the message is 1, but it must be an object"),
        ({"lot": "x"}, "value is missing"),
        ({"a` - at `$[0]" + "\ufeff" * 99: 1}, "there is no key 'a` - at"),
        (b'{"lot": "x", "value": 1, "trials": 1e999}', "trials is 1e999, but it must be a finite"),
    ],
    ids=range(9),
)
def test_a_refused_message_is_explained_briefly(body, said):
    with pytest.raises(DataError, match=re.escape(said)) as refusal:
        parse_observations(body if isinstance(body, bytes) else json.dumps(body).encode())
    assert len(str(refusal.value)) < 250


@pytest.mark.parametrize(("key", "stored"), [(7.0, "7"), (10**200 - 1, "9" * 200)], ids=range(2))
def test_whole_numbers_may_be_long_or_have_a_decimal_point(shared, key, stored):
    answer = shared.post(URL, unit(stored, 0, key, quantity=2.0)).json()
    assert (answer["id"], answer["n"]) == (stored, 2)


def test_a_wrong_method_is_named_before_a_wrong_content_type(shared):
    assert shared.client.post("/api/lots").status_code == 405


def test_openapi_describes_every_key_of_every_answer(shared):
    document = shared.get("/openapi.json").json()
    for schema in document["components"]["schemas"].values():
        schema["additionalProperties"] = False
    reading = unit("told", 100, "k", plan="time-on-test")
    for route, answer in [
        (URL, shared.post(URL, [reading, unit("told too", 0)])),
        (URL, shared.post(URL, {})),
        ("/api/voids", shared.post("/api/voids", {"lot": "told", "id": "k", "reason": "typo"})),
        ("/api/lots/{lot}", shared.get("/api/lots/told")),
        ("/api/lots/{lot}", shared.get("/api/lots/untold")),
        ("/api/history", shared.get("/api/history?lot=told")),
        ("/api/plans", shared.get("/api/plans", headers={"Origin": "null"})),
        *((route, shared.get(route)) for route in ("/api/lots", "/api/plans", "/healthz")),
    ]:
        responses = document["paths"][route][answer.request.method.lower()]["responses"]
        schema = responses[str(answer.status_code)]["content"]["application/json"]["schema"]
        assert schema, route
        jsonschema.validate(answer.json(), schema | {"components": document["components"]})


def test_other_pages_are_kept_out(shared):
    body = json.dumps(unit("x", 1))
    assert (
        shared.client.post(URL, content=body, headers={"Content-Type": "text/plain"}).status_code
        == 415
    )
    for origin in ("http://example.test", "null", "http://127.0.0.1:1"):
        assert shared.post(URL, unit("x", 1), headers={"Origin": origin}).status_code == 403
    assert shared.get("/api/lots", headers={"Host": "example.test"}).status_code == 403
    assert shared.get("/api/lots", headers={"Origin": shared.url}).status_code == 200


def test_a_lot_keeps_its_plan(shared):
    plan = shared.ledger.parent / "plans" / "edited.yaml"
    plan.write_text((ROOT / "plans/defectives.yaml").read_text())
    shared.post(URL, unit("kept", 1, plan="edited"))
    plan.write_text("broken")
    assert shared.post(URL, unit("kept", 1, plan="edited")).json()["decision"] == "reject"
    assert "error" in next(p for p in shared.get("/api/plans").json() if p["plan"] == "edited")


@pytest.mark.parametrize(
    ("plan", "reading", "llr"),
    [
        ("time-on-test", {"value": 100, "status": "running"}, -0.2),
        ("dimension-unknown-sd", {"value": 74}, 0),
        ("defects-per-area", {"value": 0, "exposure": 5}, -2),
        ("weibull-life", {"value": 600, "status": "suspended", "quantity": 2}, 2 * (0.6**1.5 - 1)),
    ],
)
def test_every_kind_of_plan(shared, plan, reading, llr):
    assert shared.post(URL, {"lot": plan, "plan": plan, **reading}).json()["llr"] == approx(llr)
    assert len(shared.get("/api/history", params={"lot": plan}).json()["chart"]["accept"]) > 5


def test_the_chart_is_of_the_llr_unless_the_drawn_one_is_asked_for(shared):
    shared.post(URL, {"lot": "charted", "plan": "erlang-rate", "value": 0.5})
    raw, drawn = (
        shared.get("/api/history", params={"lot": "charted", **more}).json()["chart"]
        for more in ({}, {"drawn": True})
    )
    assert raw["walk"] == [[0, 0], [1, approx(2 * math.log(15 / 13) - 1)]]
    assert raw["reject"][0] == [0, approx(math.log(19))]
    assert drawn["walk"][1] == [1, approx(0.5)]


def test_events_metrics_and_openapi(shared):
    with httpx.stream("GET", shared.url + "/api/events", trust_env=False) as stream:
        lines = stream.iter_lines()
        next(lines)
        shared.post(URL, unit("watched", 1))
        assert next(line for line in lines if "lot" in line).startswith('data: {"lot":"watched"')
    assert "sprt_observations_total" in shared.get("/metrics").text
    assert "requestBody" in shared.get("/openapi.json").json()["paths"][URL]["post"]


def test_a_token_guards_all_but_health(tmp_path, cli, monkeypatch):
    monkeypatch.delenv("SPRT_TOKEN", raising=False)
    refused = cli(
        "serve", "--plans", ROOT / "plans", "--ledger", tmp_path / "a.db", "--host", "0.0.0.0"
    )
    assert (refused.exit_code, "SPRT_TOKEN" in refused.stderr) == (2, True)
    with Service(tmp_path / "line.db", env={"SPRT_TOKEN": "sesame"}) as service:
        assert service.get("/healthz").status_code == 200
        for path in ("/", "/metrics", "/openapi.json", "/api/plans", "/api/events"):
            assert service.get(path, headers={"Authorization": "Bearer sesam"}).status_code == 401
        assert (
            service.get("/api/plans", headers={"Authorization": "Bearer sesame"}).status_code == 200
        )
        assert service.get("/api/plans", auth=("anyone", "sesame")).status_code == 200


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux to limit a file's size")
def test_a_full_disk_acknowledges_nothing_and_then_carries_on(service, cli):
    service.post(URL, unit("A", 0, "a"))
    unlimited = resource.RLIM_INFINITY
    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (1, unlimited))
    assert service.post(URL, unit("A", 1, "b")).status_code == 503
    assert (service.get("/api/lots/A").json()["n"], service.get("/healthz").json()["writable"]) == (
        1,
        False,
    )
    resource.prlimit(service.process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))
    answer = service.post(URL, unit("A", 1, "b")).json()
    assert (answer["n"], answer["repeat"]) == (2, False)
    assert cli("ledger", "verify", service.ledger).exit_code == 0


def test_a_second_writer(service, cli):
    service.post(URL, unit("A", 1))
    cli(
        "run",
        ROOT / "plans/defectives.yaml",
        "--ledger",
        service.ledger,
        "--lot",
        "A",
        input="0\n0\n",
    )
    assert service.post(URL, unit("A", 1)).json()["n"] == 4


def test_the_example_line(shared):
    script = ROOT / "examples" / "simulate_line.py"
    said = subprocess.check_output([sys.executable, script, shared.url], text=True)
    assert (said.count("accept"), said.count("reject")) == (2, 1)
