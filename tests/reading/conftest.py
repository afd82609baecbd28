import io

import pytest

from sprt.plan import DataOptions
from sprt.reading import Request, read_all


class Trickle(io.BufferedIOBase):
    """A pipe that delivers the given pieces one read at a time, and counts the reads."""

    def __init__(self, pieces):
        self.pieces = iter(pieces)
        self.reads = 0

    def read1(self, size=-1):
        self.reads += 1
        return next(self.pieces, b"")


@pytest.fixture(scope="session")
def trickle():
    return Trickle


@pytest.fixture(scope="session", params=["file", "pipe"])
def read(request, tmp_path_factory):
    """Read text or bytes, once as a file and once as a pipe that sends a line at a time."""
    path = tmp_path_factory.mktemp("data") / "data.txt"

    def run(content, pass_fail=False, size=None, lifetime=False, **options):
        content = content.encode() if isinstance(content, str) else content
        path.write_bytes(content)
        source = path if request.param == "file" else Trickle(content.splitlines(keepends=True))
        return read_all(source, Request(DataOptions(**options), pass_fail, size, lifetime))

    return run
