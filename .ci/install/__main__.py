"""Install the project as a user would, outside the checkout, and use it: `make install-check`."""

import os
import sys
import tempfile
from pathlib import Path

import building
import commands
from service import check_planner, check_service
from users import CheckError, developer, expect, guest, owner, read_only


def passed(what: str) -> None:
    print(f"install check: {what}", flush=True)


def check(top: Path) -> None:
    installer, user, reader = developer(top), owner(top / "owner"), guest(top / "guest")
    python = building.interpreter(reader)
    source = building.repository(installer)
    wheel = building.wheel(source)
    building.check_complete(wheel, source)
    passed("the wheel holds every file of the package")

    declared = "--requirements", source / "pyproject.toml"
    plain = building.environment(installer, python, "wheel", str(wheel), *declared)
    url = f"sprt-engine[line] @ git+{source.as_uri()}"
    line = building.environment(installer, python, "git", url, *declared, "--extra", "line")
    source.rename(top / "gone")  # neither install may lean on it

    sprt = plain / "bin" / "sprt"
    commands.long_file(user, sprt)
    expect(any(plain.rglob("*.nbi")), "the long file left no compiled kernel in numba's cache")
    commands.begin(user, sprt)
    commands.other_formats(user, sprt)
    commands.analyze(user, sprt)
    commands.report(user, sprt)
    passed("from the wheel: init, run, analyze and report")

    advice = commands.missing_extras(user, sprt)
    installer.run(*advice, quiet=False)
    check_service(owner(top / "operator"), sprt)
    passed("a missing extra gives a command, after which the service runs")

    with read_only(plain, reader):
        commands.long_file(reader, sprt)
        commands.begin(reader, sprt)
    passed("read-only and with no home: numba and matplotlib work, quietly")

    daemon = guest(top / "daemon")
    with read_only(line, daemon):
        check_service(daemon, line / "bin" / "sprt")
        check_planner(daemon, line / "bin" / "sprt")
    passed("from a git URL, read-only: the service and the planner, with their pages")


if __name__ == "__main__":
    os.umask(0o022)
    with tempfile.TemporaryDirectory(prefix="sprt-install-") as folder:
        os.chmod(folder, 0o755)
        try:
            check(Path(folder).resolve())
        except CheckError as error:
            sys.exit(f"install check FAILED: {error}")
