import pytest

from tests.line.servers import Service


@pytest.fixture
def service(tmp_path):
    with Service(tmp_path / "line.db") as running:
        yield running
