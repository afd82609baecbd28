"""What someone without the repository does at the command line."""

import json
import random
import shlex
import shutil
import socket
from pathlib import Path

from building import ROOT
from users import User, expect

LONG = 1_000_000  # rows: enough to load pyarrow and numba


def begin(user: User, sprt: Path) -> None:
    """From a starter plan to a verdict and its chart."""
    user.run(sprt, "init", "weibull", "-o", "plan.yaml")
    generator = random.Random(1)
    lives = (f"{generator.weibullvariate(400, 1.5):.1f}\n" for _ in range(50))  # a bad lot
    (user.folder / "lot.csv").write_text("hours\n" + "".join(lives))
    user.run(sprt, "run", "plan.yaml", "lot.csv", "--chart", "lot.png", code=3)
    expect((user.folder / "lot.png").read_bytes().startswith(b"\x89PNG"), "the chart is no PNG")


def analyze(user: User, sprt: Path) -> None:
    risks = json.loads(user.run(sprt, "analyze", "plan.yaml", "--at", 1000, "--json"))
    expect(0.01 < risks["producer_risk"] < 0.05, f"the plan's risk is 5%, but: {risks}")


def long_file(user: User, sprt: Path) -> None:
    """Readings either side of the midpoint of the hypotheses, which decide nothing."""
    (user.folder / "normal.yaml").write_text(user.run(sprt, "init", "normal"))
    (user.folder / "long.csv").write_text("diameter\n" + "9.925\n10.125\n" * (LONG // 2))
    verdict = json.loads(user.run(sprt, "run", "normal.yaml", "long.csv", "--json", code=4))
    expect(verdict["n"] == LONG, f"{LONG} rows gave {verdict}")


def other_formats(user: User, sprt: Path) -> None:
    shutil.copy(ROOT / "tests/reading/workbooks/sample.ods", user.folder)
    user.run(sprt, "init", "bernoulli", "-o", "leaks.yaml")
    flags = ["--sheet", "Leaks", "--fail", "false", "--json"]
    verdict = json.loads(user.run(sprt, "run", "leaks.yaml", "sample.ods", *flags, code=4))
    expect(verdict["n"] == 3, f"a sheet of 3 rows gave {verdict}")
    table = "pyarrow.table({'diameter': [9.925, 10.125] * 5})"
    writing = f"import pyarrow.parquet; pyarrow.parquet.write_table({table}, 'lot.parquet')"
    user.run(sprt.with_name("python"), "-c", writing)
    verdict = json.loads(user.run(sprt, "run", "normal.yaml", "lot.parquet", "--json", code=4))
    expect(verdict["n"] == 10, f"a Parquet file of 10 rows gave {verdict}")


def report(user: User, sprt: Path) -> None:
    user.run(sprt, "report", "plan.yaml", "lot.csv", "-o", "report.html")
    page = (user.folder / "report.html").read_text(encoding="utf-8")
    style = (ROOT / "sprt/report/templates/report.css").read_text(encoding="utf-8").strip()
    expect(style in page, "the report lacks its style sheet")
    expect("<svg" in page or "data:image/" in page, "the report has no charts")


def missing_extras(user: User, sprt: Path) -> list[str]:
    """Both refusals give a command for this environment. Returns the one for `line`."""
    with socket.socket() as held:  # bound, so that the port is no one else's
        held.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{held.getsockname()[1]}"
        _advice(user, sprt, "cluster", "robustness", "plan.yaml", "--scheduler", address)
    _advice(user, sprt, "line", "planner", "--no-browser", "--port", 0)
    return _advice(user, sprt, "line", "serve", "--plans", ".", "--ledger", "x.db", "--port", 0)


def _advice(user: User, sprt: Path, extra: str, *arguments: object) -> list[str]:
    message = user.run(sprt, *arguments, code=2)
    expect(f"`{extra}` extra. Run: " in message, f"no command for `{extra}` in: {message}")
    command = shlex.split(message.partition("Run: ")[2])
    expect(Path(command[0]).parent == sprt.parent, f"this is for another Python: {message}")
    expect("sprt" not in " ".join(command[1:]), f"this could fetch a namesake: {message}")
    return command
