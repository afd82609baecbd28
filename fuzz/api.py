"""The HTTP API under schemathesis, against a service of its own on loopback."""

import os
import re
import subprocess
import sys
from pathlib import Path

from fuzz import ROOT
from tests.line.servers import Service

# Whether a reading is valid depends on its lot's plan, which no schema can say. In place of this
# check, `fuzz.steering` has one that the parser takes whatever the document allows.
_CHECKS = ("--checks=all", "--exclude-checks=positive_data_acceptance")


def fuzz_service(folder: Path, seconds: int, seed: int) -> str:
    """Leave each finding in the folder, and say how much was tried."""
    hooks = {"SCHEMATHESIS_HOOKS": "fuzz.steering", "PYTHONPATH": str(ROOT), "no_proxy": "*"}

    def run(*command: object) -> subprocess.CompletedProcess[str]:
        words = [sys.executable, "-m", *map(str, command)]
        return subprocess.run(
            words, cwd=folder, env=os.environ | hooks, capture_output=True, text=True
        )

    # An unknown parameter in a query is passed over, as released programs may rely on.
    (folder / "schemathesis.toml").write_text("[generation]\nallow-extra-parameters = false\n")
    with Service(folder / "line.db") as service:
        fuzzed = run(
            *("schemathesis.cli", "run", f"{service.url}/openapi.json", *_CHECKS),
            *("--exclude-path=/api/events", f"--max-time={seconds}", f"--seed={seed}"),
            *("--max-response-time=10", "--request-timeout=30", "--continue-on-failure"),
            *("--generation-database=none", "--suppress-health-check=all", "--no-color"),
        )
        service.stop()
    verified, log = run("sprt", "ledger", "verify", service.ledger), service.log.read_text()
    faults = {
        "schemathesis": fuzzed.returncode and fuzzed.stdout + fuzzed.stderr,
        "ledger": verified.returncode and verified.stdout + verified.stderr,
        "log": re.search("Traceback|RuntimeWarning", log) and log,
    }
    for name, said in faults.items():
        if said:
            (folder / "findings" / f"{name}.txt").write_text(f"a fault in the {name} check\n{said}")
    cases = re.search(r"(\d+) generated", fuzzed.stdout)
    return f"{int(cases[1]) if cases else 0:,} requests ({verified.stdout.strip()})"
