import sqlite3
from contextlib import closing

import pytest

from sprt.line import schema, tampering
from sprt.line.life import places
from tests.line.servers import Service


@pytest.fixture(scope="package", autouse=True)
def _remembered_layouts():
    """Each audit would build two empty ledgers step by step, which is most of a short one."""
    known = {}

    def layout_expected_of(db):
        key = schema.version_of(db), *schema.layout_of(db).items()
        if key not in known:
            known[key] = schema.layout_expected_of(db)
        return dict(known[key])

    with closing(sqlite3.connect(":memory:")) as empty, pytest.MonkeyPatch.context() as patch:
        schema.take_steps(empty)
        empty.commit()
        patch.setattr(tampering, "layout_expected_of", layout_expected_of)
        patch.setattr(places, "take_steps", empty.backup)
        yield


@pytest.fixture
def service(tmp_path):
    with Service(tmp_path / "line.db") as running:
        yield running
