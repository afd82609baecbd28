"""The wheel, the git repository and the clean environments that they are installed into."""

import os
import shutil
import subprocess
import sys
import zipfile
from contextlib import suppress
from pathlib import Path

import uv_pip
from users import CheckError, User, expect

ROOT = Path(__file__).resolve().parents[2]


def repository(user: User) -> Path:
    """The work tree as one commit, without ignored files: a stale one can hide a missing one."""
    copy = user.folder / "source"
    listed = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in os.fsdecode(subprocess.check_output(listed, cwd=ROOT)).split("\0"):
        if (ROOT / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, copy / name)
    git = ["env", f"GIT_CONFIG_GLOBAL={os.devnull}", "git", "-C", copy]
    user.run(*git, "init", quiet=False)
    user.run(*git, "add", ".", quiet=False)
    user.run(*git, "-c", "user.name=x", "-c", "user.email=x@invalid", "commit", "-m", "Copy")
    return copy


def wheel(source: Path) -> Path:
    """Built from the sdist, so that a file missing from either is missing here."""
    folder = source.with_name("dist")
    command = [uv_pip.UV, "build", "--quiet", "--python", sys.executable, "-o", folder, source]
    expect(subprocess.call(command, env=uv_pip.settings()) == 0, "the wheel did not build")
    (built,) = folder.glob("*.whl")
    return built


def check_complete(built: Path, source: Path) -> None:
    files = {str(p.relative_to(source)) for p in (source / "sprt").rglob("*") if p.is_file()}
    with zipfile.ZipFile(built) as archive:
        missing = sorted(files - set(archive.namelist()))
    expect(not missing, f"the wheel lacks {missing}. See package-data in pyproject.toml.")


def interpreter(user: User) -> str:
    """A Python that this user can run; the one running now may be inside root's home."""
    ours = os.path.realpath(sys.executable)
    for python in (ours, shutil.which("python3", path=os.defpath) or ours):
        with suppress(OSError, CheckError):
            user.run(python, "-c", "import sys, venv; assert sys.version_info >= (3, 11)")
            return python
    raise CheckError(
        "an unprivileged user can run no Python 3.11 or later here, or cannot reach "
        f"{user.folder}. Install the system's python3, or set TMPDIR."
    )


def environment(user: User, python: str, name: str, requirement: str, *declared: object) -> Path:
    """A new environment into which pip has installed `requirement`.

    To save time, uv first fetches the dependencies that the flags `declared` select.
    """
    folder = user.folder / name
    user.run(python, "-m", "venv", "--without-pip", folder)
    python = str(folder / "bin" / "python")
    fetched = uv_pip.install(python, "--quiet", "pip", *map(str, declared))
    expect(fetched == 0, "the dependencies did not install")
    user.run(python, "-m", "pip", "install", requirement, quiet=False)
    return folder
