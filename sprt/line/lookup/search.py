"""The lots that match, newest first, as the ledger last recorded them."""

import datetime
import sqlite3
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from sprt.errors import DataError, quote
from sprt.line.lookup.catalogue import key_of

_LATEST = "(SELECT {} FROM {} WHERE lot = {} ORDER BY id DESC LIMIT 1)"
VERDICT = f"coalesce({_LATEST.format('decision', 'decisions', 'names.id')}, 'continue')"
_DISPOSITION = _LATEST.format("disposition", "dispositions", "names.id")
_CHANGED = """verdict IS NOT (SELECT max(id) FROM decisions WHERE lot = names.id)
    OR EXISTS (SELECT 1 FROM observations WHERE lot = names.id AND id > follows)"""
_LISTED = f"""SELECT names.id, lots.name AS lot, lots.plan_name AS plan, lots.part, lots.supplier,
    lots.lot_size, lots.inspection, lots.time AS opened, {VERDICT} AS decision,
    {_DISPOSITION} AS disposition, earlier.name AS reinspects,
    {_LATEST.format(_CHANGED, "dispositions", "names.id")} AS changed_since
    FROM names CROSS JOIN lots USING (id) LEFT JOIN lots earlier ON earlier.id = lots.retries
    WHERE names.id IN (SELECT id FROM names WHERE {{}} ORDER BY id DESC LIMIT ?)
    ORDER BY names.id DESC"""


@dataclass
class Filter:
    """Conditions on `names`. Users' text is only ever a bound value, and never a pattern."""

    terms: list[str] = field(default_factory=lambda: ["1"])
    values: list[Any] = field(default_factory=list)

    def __str__(self) -> str:
        return " AND ".join(self.terms)

    def require(self, term: str, value: Any) -> "Filter":
        """One more condition, unless its value is empty."""
        return Filter([*self.terms, term], [*self.values, value]) if value else self

    def named(self, whole: bool, **names: str) -> "Filter":
        found = self
        for key, text in names.items():
            found = found.require(f"{key} = ?" if whole else f"instr({key}, ?)", key_of(text))
        return found

    def opened(self, start: str, end: str) -> "Filter":
        first, last = _moment("from", start), _moment("to", end)
        if first and last and last <= first:
            raise DataError(f"from is {quote(start)}, which is not before to, {quote(end)}.")
        return self.require("time >= ?", first).require("time < ?", last)

    def with_serial(self, serial: str) -> "Filter":
        lots = "SELECT lot FROM observations WHERE serial = ? COLLATE NOCASE"
        return self.require(f"id IN ({lots})", serial.strip())

    def with_fate(self, decision: str, disposition: str) -> "Filter":
        decided = self.require(f"{VERDICT} = ?", decision)
        return decided.require(f"coalesce({_DISPOSITION}, 'none') = ?", disposition)


def _moment(key: str, text: str) -> str:
    """As the ledger writes times. A day is one of UTC, and `to` takes in the whole of it."""
    if not (text := text.strip()):
        return ""
    try:
        moment = datetime.datetime.fromisoformat(text)
        with suppress(ValueError):
            datetime.date.fromisoformat(text)
            is_last = moment.date() == datetime.date.max
            moment += datetime.timedelta(days=key == "to" and not is_last)
        moment = moment.replace(tzinfo=moment.tzinfo or datetime.UTC).astimezone(datetime.UTC)
    except (ValueError, OverflowError):
        raise DataError(
            f"{key} is {quote(text)}, but it must be a day such as 2026-03-31, or a time such as "
            "2026-03-31T06:00-05:00. In an address, write + as %2B."
        ) from None
    return moment.isoformat(timespec="milliseconds")


def page_of(db: sqlite3.Connection, wanted: Filter, before: int, limit: int) -> dict[str, Any]:
    """`next` marks a place and not a count, so that new lots do not shift the pages."""
    wanted = wanted.require("id < ?", before)
    lots = list(map(dict, db.execute(_LISTED.format(wanted), (*wanted.values, limit + 1))))
    for lot in lots:
        lot["changed_since"] = bool(lot["changed_since"])
    return {"lots": lots[:limit], "next": lots[limit - 1]["id"] if lots[limit:] else None}
