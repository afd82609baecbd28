"""Optional dependencies, and the command that installs them."""

from collections.abc import Iterator
from contextlib import contextmanager

from sprt.errors import SprtError

_PACKAGES = {
    "line": {"fastapi", "paho", "prometheus_client", "starlette", "uvicorn"},
    "cluster": {"dask", "distributed"},
}


@contextmanager
def needing(extra: str, what: str) -> Iterator[None]:
    """Around the imports of an extra, on which `what` depends."""
    try:
        yield
    except ModuleNotFoundError as error:
        if str(error.name).partition(".")[0] not in _PACKAGES[extra]:
            raise
        raise SprtError(
            f'{what} needs the `{extra}` extra. Run: pip install "sprt-engine[{extra}]"'
        ) from None
