"""Switching: each part and supplier's lots in the order of opening, and where they leave it.

The record is `series_events`. `series_places` is only an index of it, with where the series stood
before each lot, so that a new lot reads one row and a changed result only those that it alters.
"""

import json
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing
from functools import lru_cache
from itertools import zip_longest
from typing import NamedTuple

from sprt.engine import Decision
from sprt.errors import SprtWarning, quote
from sprt.line.database import NOT_VOID, READING
from sprt.line.inspection import Inspection
from sprt.line.schema import take_steps
from sprt.lots.series import folded, result_of
from sprt.plan import Plan
from sprt.plan.standing import DISCONTINUED, NORMAL, REDUCED, TIGHTENED, Result, Standing

OPENED, UNDECIDED, RESUMED = "opened", "undecided", "resumed"  # events, with each `Result`
STRICTNESS = (REDUCED, NORMAL, TIGHTENED, DISCONTINUED).index
_PLACE = "before, inspection, reduces, result"


def series_of(part: str | None, supplier: str | None, plan_name: str) -> str:
    """Where no part is named, the plan stands for it."""
    key = [folded(supplier or ""), folded(part or ""), "" if part else plan_name]
    return json.dumps(key, ensure_ascii=False)


def counts_as(inspection: Inspection) -> Result | None:
    is_doomed = inspection.certain is Decision.REJECT
    return Result.REJECTED if is_doomed else result_of(inspection.test)


class _Outlook(NamedTuple):
    standing: Standing
    possible: frozenset[Standing]  # once the undecided lots have their verdicts

    def text(self) -> str:
        return json.dumps([self.standing, *sorted(self.possible)], separators=(",", ":"))


@lru_cache(4096)
def _read(text: str) -> _Outlook:
    standing, *possible = (Standing(*each) for each in json.loads(text))
    return _Outlook(standing, frozenset(possible))


def _offered(standing: Standing, reduces: bool) -> Standing:
    """A series can go on under a plan that has no reduced inspection."""
    return Standing() if standing.inspection == REDUCED and not reduces else standing


def _step(standing: Standing, inspection: str, reduces: bool, result: Result | None) -> Standing:
    """An acceptance on an easier inspection than was due earns nothing."""
    standing = _offered(standing, reduces)
    is_easier = STRICTNESS(inspection) < STRICTNESS(standing.inspection)
    if result is None or (is_easier and result is not Result.REJECTED):
        return standing
    return standing.after(result, reduces=reduces)


@lru_cache(4096)
def _after(before: str, inspection: str | None, reduces: bool, result: str | None) -> str:
    """A place with no inspection is a resumption."""
    standing, possible = _read(before)
    if inspection is None:
        return _Outlook(standing.resumed(), frozenset(s.resumed() for s in possible)).text()
    own = Result(result) if result else None
    results = (own,) if own or inspection == DISCONTINUED else (*Result, None)
    # Each possibility runs as if it had been acted on, so the doubt of an abandoned lot dies out.
    going = [_offered(s, reduces) for s in possible if s.inspection != DISCONTINUED]
    ahead = {s.after(r, reduces=reduces) if r else s for s in going for r in results}
    standing = _step(standing, inspection, reduces, own)
    return _Outlook(standing, frozenset({standing, *ahead})).text()


@lru_cache(4096)
def _doubts(before: str, inspection: str, reduces: bool) -> tuple[SprtWarning, ...]:
    standing, possible = _read(before)
    due = _offered(standing, reduces).inspection
    worst = max((s.inspection for s in possible), key=STRICTNESS)
    if due != inspection:
        text = f"by the verdicts that earlier lots have had since, it would be {due}"
    elif STRICTNESS(worst) > STRICTNESS(inspection):
        text = f"an earlier lot that is still undecided could make it {worst}"
    else:
        return ()
    return (SprtWarning(f"this lot keeps its {inspection} inspection, but {text}.", "inspection"),)


