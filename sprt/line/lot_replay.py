"""Replaying one lot, in the order in which things happened, against what the ledger records."""

import math
import sqlite3
from collections import deque
from collections.abc import Iterator

from sprt.engine import Decision, State
from sprt.errors import quote
from sprt.line.database import READING
from sprt.line.inspection import Inspection, is_revised

_CONTINUE = Decision.CONTINUE
_MOST_MARKS = 10_000
# An observation comes with the id of its void, if it has one.
_EVENTS = f"""SELECT o.id, 0, voids.id, key, late, llr, characteristic, {READING}
    FROM observations o LEFT JOIN voids ON observation = o.id WHERE lot = ?1 UNION ALL
    SELECT follows, voids.id, observation, key, 0, 0, 0, 0, 0, 0, 0, 0
    FROM observations o JOIN voids ON observation = o.id WHERE lot = ?1 ORDER BY 1, 2"""


def lot_differences(db: sqlite3.Connection, lot: int, inspection: Inspection) -> Iterator[str]:
    """`inspection` is the lot with no readings. The rest follow from the first difference."""
    query = """SELECT decision, n, reason, cause, characteristic, llr
        FROM decisions WHERE lot = ? ORDER BY id"""
    recorded, course = db.execute(query, (lot,)), _Course(db, lot, inspection)
    for place, void, other, key, late, llr, name, *reading in db.execute(_EVENTS, (lot,)):
        if void:
            before = inspection.test
            inspection = course.without(other, void)
            if is_revised(before, inspection.test):
                yield from _compare(recorded.fetchone(), inspection, "void")
            continue
        course.last, course.count = place, course.count + 1
        if other and inspection.test.decision is _CONTINUE:
            course.mark(place, inspection)
        was_late = inspection.take(name, tuple(reading), "")
        if bool(late) != was_late:
            yield f"observation {quote(key)} is marked {'late' if late else 'in time'}, but was not"
        if not _same(llr, replayed := inspection.parts[name].test.llr):
            yield f"observation {quote(key)} records llr {llr:.9g}, but replays to {replayed:.9g}"
        if not was_late and inspection.test.decision is not _CONTINUE:
            course.mark(place + 1, inspection)
            yield from _compare(recorded.fetchone(), inspection, "observation")
    if extra := recorded.fetchone():
        yield f"it records {quote(extra[0])} at n {extra[1]}, which its readings do not give"
    listed = db.execute("SELECT 1 FROM open_lots WHERE lot = ?", (lot,)).fetchone()
    if bool(listed) != (inspection.test.decision is _CONTINUE):
        yield f"it is listed as {'open' if listed else 'closed'}, but is not"


class _Course:
    """Where the test stood before each reading that will be void, and once it was decided.

    A void then replays only from its reading to the verdict, and no reading is kept in memory.
    """

    def __init__(self, db: sqlite3.Connection, lot: int, empty: Inspection) -> None:
        self._db, self._lot, self._empty = db, lot, empty
        self._marks: deque[tuple[int, State]] = deque(maxlen=_MOST_MARKS)
        self.last = self.count = 0  # the id of the lot's newest observation so far; their number

    def mark(self, before: int, inspection: Inspection) -> None:
        self._marks.append((before, inspection.test.state))

    def without(self, observation: int, void: int) -> Inspection:
        while self._marks and self._marks[-1][0] > observation:
            self._marks.pop()
        first, state = self._marks[-1] if self._marks else (0, None)
        inspection = self._empty.anew(state=state)
        if inspection.test.decision is not _CONTINUE:
            return inspection
        # By the lot's index, which needs a sort, only if other lots fill most of these ids.
        lot = "lot" if self.last - first > 10 * self.count else "+lot"
        query = f"""SELECT o.id, voids.id, characteristic, {READING}
            FROM observations o LEFT JOIN voids ON observation = o.id
            WHERE {lot} = ? AND o.id BETWEEN ? AND ? AND (voids.id IS NULL OR voids.id > ?)
            ORDER BY o.id"""
        rows = self._db.execute(query, (self._lot, first, self.last, void))
        for place, later_void, name, *reading in rows:
            if later_void:
                self.mark(place, inspection)
            inspection.replay(name, tuple(reading), "")
            if inspection.test.decision is not _CONTINUE:
                self.mark(place + 1, inspection)
                break
        return inspection


def _compare(row: tuple[object, ...] | None, inspection: Inspection, cause: str) -> Iterator[str]:
    state, name = inspection.test.state, inspection.rejected_by
    replayed = state.decision, state.n, state.reason, cause, name
    if not (row and row[:5] == replayed and _same(row[5], state.llr)):
        stated = f"{quote(row[0])} at n {row[1]}" if row else "no decision"
        detail = "" if state.llr is None else f", llr {state.llr:.9g}"
        yield (
            f"it records {stated}, but replays to "
            f"'{state.decision}' at n {state.n}{detail}{f', by {quote(name)}' if name else ''}"
        )


def _same(recorded: object, replayed: float | None) -> bool:
    if not isinstance(recorded, float) or replayed is None:
        return recorded is replayed
    return math.isclose(recorded, replayed, rel_tol=1e-9, abs_tol=1e-9)  # another machine's log
