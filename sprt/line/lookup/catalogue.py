"""Every lot's names, folded and indexed in a scratch database that follows the ledger.

SQLite folds only ASCII, and an index kept in the ledger would slow each new lot, and could be
edited to hide one. Lots are only ever added, so catching up is cheap.
"""

import json
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from sprt.line.life.names import tidy
from sprt.line.messages import UnavailableError
from sprt.lots.series import folded

# `delivery` is the lot that was inspected first, for all its re-inspections too.
_TABLES = """CREATE TABLE names (id INTEGER PRIMARY KEY, name, part, supplier, time, delivery);
    CREATE INDEX by_name ON names (name);
    CREATE INDEX by_part ON names (part);
    CREATE INDEX by_supplier ON names (supplier);
    CREATE INDEX by_time ON names (time);"""
# Rows cross as JSON, thousands at once: each would otherwise wait its turn with the line's thread.
_NEWER = """SELECT json_group_array(json_array(id, name, part, supplier, time, retries))
    FROM (SELECT * FROM lots WHERE id > (SELECT coalesce(max(id), 0) FROM names)
        ORDER BY id LIMIT 2000)"""
_FIELDS = ", ".join(f"json_extract(value, '$[{place}]')" for place in range(6))


def key_of(name: str) -> str:
    return folded(tidy(name))


class Catalogue:
    def __init__(self, ledger: Path) -> None:
        self._address = f"{ledger.resolve().as_uri()}?mode=ro"
        self._db = sqlite3.connect("", isolation_level=None, check_same_thread=False, uri=True)
        self._db.row_factory = sqlite3.Row
        self._db.executescript(_TABLES)
        self._deliveries: dict[int, int] = {}  # of re-inspections only
        self._turn = threading.Lock()

    def __del__(self) -> None:
        self._db.close()

    @contextmanager
    def snapshot(self) -> Iterator[sqlite3.Connection]:
        """The ledger's tables at one moment, with `names`. In between, the ledger is let go."""
        with self._turn:
            db = self._db
            try:
                db.execute("ATTACH ? AS ledger", (self._address,))
                try:
                    with db:
                        db.execute("BEGIN")
                        self._catch_up()
                        yield db
                finally:
                    db.execute("DETACH ledger")
            except sqlite3.DatabaseError as error:
                raise UnavailableError(
                    f"the ledger cannot be searched: {error}. Check the disk, then try again."
                ) from None

    def _catch_up(self) -> None:
        while lots := json.loads(self._db.execute(_NEWER).fetchall()[0][0]):
            rows = []
            for number, *names, time, retries in lots:
                if retries:
                    self._deliveries[number] = self._deliveries.get(retries, retries)
                delivery = self._deliveries.get(number, number)
                rows.append([number, *(name and key_of(name) for name in names), time, delivery])
            insert = f"INSERT INTO names SELECT {_FIELDS} FROM json_each(?)"
            self._db.execute(insert, (json.dumps(rows, ensure_ascii=False),))
