"""The installed service, as a gauge and a browser meet it."""

import json
import re
import subprocess
import time
from pathlib import Path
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
            _check_pages(address)
        finally:
            process.kill()
    expect(log.read_text() == f"Serving on {address}\n", f"noise:\n{log.read_text()}")


def _address(process: subprocess.Popen[str], log: Path) -> str:
    deadline = time.monotonic() + PATIENCE
    while not (found := re.search(r"Serving on (http://127\.0\.0\.1:\d+)\n", log.read_text())):
        alive = process.poll() is None and time.monotonic() < deadline
        expect(alive, f"the service did not start:\n{log.read_text()}")
        time.sleep(0.05)
    return found[1]


def _check_pages(address: str) -> None:
    """Follow the references from the pages. They must lead to every file, as it was written."""
    pages = "", "certificate", "login", "search", "supplier"
    waiting, served = [f"{address}/{page}" for page in pages], {}
    while waiting:
        if (url := waiting.pop()) not in served:
            served[url] = _fetch(url)
            paths = REFERENCE.findall(served[url].decode(errors="replace"))
            waiting += [urljoin(url, path) for path in paths if not path.startswith("//")]
    files = (ROOT / "sprt/line/page").iterdir()
    unserved = sorted(file.name for file in files if file.read_bytes() not in served.values())
    expect(not unserved, f"the pages never led to {unserved}")


def _fetch(url: str, body: object = None) -> bytes:
    content = None if body is None else json.dumps(body).encode()
    request = Request(url, content, {"Content-Type": "application/json"})
    try:
        with build_opener(ProxyHandler({})).open(request, timeout=PATIENCE) as response:
            return response.read()
    except OSError as error:
        raise CheckError(f"{url}: {error}") from None
