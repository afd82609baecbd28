"""The ledger: an append-only record, from which any lot's standing is replayed."""

import datetime
import random
import sqlite3
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from sprt.engine import Decision, SequentialTest
from sprt.engine.timed import TimedTest
from sprt.errors import DataError, ObservationError, quote
from sprt.line.database import connect, storage_errors
from sprt.line.messages import ConflictError, NotFoundError, Observation, Void
from sprt.plan import Plan, parse_plan
from sprt.plan.writing import plan_yaml

Standing = dict[str, Any]
_CONTINUE = Decision.CONTINUE
_WORDS = {decision: decision.value for decision in Decision}  # plain text serialises faster
_CACHED_LOTS = 10_000
_ROWS_AT_ONCE = 50
_PLAIN = (None, None, False, 1)
_READING = "value, trials, exposure, suspended, quantity"

stored_plan = lru_cache(256)(parse_plan)
_plan_text = lru_cache(256)(plan_yaml)


def replay(plan: Plan, readings: Iterable[Sequence[Any]]) -> SequentialTest:
    test = SequentialTest(plan)
    for value, trials, exposure, suspended, quantity in readings:
        with suppress(ObservationError):  # a late clock time, which a void has brought into play
            if (
                test.update(value, trials, exposure, bool(suspended), quantity)
                is not Decision.CONTINUE
            ):
                break
    return test


@dataclass(slots=True)
class LotRecord:
    id: int
    name: str
    plan_name: str
    opened: str
    test: SequentialTest

    def standing(self) -> Standing:
        test = self.test
        if type(test) is TimedTest:
            return {"lot": self.name, "plan": self.plan_name, **test.state.to_dict()}
        return {
            "lot": self.name,
            "plan": self.plan_name,
            "decision": _WORDS[test.decision],
            "n": test.n,
            "llr": test.llr,
            "reason": test.reason,
        }


