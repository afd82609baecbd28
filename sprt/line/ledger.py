"""The ledger: an append-only record, from which any lot's standing is replayed."""

import random
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from sprt.engine import Decision
from sprt.errors import DataError, quote
from sprt.line import omissions, seals
from sprt.line.custody import Custody
from sprt.line.database import NOT_VOID, READING, connect, insert_observations, storage_errors
from sprt.line.inbox import holds
from sprt.line.inspection import Entry, Reading, Standing, in_full, is_revised
from sprt.line.life.dispositions import disposed
from sprt.line.life.names import LotNames
from sprt.line.life.opening import check_labels, load_lot, open_lot, written_plan
from sprt.line.life.switching import follow
from sprt.line.lots import KeyFilter, LotRecord, Receipt
from sprt.line.messages import ConflictError, NotFoundError, Observation, Void
from sprt.line.outbox import events
from sprt.line.people.voiding import check_minor
from sprt.plan import Plan

_CONTINUE = Decision.CONTINUE
_CACHED_LOTS = 10_000
_MOST_STANDINGS = 500_000  # in the answer to one request, which repeats every characteristic's


def size_conflict(lot: LotRecord, size: float) -> str:
    own = lot.test.plan.lot_size
    opened = f"a lot_size of {own}, not {size:.15g}" if own else "no lot_size"
    remedy = "Correct the size" if own else "Give it none"
    return f"lot {quote(lot.name)} was opened with {opened}. {remedy}, or use another lot name."


