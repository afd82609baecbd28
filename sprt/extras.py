"""Optional dependencies, and the command that installs them."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path

from sprt.errors import SprtError
from sprt.shell import command_line

_PACKAGES = {
    "line": {
        "argon2",
        "fastapi",
        "httpx",
        "paho",
        "prometheus_client",
        "serial",
        "starlette",
        "uvicorn",
    },
    "cluster": {"dask", "distributed"},
}
# As in pyproject.toml. The command names these and not `sprt-engine[...]`, which an installer may
# look up on PyPI, where that name is not this project's.
_REQUIREMENTS = {
    "line": [
        "argon2-cffi>=23.1",
        "fastapi>=0.110",
        "httpx>=0.27",
        "paho-mqtt>=2.0",
        "prometheus-client>=0.20",
        "pyserial>=3.5",
        "uvicorn[standard]>=0.29",
    ],
    "cluster": ["dask[distributed]>=2024.5"],
}


@contextmanager
def needing(extra: str, what: str) -> Iterator[None]:
    """Around the imports of an extra, on which `what` depends."""
    try:
        yield
    except ModuleNotFoundError as error:
        if str(error.name).partition(".")[0] not in _PACKAGES[extra]:
            raise
        command = command_line(*_installer(), *_REQUIREMENTS[extra])
        raise SprtError(f"{what} needs the `{extra}` extra. Run: {command}") from None


def _installer() -> list[str]:
    """What installs into this environment, which need not be that of the `pip` on the path."""
    environment = Path(sys.prefix)
    if (environment / "pipx_metadata.json").exists():
        return ["pipx", "inject", environment.name]
    if find_spec("pip"):
        return [sys.executable, "-m", "pip", "install"]
    if shutil.which("uv"):  # whose environments have no pip
        return ["uv", "pip", "install", "--python", sys.executable]
    return ["pip", "--python", sys.executable, "install"]