class Places:
    """The index, in a ledger or in a replay of one."""

    def __init__(self, db: sqlite3.Connection) -> None:
        self._db = db

    def _end(self, series: str) -> str | None:
        query = f"SELECT {_PLACE} FROM series_places WHERE series = ? ORDER BY id DESC LIMIT 1"
        last = self._db.execute(query, (series,)).fetchone()
        return _after(*last) if last else None

    def due(self, series: str, reduces: bool = True) -> str | None:
        """The next lot's inspection, unless it is the first."""
        end = self._end(series)
        return end and _offered(_read(end).standing, reduces).inspection

    def add(self, series: str, lot: int | None, inspection: str | None, reduces: bool) -> None:
        """A lot, or with none a resumption."""
        start = Standing(inspection or NORMAL)
        before = self._end(series) or _Outlook(start, frozenset([start])).text()
        insert = f"INSERT INTO series_places (series, lot, {_PLACE}) VALUES (?, ?, ?, ?, ?, NULL)"
        self._db.execute(insert, (series, lot, before, inspection, reduces))

    def of(self, lot: int) -> tuple[str | None, Result | None, tuple[SprtWarning, ...]]:
        """A lot's series, its result there, and the warnings that its place earns."""
        query = f"SELECT series, {_PLACE} FROM series_places WHERE lot = ?"
        if (row := self._db.execute(query, (lot,)).fetchone()) is None:
            return None, None, ()
        return row[0], row[4] and Result(row[4]), _doubts(*row[1:4])

    def after(self, lot: int) -> str:
        """The inspection that a lot leaves its series on."""
        query = f"SELECT {_PLACE} FROM series_places WHERE lot = ?"
        return _read(_after(*self._db.execute(query, (lot,)).fetchone())).standing.inspection

    def conclude(self, series: str, lot: int, result: str | None) -> list[int]:
        """Give a lot its result. Returns the later lots whose warnings that changes."""
        db, changed = self._db, []
        db.execute("UPDATE series_places SET result = ? WHERE lot = ?", (result, lot))
        query = f"SELECT id, lot, {_PLACE} FROM series_places WHERE "
        row = db.execute(f"{query} lot = ?", (lot,)).fetchone()
        following = f"{query} series = ? AND id > ? ORDER BY id LIMIT 1"
        after = row and _after(*row[2:])
        while row and (row := db.execute(following, (series, row[0])).fetchone()):
            if row[2] == after:
                break
            db.execute("UPDATE series_places SET before = ? WHERE id = ?", (after, row[0]))
            if row[1] and _doubts(after, *row[3:5]) != _doubts(*row[2:5]):
                changed.append(row[1])
            after = _after(after, *row[3:])
        return changed


def result_difference(db: sqlite3.Connection, lot: int, empty: Inspection) -> str | None:
    """Replay a lot, against the result that its series has for it."""
    series, recorded, _ = Places(db).of(lot)
    query = f"""SELECT characteristic, {READING} FROM observations
        WHERE lot = ? AND {NOT_VOID} ORDER BY id"""
    for name, *reading in db.execute(query, (lot,)) if series else ():
        empty.replay(name, tuple(reading), "")
    if (result := counts_as(empty)) is recorded:
        return None
    words = (each.value if each else UNDECIDED for each in (recorded, result))
    return "switching counts it as {}, but it replays to {}".format(*words)


def reduces(plan: Plan) -> bool:
    return REDUCED in plan.inspections


def series_differences(db: sqlite3.Connection, plan_of: Callable[[str], Plan]) -> Iterator[str]:
    """Replay every series into a temporary file, against each lot's inspection and the index."""
    try:
        yield from _replay(db, plan_of)
    except (ValueError, TypeError, AttributeError) as error:
        yield f"switching cannot be replayed: {error}"


def _replay(db: sqlite3.Connection, plan_of: Callable[[str], Plan]) -> Iterator[str]:
    query = """SELECT e.series, event, lot, name, inspection, part, supplier, plan_name, text
        FROM series_events e LEFT JOIN lots ON lots.id = lot LEFT JOIN plans ON plans.id = plan
        ORDER BY e.id"""
    with closing(sqlite3.connect("")) as replay:
        take_steps(replay)
        places = Places(replay)
        for series, event, lot, name, inspection, *key, text in db.execute(query):
            if event == RESUMED:
                places.add(series, None, None, False)
            elif event != OPENED:
                places.conclude(series, lot, None if event == UNDECIDED else event)
            else:
                offers = reduces(plan_of(text))
                if series != series_of(*key):
                    yield f"lot {quote(name)}: it is counted in another series than its own"
                if (due := places.due(series, offers)) not in (None, inspection):
                    yield f"lot {quote(name)}: it had {inspection} inspection, but was due {due}"
                places.add(series, lot, inspection, offers)
        index = "SELECT * FROM series_places ORDER BY id"
        if any(a != b for a, b in zip_longest(db.execute(index), replay.execute(index))):
            yield "the index of series does not follow from their record"
    uncounted = """SELECT name FROM lots WHERE inspection IS NOT NULL AND retries IS NULL
        AND NOT EXISTS (SELECT 1 FROM series_places WHERE lot = lots.id)"""
    yield from (f"lot {quote(name)}: it is in no series" for (name,) in db.execute(uncounted))