class Ledger:
    """Writes go between `begin` and `commit`; each is all or nothing by itself.

    Observations wait in their lots until the commit, which inserts them many to a statement.
    """

    def __init__(self, path: str | Path, *, writing: bool = True) -> None:
        self.path = Path(path)
        self.db = connect(self.path, writing=writing)
        self.custody = Custody(self.db, self.path) if writing else None
        self.decided: list[Standing] = []  # changes of verdict since `begin`
        self.touched: set[str] = set()  # lots whose state another lot has changed since then
        self.lot_name = LotNames(self.db).stored
        # The inspection that a supplier's new series starts on, if not its plan's first.
        self.starts: Callable[[str | None], str | None] = lambda _: None
        self._lots: dict[str, LotRecord] = {}
        self.receipts: list[Receipt] = []  # since `begin`, of observations that await no answer
        self._waiting: list[LotRecord] = []  # the lots that have unwritten rows
        self._seen_version = None
        self.now = ""
        self.who: str | None = None  # whose request is being written

    def close(self) -> None:
        if self.custody:
            self.custody.release()
        self.db.close()

    def refresh(self) -> None:
        """Forget what was replayed if another writer has been at work."""
        if self.custody and not self.db.in_transaction:
            self.custody.check()
        version = self.db.execute("PRAGMA data_version").fetchone()
        if version != self._seen_version:
            self._seen_version = version
            self._lots.clear()

    def begin(self) -> None:
        if self.custody:
            self.custody.check()
        self.db.execute("BEGIN IMMEDIATE")
        self.refresh()
        self._sealer = seals.Sealer(self.db)
        self.decided, self.receipts, self.touched = [], [], set()
        self.now = seals.now()

    def commit(self) -> None:
        head = self._sealer.seal(self.now, self.write_waiting())
        self.db.execute("COMMIT")
        if self.custody:
            self.custody.committed(head)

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

    @contextmanager
    def trial(self) -> Iterator[Callable[[], None]]:
        """Within a transaction: gives the means to undo all that the block has done."""
        self.write_waiting()
        decisions, receipts = len(self.decided), len(self.receipts)

        def undo() -> None:
            self.db.execute("ROLLBACK TO trial")
            del self.decided[decisions:], self.receipts[receipts:]
            self._lots.clear()
            self._waiting.clear()

        self.db.execute("SAVEPOINT trial")
        yield undo
        self.db.execute("RELEASE trial")

    def find(self, name: str) -> LotRecord | None:
        if (lot := self._lots.get(name)) is None:
            name = self.lot_name(name)
            if lot := self._lots.get(name) or load_lot(self, name):
                self._lots[name] = lot
        return lot

    def in_memory(self, name: str) -> LotRecord | None:
        return self._lots.get(name)

    def get(self, name: str) -> LotRecord:
        self._make_room()
        if (lot := self.find(name)) is None:
            raise NotFoundError(f"there is no lot {quote(name)}.")
        return lot

    def readings(self, lot: int) -> list[Reading]:
        return [reading for _, reading, _ in self.entries(lot)]

    def entries(self, lot: int, last: int = 2**63 - 1) -> list[Entry]:
        """All that are not void, in order of arrival, as far as they have been written."""
        query = f"""SELECT characteristic, source, {READING} FROM observations
            WHERE lot = ? AND +id <= ?
            AND {NOT_VOID} ORDER BY id"""
        return [(row[0], row[2:], row[1]) for row in self.db.execute(query, (lot, last))]

    def plans_in_use(self) -> list[tuple[str, Plan]]:
        """Each plan under which a lot was opened, with the name that it had."""
        query = """SELECT plan_name, text FROM (SELECT DISTINCT plan_name, plan FROM lots)
            JOIN plans ON plans.id = plan"""
        return [(name, written_plan(text)) for name, text in self.db.execute(query)]

    def add(
        self,
        observations: Sequence[Observation],
        plans: Callable[[str], Plan],
        source: str,
        who: str | None = None,
        first: bool = False,
    ) -> list[Receipt]:
        """The lot's standing after each observation. `first` is for the oldest pending message."""
        self._make_room()
        self.who = who
        answers: list[Receipt] = []
        decisions = len(self.decided)
        self.db.execute("SAVEPOINT request")
        try:
            self._add(observations, plans, source, answers, first)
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

    def append(self, table: str, **row: Any) -> int:
        """Add one record, at the time of this commit. Returns its id."""
        insert = f"INSERT INTO {table} (time, {', '.join(row)}) VALUES (?{', ?' * len(row)})"
        return self.db.execute(insert, (self.now, *row.values())).lastrowid or 0

    def announce(self, kind: str, state: Standing) -> None:
        """Leave word for other systems, in this commit."""
        events.put(self.db, kind, self.now, state)

    def state_of(self, lot: LotRecord, *taking: str) -> Standing:
        """Its standing, with warnings of what it may lack. `taking` is an id not yet stored."""
        state = lot.standing()
        state["warnings"] += omissions.warnings(self, lot, taking)
        return state

    def alert(self, lot: LotRecord, cause: str, *taking: str) -> None:
        """Tell of a new doubt those who were told that the lot is accepted, or may be used."""
        if lot.test.decision is Decision.ACCEPT or lot.life.grounds:
            self.announce("warning", {**self.state_of(lot, *taking), "cause": cause})

    def void(
        self, void: Void, source: str, who: str | None = None, supervisor: bool = True
    ) -> Standing:
        lot, self.who = self.get(void.lot), who
        self.write_waiting()
        query = "SELECT id FROM observations WHERE lot = ? AND key = ?"
        if (row := self.db.execute(query, (lot.id, str(void.id))).fetchone()) is None:
            raise NotFoundError(f"lot {quote(lot.name)} has no observation {quote(void.id)}.")
        if lot.pending or not supervisor:
            query = f"SELECT id FROM observations WHERE lot = ? AND {NOT_VOID} ORDER BY id"
            if row in (standing := self.db.execute(query, (lot.id,)).fetchall()):
                readings, place = self.entries(lot.id), standing.index(row)
                if not supervisor:
                    check_minor(lot.inspection, readings, place)
                if lot.pending:
                    rest = readings[:place] + readings[place + 1 :]
                    if lot.inspection.anew(rest).test.decision is Decision.ACCEPT:
                        raise holds.PendingError(lot.name)
        insert = """INSERT OR IGNORE INTO voids (observation, follows, reason, time, source, who)
            SELECT ?, max(id), ?, ?, ?, ? FROM observations"""
        if self.db.execute(
            insert, (row[0], void.reason, self.now, void.source or source, who)
        ).rowcount:
            before = lot.test
            lot.inspection = lot.inspection.anew(self.entries(lot.id))
            lot.late_failures = lot.inspection.late_failures
            if is_revised(before, lot.test):
                self._record_decision(lot, "void", before.decision)
            lot.life = disposed(self, lot)
            if lot.life.series:
                follow(self, lot)
        return self.state_of(lot)

    def _make_room(self) -> None:
        """Only between requests, when no lot holds anything that may yet be taken back."""
        if len(self._lots) > _CACHED_LOTS:
            self.write_waiting()
            for name in list(self._lots)[: -_CACHED_LOTS * 9 // 10]:
                del self._lots[name]

    def write_waiting(self) -> seals.Columns | None:
        rows: list[tuple[Any, ...]] = []
        for lot in self._waiting:
            rows += lot.unwritten.values()
            lot.unwritten.clear()
        self._waiting.clear()
        return insert_observations(self.db, rows, self.now)

    def _take_back(self, answers: list[Receipt], refused: str) -> None:
        """Drop a refused request's rows. Its lots are replayed when next used."""
        for answer in answers:
            if not answer.repeat:
                del self._lots[answer.lot].unwritten[answer.id]
        self.write_waiting()
        for name in (self.lot_name(refused), *self.touched, *(answer.lot for answer in answers)):
            self._lots.pop(name, None)

    def _add(
        self,
        observations: Sequence[Observation],
        plans: Callable[[str], Plan],
        source: str,
        answers: list[Receipt],
        first: bool,
    ) -> None:
        who = self.who
        for item in observations:
            lot = self._lots.get(item.lot) or self.find(item.lot) or self.open(item, plans, who)
            if item.plan != lot.plan_name and item.plan is not None:
                raise ConflictError(
                    f"lot {quote(lot.name)} is under plan {quote(lot.plan_name)}, "
                    f"not {quote(item.plan)}. Use another lot name."
                )
            if item.part or item.supplier or item.reinspects:
                check_labels(self, lot, item)
            if item.lot_size is not None and item.lot_size != lot.test.plan.lot_size:
                raise ConflictError(size_conflict(lot, item.lot_size))
            if item.characteristic and len(answers) * len(lot.inspection.parts) > _MOST_STANDINGS:
                raise DataError("the list is too long for so many characteristics. Split it here.")
            key = f"{random.getrandbits(64):016x}" if item.id is None else str(item.id)
            if (lot.keys or self._read_keys(lot)).meet(key) and self._is_repeat(lot, key, item):
                answers.append(lot.answer(key, False, True))
                continue
            if lot.pending:
                if not first:
                    raise holds.PendingError(lot.name)
                lot.pending = 0  # until the rest have been tried, and it is counted again
            inspection, name, reading = lot.inspection, item.characteristic, item.reading()
            sender = item.source or source
            plain = name is None and len(reading) == 1
            decision = inspection.take_plainly(reading[0], sender) if plain else None
            late = decision is None and inspection.take(name, reading, sender)
            if late:
                if (failures := inspection.late_failures) > lot.late_failures:
                    lot.late_failures = failures
                    self.alert(lot, "late failure", key)
            elif (decision or inspection.test.decision) is not _CONTINUE:
                self._record_decision(lot, "observation", _CONTINUE, key)
            if lot.life.series:
                follow(self, lot)
            answers.append(answer := lot.answer(key, late, False))
            if not lot.unwritten:
                self._waiting.append(lot)
            if plain and not (late or item.entered or item.serial or item.gauge):
                lot.unwritten[key] = lot.id, key, answer.llr, sender, who, reading[0]
            else:
                llr = inspection.parts[name].test.llr
                rest = late, name, item.entered, item.serial, item.gauge
                lot.unwritten[key] = lot.id, key, llr, sender, who, *in_full(reading), *rest

    def _read_keys(self, lot: LotRecord) -> KeyFilter:
        query = "SELECT key FROM observations WHERE lot = ?"
        lot.keys = KeyFilter(key for (key,) in self.db.execute(query, (lot.id,)))
        return lot.keys

    def _is_repeat(self, lot: LotRecord, key: str, item: Observation) -> bool:
        query = f"SELECT {READING}, characteristic FROM observations WHERE lot = ? AND key = ?"
        if row := lot.unwritten.get(key):
            earlier = (*in_full(row[5:10]), row[11] if row[6:] else None)
        elif (earlier := self.db.execute(query, (lot.id, key)).fetchone()) is None:
            return False
        if earlier != (*in_full(item.reading()), item.characteristic):
            lot.inspection.part(item.characteristic)
            of = f" of {quote(earlier[-1])}" if earlier[-1] else ""
            raise ConflictError(
                f"lot {quote(lot.name)} already has another reading{of} as {quote(key)}, with "
                f"value {quote(earlier[0])}. Void that one, or give this a new id."
            )
        return True

    def open(self, item: Observation, plans: Callable[[str], Plan], who: str | None) -> LotRecord:
        self.who = who
        lot = open_lot(self, item, plans)
        lot.pending = holds.count(self.db, lot.name)
        self._lots[lot.name] = lot
        return lot

    def _record_decision(self, lot: LotRecord, cause: str, previous: Decision, *key: str) -> None:
        test = lot.test
        self.append(
            "decisions",
            lot=lot.id,
            decision=test.decision.value,
            n=test.n,
            llr=test.llr,
            reason=test.reason,
            cause=cause,
            previous=previous.value,
            characteristic=lot.inspection.rejected_by,
            who=self.who,
        )
        reopened = test.decision is Decision.CONTINUE
        self.db.execute(
            "INSERT INTO open_lots VALUES (?)"
            if reopened
            else "DELETE FROM open_lots WHERE lot = ?",
            (lot.id,),
        )
        if lot.life.grounds and cause == "void":  # so that those who are told hear of it
            lot.life = disposed(self, lot)
        self.decided.append({**self.state_of(lot, *key), "cause": cause, "previous": previous})
        self.announce("decision", {**self.decided[-1], "who": self.who})
