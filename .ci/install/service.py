"""The installed service and planner, as a gauge and a browser meet it."""

import json
import re
import subprocess
import time
from pathlib import Path
from typing import Any
from urllib.parse import urljoin
from urllib.request import ProxyHandler, Request, build_opener

from building import ROOT
from users import PATIENCE, CheckError, User, expect

REFERENCE = re.compile(
    r"""(?:src=|href=|from |import[ (]|url\()["']?((?:[./]|page/)[\w./-]*\.\w+)"""
)


def check_service(user: User, sprt: Path) -> None:
    user.run(sprt, "init", "bernoulli", "-o", "seals.yaml")
    log = user.folder / "service.log"
    command = sprt, "serve", "--plans", ".", "--ledger", "line.db", "--port", 0
    with log.open("w") as file, user.start(*command, stdout=file, stderr=file) as process:
        try:
            address = _address(process, log)
            observation = {"lot": "A-17", "plan": "seals", "value": 1}
            state = json.loads(_fetch(f"{address}/api/observations", observation))
            expect((state["decision"], state["n"]) == ("continue", 1), f"one reading gave {state}")
            served = _crawl(address, "", "certificate", "search", "supplier")
            machine = "gauge1", "--role", "machine", "--ledger", "line.db"
            user.run(sprt, "user", "add", *machine, quiet=False)
            _check_served("line", served + _crawl(address, "login"))  # which needs users
        finally:
            process.kill()
    expect(log.read_text() == f"Serving on {address}\n", f"noise:\n{log.read_text()}")


def check_planner(user: User, sprt: Path) -> None:
    log = user.folder / "planner.log"
    command = sprt, "planner", "--no-browser", "--port", 0
    with log.open("w") as file, user.start(*command, stdout=file, stderr=file) as process:
        try:
            address = _address(process, log)
            _check_served("planner", _crawl(address, ""))
            (aql,) = (q for q in json.loads(_fetch(f"{address}/api/questions")) if q["id"] == "aql")
            answers = {field["id"]: field["default"] for field in aql["fields"]}
            plan = _asked(address, "draft", question="aql", answers=answers)["text"]
            rows = _asked(address, "assess", plan=plan)["sheet"]["rows"]
            expect(rows == [["125", "3", "4"]], f"AQL 1.0 for lots of 2,000 gave {rows}")
            plan = _asked(address, "sequential", plan=plan)["text"]
            for page in ("report", "table"):
                expect("</table>" in _asked(address, page, plan=plan), f"the {page} has no table")
        finally:
            process.terminate()
    expect(len(log.read_text().splitlines()) == 2, f"noise:\n{log.read_text()}")


def _asked(address: str, task: str, **body: object) -> Any:
    answer = json.loads(_fetch(f"{address}/api/{task}", body).splitlines()[-1])
    expect("result" in answer, f"the planner's {task} gave {answer}")
    return answer["result"]


def _address(process: subprocess.Popen[str], log: Path) -> str:
    deadline = time.monotonic() + PATIENCE
    while not (found := re.search(r" (http://127\.0\.0\.1:\d+)\n", log.read_text())):
        alive = process.poll() is None and time.monotonic() < deadline
        expect(alive, f"the service did not start:\n{log.read_text()}")
        time.sleep(0.05)
    return found[1]


def _crawl(address: str, *pages: str) -> list[bytes]:
    """The pages, and all that their references lead to."""
    waiting, served = [f"{address}/{page}" for page in pages], {}
    while waiting:
        if (url := waiting.pop()) not in served:
            served[url] = _fetch(url)
            paths = REFERENCE.findall(served[url].decode(errors="replace"))
            waiting += [urljoin(url, path) for path in paths if not path.startswith("//")]
    return list(served.values())


def _check_served(package: str, served: list[bytes]) -> None:
    files = (ROOT / "sprt" / package / "page").iterdir()
    unserved = sorted(file.name for file in files if file.read_bytes() not in served)
    expect(not unserved, f"the pages never led to {unserved}")


def _fetch(url: str, body: object = None) -> bytes:
    content = None if body is None else json.dumps(body).encode()
    request = Request(url, content, {"Content-Type": "application/json"})
    try:
        with build_opener(ProxyHandler({})).open(request, timeout=PATIENCE) as response:
            return response.read()
    except OSError as error:
        raise CheckError(f"{url}: {error}") from None
