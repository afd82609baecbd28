"""What pending messages mean for their lot."""

import sqlite3

from sprt.errors import DataError, SprtWarning, quote


class PendingError(DataError):
    """A lot's earlier messages must go first. Nothing was stored, and a retry is safe."""

    def __init__(self, lot: str) -> None:
        super().__init__(
            f"lot {quote(lot)} has earlier MQTT messages pending, which nothing may overtake. "
            "See /api/pending: mend their cause, or have a supervisor dismiss them."
        )
        self.lot = lot


def count(db: sqlite3.Connection, lot: str) -> int:
    return int(db.execute("SELECT count(*) FROM pending WHERE lot = ?", (lot,)).fetchone()[0])


def warnings(pending: int) -> list[dict[str, str]]:
    if not pending:
        return []
    some = "1 MQTT message is" if pending == 1 else f"{pending:,} MQTT messages are"
    text = (
        f"{some} pending, so the lot's readings are incomplete. It can be neither accepted nor "
        "released until each is applied, or dismissed by a supervisor."
    )
    return [SprtWarning(text, "pending").to_dict()]
