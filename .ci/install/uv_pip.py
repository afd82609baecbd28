"""`pip install` by uv, which takes seconds where pip takes a minute, from pip's own indexes."""

import os
import subprocess
import sys
from ast import literal_eval
from functools import cache
from pathlib import Path

UV = Path(sys.executable).with_name("uv")
# Variables, not flags: an index's address can hold a password, and commands are printed.
VARIABLES = {
    "index-url": "UV_INDEX_URL",
    "extra-index-url": "UV_EXTRA_INDEX_URL",
    "find-links": "UV_FIND_LINKS",
    "constraint": "UV_CONSTRAINT",
    "trusted-host": "UV_INSECURE_HOST",
    "cert": "SSL_CERT_FILE",
    "client-cert": "SSL_CLIENT_CERT",
    "proxy": "ALL_PROXY",
    "timeout": "UV_HTTP_TIMEOUT",
    "default-timeout": "UV_HTTP_TIMEOUT",
}


@cache
def settings() -> dict[str, str]:
    """The environment for uv, which reads none of pip's configuration."""
    listed = subprocess.check_output([sys.executable, "-m", "pip", "config", "list"], text=True)
    pip = dict(line.split("=", 1) for line in listed.splitlines())
    found = {"UV_INDEX_STRATEGY": "unsafe-best-match"}  # pip's: the newest release in any index
    for section in ("global", "install", ":env:"):
        for key, variable in VARIABLES.items():
            if value := pip.get(f"{section}.{key}"):
                separator = "," if key == "find-links" else " "
                found[variable] = separator.join(literal_eval(value).split())
    return found | dict(os.environ)


def install(python: str | Path, *arguments: str | Path) -> int:
    return subprocess.call([UV, "pip", "install", "--python", python, *arguments], env=settings())


if __name__ == "__main__":
    sys.exit(install(sys.executable, *sys.argv[1:]))
