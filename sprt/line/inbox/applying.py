"""Each lot's messages in the order of their arrival: applied now, or kept until they can be."""

import heapq
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from sprt.errors import DataError
from sprt.line.inbox import store
from sprt.line.inbox.holds import PendingError
from sprt.line.inbox.salvage import lots_named
from sprt.line.inbox.store import Message
from sprt.line.ledger import Ledger
from sprt.line.lots import Receipt
from sprt.line.messages import MAX_BODY, Observation, parse_observations
from sprt.line.people.accounts import has_users
from sprt.line.people.roles import MQTT
from sprt.plan import Plan

_RETAINED = (
    "the broker had retained this message from before the service subscribed, so it may be old, "
    "or already counted. If it is neither, send it again. Then dismiss it."
)
_WOULD_ACCEPT = "it would accept the lot while a later message for it cannot be applied."
Plans = Callable[[str], Plan]


class Outcome(NamedTuple):
    taken: int  # the others found no room
    kept: list[tuple[int, Message, str]]  # each with its number and its error


def _parse(payload: bytes, size: int) -> list[Observation]:
    if size > MAX_BODY:
        raise DataError(f"a message is at most {MAX_BODY:,} bytes. Split it.")
    return parse_observations(payload)[0]


class Inbox:
    """All of it runs within the ledger's transaction."""

    def __init__(self, ledger: Ledger, plans: Plans) -> None:
        self._ledger, self._plans = ledger, plans
        self.errors: dict[int, str] = {}  # why a pending message failed when it was last tried
        self.count = store.count(ledger)

    def add(self, items: Sequence[Observation], source: str, who: str | None) -> list[Receipt]:
        """`Ledger.add`, after the pending messages that were waiting for a lot to open."""
        ledger = self._ledger
        try:
            return ledger.add(items, self._plans, source, who)
        except PendingError as error:
            if ledger.find(error.lot):
                raise
        unopened = {ledger.lot_name(item.lot): item for item in reversed(items)}
        for name, item in unopened.items():
            if not ledger.find(name) and (
                item.reinspects or (item.plan and self._lacks_plan(name))
            ):
                ledger.open(item, self._plans, who)
        self.retry(unopened)
        return ledger.add(items, self._plans, source, who)

    def take(self, messages: Sequence[Message], fault: str | None = None) -> Outcome:
        """Apply or keep each. `fault` keeps them untried."""
        ledger = self._ledger
        kept: list[tuple[int, Message, str]] = []
        room: tuple[int, int] | None = None
        for place, message in enumerate(messages):
            items: list[Observation] = []
            if not message.payload or store.is_kept(ledger, message):
                continue  # an empty one only clears what the broker has retained
            try:
                if fault:
                    raise DataError(fault)
                items = _parse(message.payload, len(message.payload))
                if not message.retained:
                    self._check_role(items)
                    ledger.receipts += self.add(items, "mqtt", MQTT)
                elif not all(map(self._is_stored, items)):
                    raise DataError(_RETAINED)
            except DataError as error:
                identified = bool(items) and all(item.id is not None for item in items)
                if identified and store.is_kept(ledger, message, identified=True):
                    continue
                if min(room := room or store.room(ledger)) <= 0:
                    return Outcome(place, kept)
                room = room[0] - 1, room[1] - min(len(message.payload), MAX_BODY)
                names = {item.lot for item in items} or lots_named(message.payload)
                lots = sorted({ledger.lot_name(name) for name in names} - {""})
                kept.append((store.keep(ledger, message, lots, str(error)), message, str(error)))
                self.count += 1
        store.recount(ledger)
        return Outcome(len(messages), kept)

    def retry(self, lots: Iterable[str] | None = None) -> None:
        """Apply all that can be, from the first pending message of these lots, or of every lot.

        If that accepts a lot and leaves some of its messages pending, it is done again without
        the message that accepted.
        """
        ledger, plans = self._ledger, _read_once(self._plans)
        if lots is None:
            lots = [lot for (lot,) in ledger.db.execute("SELECT DISTINCT lot FROM pending")]
        barred: set[int] = set()
        while True:
            with ledger.trial() as undo:
                accepted = self._apply_in_order(lots, plans, barred)
                if not (early := {number for lot, number in accepted if self._first(lot)}):
                    break
                barred |= early
                undo()
        store.recount(ledger)
        self.count = store.count(ledger)
        if not self.count:
            self.errors.clear()

    def _apply_in_order(
        self, lots: Iterable[str], plans: Plans, barred: set[int]
    ) -> list[tuple[str, int]]:
        """Returns the lots that were accepted, each with the message that did it."""
        ledger, accepted, last = self._ledger, [], 0
        queue = sorted(filter(None, map(self._first, lots)))
        while queue:
            if (number := heapq.heappop(queue)) == last:
                continue
            last = number
            query = "SELECT lot FROM pending WHERE message = ?"
            own = [lot for (lot,) in ledger.db.execute(query, (number,))]
            if any(self._first(lot) != number for lot in own):
                continue
            decisions = len(ledger.decided)
            try:
                if number in barred:
                    raise DataError(_WOULD_ACCEPT)
                self._apply(number, plans)
            except DataError as error:
                self.errors[number] = str(error)
                continue
            new = ledger.decided[decisions:]
            accepted += [(each["lot"], number) for each in new if each["decision"] == "accept"]
            for following in filter(None, map(self._first, own)):
                heapq.heappush(queue, following)
        return accepted

    def _apply(self, number: int, plans: Plans) -> None:
        ledger, items = self._ledger, self._items(number)
        for name, item in {ledger.lot_name(item.lot): item for item in reversed(items)}.items():
            if not (item.plan or item.reinspects or ledger.find(name)):
                later = (each for each in self._pending_items(name) if each.plan)
                if opener := next(later, None):
                    ledger.open(opener, plans, MQTT)
        ledger.receipts += ledger.add(items, plans, "mqtt", MQTT, first=True)
        store.settle(ledger, number, "applied", None, MQTT)

    def _items(self, number: int) -> list[Observation]:
        query = "SELECT payload, size, retained FROM kept_messages WHERE id = ?"
        payload, size, retained = self._ledger.db.execute(query, (number,)).fetchone()
        if retained:
            raise DataError(_RETAINED)
        self._check_role(items := _parse(payload, size))
        return items

    def _first(self, lot: str) -> int | None:
        query = "SELECT min(message) FROM pending WHERE lot = ?"
        first: int | None = self._ledger.db.execute(query, (lot,)).fetchone()[0]
        return first

    def _pending_items(self, lot: str) -> Iterator[Observation]:
        query = "SELECT message FROM pending WHERE lot = ? ORDER BY message"
        for (number,) in self._ledger.db.execute(query, (lot,)).fetchall():
            with suppress(DataError):
                yield from (x for x in self._items(number) if self._ledger.lot_name(x.lot) == lot)

    def _lacks_plan(self, lot: str) -> bool:
        first = next(self._pending_items(lot), None)
        return first is not None and first.plan is None

    def _is_stored(self, item: Observation) -> bool:
        lot = self._ledger.find(item.lot)
        query = "SELECT 1 FROM observations WHERE lot = ? AND key = ? AND value = ?"
        return bool(
            lot
            and item.id is not None
            and self._ledger.db.execute(query, (lot.id, str(item.id), item.value)).fetchone()
        )

    def _check_role(self, items: Sequence[Observation]) -> None:
        for item in items:
            if item.reinspects and has_users(self._ledger.db) and not self._ledger.find(item.lot):
                raise DataError("only a supervisor may open a re-inspection. Have one open it.")


def _read_once(plans: Plans) -> Plans:
    """Thousands of messages may wait for one broken file."""
    faults: dict[str, str] = {}

    def plan(stem: str) -> Plan:
        if stem not in faults:
            try:
                return plans(stem)
            except DataError as error:
                faults[stem] = str(error)
        raise DataError(faults[stem])

    return plan
