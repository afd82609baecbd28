"""Running commands as the owner of an install, and as someone who may only read it."""

import os
import pwd
import shlex
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

PATIENCE = 240  # seconds, after which a command is taken to hang


class CheckError(Exception):
    """What a user would have met."""


def expect(condition: object, otherwise: str) -> None:
    if not condition:
        raise CheckError(otherwise)


@dataclass(frozen=True)
class User:
    folder: Path  # where commands run
    variables: dict[str, str]
    identity: dict[str, Any] = field(default_factory=dict)

    def start(self, *command: object, **options: Any) -> subprocess.Popen[str]:
        words = [str(word) for word in command]
        return subprocess.Popen(
            words, cwd=self.folder, env=self.variables, text=True, **self.identity, **options
        )

    def run(self, *command: object, code: int = 0, quiet: bool = True) -> str:
        """The output of a command that must exit with `code`; its message, if that is 2."""
        with self.start(*command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
            try:
                output, errors = process.communicate(timeout=PATIENCE)
            finally:
                process.kill()
        shown = f"{shlex.join(map(str, command))}\n{output}{errors}"
        expect(process.returncode == code, f"exit {process.returncode}, not {code}, from {shown}")
        expect(code == 2 or not (quiet and errors), f"noise on standard error from {shown}")
        return errors if code == 2 else output


def developer(folder: Path) -> User:
    """Keeps this machine's package indexes, but nothing that could lead Python to a checkout."""
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "GIT_", "VIRTUAL"))}
    trust = {k: v for k, v in os.environ.items() if k.startswith("GIT_SSL")}
    return User(folder, kept | trust | {"PIP_COMPILE": "false"})  # what is imported gets compiled


def owner(folder: Path) -> User:
    """Has a new home, so that no cache or setting of the developer's helps."""
    folder.mkdir()
    return User(folder, {"PATH": os.defpath, "HOME": str(folder)})


def guest(folder: Path) -> User:
    """Has no home. Permissions do not bind root, so under root this is `nobody`."""
    folder.mkdir()
    identity = {}
    if os.geteuid() == 0:
        nobody = pwd.getpwnam("nobody")
        identity = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        os.chown(folder, nobody.pw_uid, nobody.pw_gid)
    variables = {"PATH": os.defpath, "HOME": "/nonexistent", "TMPDIR": str(folder)}
    return User(folder, variables, identity)


@contextmanager
def read_only(install: Path, user: User) -> Iterator[None]:
    """Take away numba's cache and the right to write, and see that nothing is written."""
    for cached in install.rglob("*.nb[ic]"):
        cached.unlink()
    folders = [folder for folder, _, _ in os.walk(install)]
    before = _contents(install)
    try:
        for folder in folders:  # not the files, which are links into uv's cache
            os.chmod(folder, 0o555)
        user.run("touch", install / "probe", code=1, quiet=False)
        yield
    finally:
        for folder in folders:
            os.chmod(folder, 0o755)
    changed = sorted({path for path, _ in before ^ _contents(install)})
    expect(not changed, f"written into the install: {changed}")


def _contents(install: Path) -> set[tuple[str, int]]:
    return {(str(path), path.lstat().st_mtime_ns) for path in install.rglob("*")}