class Ledger:
    """Writes go between `begin` and `commit`; each is all or nothing by itself."""

    def __init__(self, path: str | Path, *, writing: bool = True) -> None:
        self.path = Path(path)
        self.db = connect(self.path, writing=writing)
        self.decided: list[Standing] = []  # changes of verdict since `begin`
        self._lots: dict[str, LotRecord] = {}
        self._seen_version = None
        self._now = ""

    def close(self) -> None:
        self.db.close()

    def refresh(self) -> None:
        """Forget what was replayed if another writer has been at work."""
        version = self.db.execute("PRAGMA data_version").fetchone()
        if version != self._seen_version:
            self._seen_version = version
            self._lots.clear()

    def begin(self) -> None:
        self.db.execute("BEGIN IMMEDIATE")
        self.refresh()
        self.decided = []
        self._now = datetime.datetime.now(datetime.UTC).isoformat(timespec="milliseconds")

    def commit(self) -> None:
        self.db.execute("COMMIT")

    def abandon(self) -> None:
        self._lots.clear()
        with suppress(sqlite3.Error):  # after a full disk, SQLite has already rolled back
            self.db.execute("ROLLBACK")

    @contextmanager
    def transaction(self) -> Iterator[None]:
        with storage_errors(self.path):
            try:
                self.begin()
                yield
                self.commit()
            except BaseException:
                self.abandon()
                raise

    def find(self, name: str) -> LotRecord | None:
        if (lot := self._lots.get(name)) is None:
            query = """SELECT lots.id, plan_name, time, text
                FROM lots JOIN plans ON plans.id = plan WHERE name = ?"""
            if (row := self.db.execute(query, (name,)).fetchone()) is None:
                return None
            lot = LotRecord(
                row[0], name, row[1], row[2], replay(stored_plan(row[3]), self.readings(row[0]))
            )
            self._lots[name] = lot
        return lot

    def get(self, name: str) -> LotRecord:
        self._make_room()
        if (lot := self.find(name)) is None:
            raise NotFoundError(f"there is no lot {quote(name)}.")
        return lot

    def readings(self, lot: int) -> list[tuple[Any, ...]]:
        """All that are not void, in order of arrival."""
        query = f"""SELECT {_READING} FROM observations WHERE lot = ?
            AND NOT EXISTS (SELECT 1 FROM voids WHERE observation = observations.id) ORDER BY id"""
        return self.db.execute(query, (lot,)).fetchall()

    def add(
        self,
        observations: Sequence[Observation],
        plans: Callable[[str], Plan],
        source: str,
        *,
        repeats_likely: bool = False,
    ) -> list[Standing]:
        """The lot's standing after each observation."""
        self._make_room()
        if not repeats_likely:
            # Looking each id up first would double the cost, so the index is left to object.
            with suppress(sqlite3.IntegrityError, DataError), self._all_or_nothing() as touched:
                return self._add(observations, plans, source, touched, look_up=False)
        with self._all_or_nothing() as touched:
            return self._add(observations, plans, source, touched, look_up=True)

    def void(self, void: Void, source: str) -> Standing:
        lot = self.get(void.lot)
        query = "SELECT id FROM observations WHERE lot = ? AND key = ?"
        if (row := self.db.execute(query, (lot.id, str(void.id))).fetchone()) is None:
            raise NotFoundError(f"lot {quote(lot.name)} has no observation {quote(void.id)}.")
        insert = """INSERT OR IGNORE INTO voids (observation, follows, reason, time, source)
            SELECT ?, max(id), ?, ?, ? FROM observations"""
        if self.db.execute(
            insert, (row[0], void.reason, self._now, void.source or source)
        ).rowcount:
            before, lot.test = lot.test, replay(lot.test.plan, self.readings(lot.id))
            if is_revised(before, lot.test):
                self._record_decision(lot, "void", before.decision)
        return lot.standing()

    def _make_room(self) -> None:
        """Only between requests, when the tests in memory hold nothing that the tables do not."""
        while len(self._lots) > _CACHED_LOTS:
            del self._lots[next(iter(self._lots))]

    @contextmanager
    def _all_or_nothing(self) -> Iterator[set[str]]:
        touched: set[str] = set()
        decisions = len(self.decided)
        self.db.execute("SAVEPOINT request")
        try:
            yield touched
        except (DataError, sqlite3.IntegrityError):
            self.db.execute("ROLLBACK TO request")
            self.db.execute("RELEASE request")
            del self.decided[decisions:]
            for name in touched:
                self._lots.pop(name, None)
            raise
        self.db.execute("RELEASE request")

    def _add(
        self,
        observations: Sequence[Observation],
        plans: Callable[[str], Plan],
        source: str,
        touched: set[str],
        *,
        look_up: bool,
    ) -> list[Standing]:
        rows, answers, plain = [], [], True
        pending: dict[tuple[int, str], tuple[Any, ...]] = {}
        for index, item in enumerate(observations):
            try:
                lot = self.find(item.lot) or self._open(item, plans, touched)
                if item.plan != lot.plan_name and item.plan is not None:
                    raise ConflictError(
                        f"lot {quote(lot.name)} is under plan {quote(lot.plan_name)}, "
                        f"not {quote(item.plan)}. Use another lot name."
                    )
                key = f"{random.getrandbits(64):016x}" if item.id is None else str(item.id)
                test, reading = lot.test, item.reading
                late = test.decision is not _CONTINUE
                repeat = look_up and self._is_repeat(lot, key, reading, pending)
                if not repeat:
                    # A decided test checks nothing, but a void could yet bring this into play.
                    decision = (SequentialTest(test.plan) if late else test).update(*reading)
                    touched.add(lot.name)
                    rows.append(
                        (
                            lot.id,
                            key,
                            self._now,
                            item.source or source,
                            1 if late else 0,
                            test.llr,
                            *reading,
                        )
                    )
                    plain = plain and reading[1:] == _PLAIN
                    if decision is not _CONTINUE and not late:
                        self._record_decision(lot, "observation", _CONTINUE)
            except DataError as error:
                error.args = (
                    f"item {index + 1}: {error}" if len(observations) > 1 else str(error),
                )
                raise
            answer = lot.standing()
            answer["id"], answer["late"], answer["repeat"] = key, late and not repeat, repeat
            answers.append(answer)
        self._insert(rows, plain=plain)
        return answers

    def _insert(self, rows: list[tuple[Any, ...]], *, plain: bool) -> None:
        """Many rows to a statement. Python binds None and booleans slowly; plain rows omit them."""
        row, width = (
            ("(?,?,?,?,?,?,?,NULL,NULL,0,1)", 7) if plain else ("(?,?,?,?,?,?,?,?,?,?,?)", 11)
        )
        insert = f"INSERT INTO observations (lot, key, time, source, late, llr, {_READING}) VALUES "
        whole = len(rows) - len(rows) % _ROWS_AT_ONCE
        for start in range(0, whole, _ROWS_AT_ONCE):
            values = [
                value for each in rows[start : start + _ROWS_AT_ONCE] for value in each[:width]
            ]
            self.db.execute(insert + ",".join([row] * _ROWS_AT_ONCE), values)
        self.db.executemany(insert + row, [each[:width] for each in rows[whole:]])

    def _is_repeat(
        self,
        lot: LotRecord,
        key: str,
        reading: tuple[Any, ...],
        pending: dict[tuple[int, str], tuple[Any, ...]],
    ) -> bool:
        query = f"SELECT {_READING} FROM observations WHERE lot = ? AND key = ?"
        earlier = pending.get((lot.id, key)) or self.db.execute(query, (lot.id, key)).fetchone()
        pending[lot.id, key] = reading
        if earlier is not None and earlier != reading:
            raise ConflictError(
                f"lot {quote(lot.name)} already has another reading as {quote(key)}, with value "
                f"{quote(earlier[0])}. Void that one, or give this a new id."
            )
        return earlier is not None

    def _open(
        self, item: Observation, plans: Callable[[str], Plan], touched: set[str]
    ) -> LotRecord:
        if item.plan is None:
            raise DataError(f"lot {quote(item.lot)} is new, so its first observation needs a plan.")
        text = _plan_text(plans(item.plan))
        self.db.execute("INSERT OR IGNORE INTO plans (text) VALUES (?)", (text,))
        insert = """INSERT INTO lots (name, plan_name, plan, time)
            SELECT ?, ?, id, ? FROM plans WHERE text = ?"""
        number = self.db.execute(insert, (item.lot, item.plan, self._now, text)).lastrowid or 0
        self.db.execute("INSERT INTO open_lots VALUES (?)", (number,))
        touched.add(item.lot)
        lot = LotRecord(number, item.lot, item.plan, self._now, SequentialTest(stored_plan(text)))
        self._lots[item.lot] = lot
        return lot

    def _record_decision(self, lot: LotRecord, cause: str, previous: Decision) -> None:
        test = lot.test
        self.db.execute(
            "INSERT INTO decisions (lot, decision, n, llr, reason, time, cause, previous) "
            "VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
            (
                lot.id,
                test.decision.value,
                test.n,
                test.llr,
                test.reason,
                self._now,
                cause,
                previous.value,
            ),
        )
        reopened = test.decision is Decision.CONTINUE
        self.db.execute(
            "INSERT INTO open_lots VALUES (?)"
            if reopened
            else "DELETE FROM open_lots WHERE lot = ?",
            (lot.id,),
        )
        self.decided.append({**lot.standing(), "cause": cause, "previous": previous})


def is_revised(before: SequentialTest, after: SequentialTest) -> bool:
    """Whether a void has changed a verdict, or the evidence on which one rests."""
    undecided = before.decision is after.decision is Decision.CONTINUE
    return not undecided and before.state != after.state
