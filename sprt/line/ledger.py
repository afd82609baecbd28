"""The ledger: an append-only record, from which any lot's standing is replayed."""

import datetime
import random
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from sprt.engine import Decision, SequentialTest
from sprt.errors import DataError, quote
from sprt.line.database import READING, connect, in_full, insert_observations, storage_errors
from sprt.line.lots import (
    KeyFilter,
    LotRecord,
    Reading,
    Receipt,
    Standing,
    is_revised,
    note_used,
    replay_with_doubts,
)
from sprt.line.messages import ConflictError, NotFoundError, Observation, Void
from sprt.lots.scrutiny import Scrutiny
from sprt.plan import Plan, parse_plan
from sprt.plan.writing import plan_yaml

_CONTINUE = Decision.CONTINUE
_CACHED_LOTS = 10_000

stored_plan = lru_cache(256)(parse_plan)
_plan_text = lru_cache(256)(plan_yaml)


class Ledger:
    """Writes go between `begin` and `commit`; each is all or nothing by itself.

    Observations wait in their lots until the commit, which inserts them many to a statement.
    """

    def __init__(self, path: str | Path, *, writing: bool = True) -> None:
        self.path = Path(path)
        self.db = connect(self.path, writing=writing)
        self.decided: list[Standing] = []  # changes of verdict since `begin`
        self._lots: dict[str, LotRecord] = {}
        self._waiting: list[LotRecord] = []  # the lots that have unwritten rows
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
        self._write_waiting()
        self.db.execute("COMMIT")

    def abandon(self) -> None:
        self._lots.clear()
        self._waiting.clear()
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
            replayed = self._replay(stored_plan(row[3]), row[0])
            lot = LotRecord(row[0], name, row[1], row[2], *replayed)
            self._lots[name] = lot
        return lot

    def get(self, name: str) -> LotRecord:
        self._make_room()
        if (lot := self.find(name)) is None:
            raise NotFoundError(f"there is no lot {quote(name)}.")
        return lot

    def readings(self, lot: int, columns: str = READING) -> list[Reading]:
        """All that are not void, in order of arrival, as far as they have been written."""
        query = f"""SELECT {columns} FROM observations WHERE lot = ?
            AND NOT EXISTS (SELECT 1 FROM voids WHERE observation = observations.id) ORDER BY id"""
        return self.db.execute(query, (lot,)).fetchall()

    def plans_in_use(self) -> list[tuple[str, Plan]]:
        """Each plan under which a lot was opened, with the name that it had."""
        query = """SELECT plan_name, text FROM (SELECT DISTINCT plan_name, plan FROM lots)
            JOIN plans ON plans.id = plan"""
        return [(name, stored_plan(text)) for name, text in self.db.execute(query)]

    def add(
        self, observations: Sequence[Observation], plans: Callable[[str], Plan], source: str
    ) -> list[Receipt]:
        """The lot's standing after each observation."""
        self._make_room()
        answers: list[Receipt] = []
        decisions = len(self.decided)
        self.db.execute("SAVEPOINT request")
        try:
            self._add(observations, plans, source, answers)
        except DataError as error:
            if len(observations) > 1:
                error.args = (f"item {len(answers) + 1}: {error}",)
            self.db.execute("ROLLBACK TO request")
            self.db.execute("RELEASE request")
            del self.decided[decisions:]
            self._take_back(answers, observations[len(answers)].lot)
            raise
        self.db.execute("RELEASE request")
        return answers

    def void(self, void: Void, source: str) -> Standing:
        lot = self.get(void.lot)
        self._write_waiting()
        query = "SELECT id FROM observations WHERE lot = ? AND key = ?"
        if (row := self.db.execute(query, (lot.id, str(void.id))).fetchone()) is None:
            raise NotFoundError(f"lot {quote(lot.name)} has no observation {quote(void.id)}.")
        insert = """INSERT OR IGNORE INTO voids (observation, follows, reason, time, source)
            SELECT ?, max(id), ?, ?, ? FROM observations"""
        if self.db.execute(
            insert, (row[0], void.reason, self._now, void.source or source)
        ).rowcount:
            before = lot.test
            lot.test, lot.seen = self._replay(before.plan, lot.id)
            if is_revised(before, lot.test):
                self._record_decision(lot, "void", before.decision)
        return lot.standing()

    def _replay(self, plan: Plan, lot: int) -> tuple[SequentialTest, Scrutiny]:
        rows = self.readings(lot, f"{READING}, source")
        return replay_with_doubts(plan, [row[:-1] for row in rows], [row[-1] for row in rows])

    def _make_room(self) -> None:
        """Only between requests, when no lot holds anything that may yet be taken back."""
        if len(self._lots) > _CACHED_LOTS:
            self._write_waiting()
            for name in list(self._lots)[: -_CACHED_LOTS * 9 // 10]:
                del self._lots[name]

    def _write_waiting(self) -> None:
        rows: list[tuple[Any, ...]] = []
        for lot in self._waiting:
            rows += lot.unwritten.values()
            lot.unwritten.clear()
        self._waiting.clear()
        insert_observations(self.db, rows, self._now)

    def _take_back(self, answers: list[Receipt], refused: str) -> None:
        """Drop a refused request's rows. Its lots are replayed when next used."""
        for answer in answers:
            if not answer.repeat:
                del self._lots[answer.lot].unwritten[answer.id]
        self._write_waiting()
        for name in (refused, *(answer.lot for answer in answers)):
            self._lots.pop(name, None)

    def _add(
        self,
        observations: Sequence[Observation],
        plans: Callable[[str], Plan],
        source: str,
        answers: list[Receipt],
    ) -> None:
        for item in observations:
            lot = self._lots.get(item.lot) or self.find(item.lot) or self._open(item, plans)
            if item.plan != lot.plan_name and item.plan is not None:
                raise ConflictError(
                    f"lot {quote(lot.name)} is under plan {quote(lot.plan_name)}, "
                    f"not {quote(item.plan)}. Use another lot name."
                )
            key = f"{random.getrandbits(64):016x}" if item.id is None else str(item.id)
            test, reading = lot.test, item.reading()
            if (lot.keys or self._read_keys(lot)).meet(key) and self._is_repeat(lot, key, reading):
                answers.append(lot.answer(key, False, True))
                continue
            late = test.decision is not _CONTINUE
            sender = item.source or source
            if late:  # a decided test checks nothing, but a void could bring this into play
                SequentialTest(test.plan).update(*reading)
                lot.seen.witness(sender, *reading)
            else:
                if len(reading) == 1:
                    decision = test.update(reading[0])
                    lot.seen.note(sender, reading[0])
                else:
                    before, decision = test.n, test.update(*reading)
                    note_used(lot.seen, sender, reading, test.n - before)
                if decision is not _CONTINUE:
                    self._record_decision(lot, "observation", _CONTINUE)
            answer = lot.answer(key, late, False)
            answers.append(answer)
            if not lot.unwritten:
                self._waiting.append(lot)
            row = lot.id, key, answer.llr, sender, reading[0]
            lot.unwritten[key] = (*row, *in_full(reading)[1:], late) if late or reading[1:] else row

    def _read_keys(self, lot: LotRecord) -> KeyFilter:
        query = "SELECT key FROM observations WHERE lot = ?"
        lot.keys = KeyFilter(key for (key,) in self.db.execute(query, (lot.id,)))
        return lot.keys

    def _is_repeat(self, lot: LotRecord, key: str, reading: Reading) -> bool:
        query = f"SELECT {READING} FROM observations WHERE lot = ? AND key = ?"
        if key in lot.unwritten:
            earlier = in_full(lot.unwritten[key][4:9])
        else:
            earlier = self.db.execute(query, (lot.id, key)).fetchone()
        if earlier is not None and earlier != in_full(reading):
            raise ConflictError(
                f"lot {quote(lot.name)} already has another reading as {quote(key)}, with value "
                f"{quote(earlier[0])}. Void that one, or give this a new id."
            )
        return earlier is not None

    def _open(self, item: Observation, plans: Callable[[str], Plan]) -> LotRecord:
        if item.plan is None:
            raise DataError(f"lot {quote(item.lot)} is new, so its first observation needs a plan.")
        text = _plan_text(plans(item.plan))
        self.db.execute("INSERT OR IGNORE INTO plans (text) VALUES (?)", (text,))
        insert = """INSERT INTO lots (name, plan_name, plan, time)
            SELECT ?, ?, id, ? FROM plans WHERE text = ?"""
        number = self.db.execute(insert, (item.lot, item.plan, self._now, text)).lastrowid or 0
        self.db.execute("INSERT INTO open_lots VALUES (?)", (number,))
        fresh = replay_with_doubts(stored_plan(text), (), ())
        lot = LotRecord(number, item.lot, item.plan, self._now, *fresh)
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
