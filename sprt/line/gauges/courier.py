"""Delivers a spool's lines in order, and says what became of each."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from sprt.errors import printable, quote
from sprt.line.entered import number_in
from sprt.line.gauges.client import AwayError, Client, HeadingError, PendingError, RefusedError
from sprt.line.gauges.spool import Entry, Heading, Spool
from sprt.reading.cells.numbers import readings
from sprt.reading.cells.units import are_commensurate, unit_key

_RETRY = 3.0  # seconds between tries for a lot that is held
_VERDICTS = {"continue": "no verdict yet", "accept": "ACCEPT", "reject": "REJECT"}


class Hold(NamedTuple):
    number: int
    message: str
    is_movable: bool = True  # the service is known not to have the line


class Courier:
    """A line that cannot be counted holds up its lot, since it may have been a failure."""

    def __init__(
        self, spool: Spool, client: Client, decimal: str | None, say: Callable[[str], None]
    ) -> None:
        self._spool, self._client, self._decimal, self._say = spool, client, decimal, say
        self.holds: dict[str, Hold] = {}  # by lot
        self.away = ""
        self._due = 0.0
        self._omitted: dict[str, str] = {}  # by id, the lot in which the ledger misses a held line
        self._told: set[tuple[str, str]] = set()  # lots, and what has been said of each

    def deliver(self, *, at_once: bool = False) -> None:
        """Send all that can be sent. Held lots are tried when they are due, or `at_once`."""
        now = time.monotonic()
        held = set() if at_once or now >= self._due else set(self.holds)
        self._due = self._due if held else now + _RETRY
        after = 0
        try:
            while entry := self._spool.oldest(after, held):
                after, lot = entry.number, entry.heading["lot"]
                if hold := self._try(entry):
                    held.add(lot)
                    if hold != self.holds.get(lot):
                        self.holds[lot] = hold
                        self._say(hold.message)
                else:
                    self.holds.pop(lot, None)
        except AwayError as error:
            self._note_away(str(error))

    def check(self, heading: Heading) -> None:
        """Say at once what is wrong with a new heading, before parts are measured under it."""
        try:
            self._client.plan_of(heading)
        except HeadingError as error:
            self._say(f"Warning: lot {heading['lot']} can take no readings yet: {error}")
        except AwayError as error:
            self._note_away(str(error))
        else:
            self._note_away("")

    def _note_away(self, why: str) -> None:
        if why != self.away:
            kept = f"Warning: {why} Readings are kept on disk until they can be sent."
            self._say(kept if why else "The service answers again.")
        self.away = why

    def _try(self, entry: Entry) -> Hold | None:
        """What holds the line up, if anything does."""
        number, lot, measured = entry.number, entry.heading["lot"], entry.measured
        named = f"#{number} {quote(measured.text.strip())}"
        if (before := self._omitted.get(entry.id)) and before != lot:
            self._tell(entry, before, "it was given the wrong lot", f"moved to lot {lot}")
            del self._omitted[entry.id]
        try:
            receipt = self._send(entry)
        except PendingError as error:
            self._note_away("")
            return Hold(number, f"Lot {lot} WAITS from #{number}: {error}", is_movable=False)
        except HeadingError as error:
            self._note_away("")
            self._tell_held(entry, str(error))
            return Hold(
                number,
                f"Lot {lot} WAITS from #{number}: {error} If the lot or its plan was given "
                f"wrongly, give it again, and then type: move {number}",
            )
        except RefusedError as error:
            if entry.excuse is None:
                self._tell_held(entry, f"it {error}")
                return Hold(
                    number,
                    f"{named} {error}. Lot {lot} is HELD: its later readings wait. If this was a "
                    f"part, measure it again. Then type: skip {number} REASON",
                )
            self._tell(entry, lot, f"it {error}", entry.excuse)
            self._omitted.pop(entry.id, None)
            self._spool.set_aside(entry, str(error))
            self._say(f"{named}: skipped ({entry.excuse}).")
            return None
        self._note_away("")
        self._report(entry, receipt)  # before it is removed, so that a kill cannot hide a verdict
        self._spool.remove(entry)
        self._omitted.pop(entry.id, None)
        return None

    def _tell_held(self, entry: Entry, why: str) -> None:
        """Another gauge, or a person, may decide the lot meanwhile."""
        if entry.id not in self._omitted:
            with suppress(AwayError):  # it is tried again with the line
                self._tell(entry, entry.heading["lot"], why)
                self._omitted[entry.id] = entry.heading["lot"]

    def _tell(self, entry: Entry, lot: str, why: str, excuse: str | None = None) -> None:
        told = {"text": entry.measured.text.strip(), "why": why, "excuse": excuse}
        cut = {key: printable(text)[:2000] for key, text in told.items() if text is not None}
        self._client.omit({"lot": lot, "id": entry.id, **cut})

    def _send(self, entry: Entry) -> dict[str, Any]:
        measured, heading, value = entry.measured, entry.heading, entry.measured.value
        if measured.fault:
            raise RefusedError(measured.fault)
        if value is None and self._decimal:
            value = readings(measured.entered)[self._decimal]
        if value is None or not (measured.is_word or number_in(measured.entered, value)):
            mark = "," if "," in measured.entered else "."
            raise RefusedError(
                f"may or may not have a decimal mark. If it has, start again with --decimal {mark} "
                "and it will be sent"
            )
        plan = self._client.plan_of(heading)
        if measured.is_word and not plan["pass_fail"]:
            raise RefusedError("is a pass or a fail, but the plan takes numbers")
        if plan["pass_fail"] and not measured.is_word and measured.text.strip() not in ("0", "1"):
            raise RefusedError("is a measurement, but the plan takes pass or fail")
        # Under a plan with no unit, a lot keeps to that of its first reading.
        note = f"unit of {heading['lot']!r} {heading.get('characteristic')!r}"
        unit = plan["unit"] or self._spool.recall(note, str)
        source = "the plan" if plan["unit"] else "the lot's first reading"
        if measured.unit and unit and unit_key(measured.unit) != unit_key(unit):
            raise RefusedError(
                f"is in {measured.unit}, but {source} is in {unit}. Nothing is converted: set the "
                f"gauge to {unit}"
            )
        if measured.may_be_unsettled and are_commensurate(unit or "", "g"):
            raise RefusedError("has no unit, which is how a balance shows that it has not settled")
        entered = {} if measured.is_word else {"entered": measured.entered}
        receipt = self._client.send({**heading, **entered, "value": value, "id": entry.id})
        if measured.unit and not unit:
            self._spool.note(note, measured.unit)
        elif unit and not (measured.unit or measured.is_word):
            self._once(heading["lot"], f"The gauge gives no unit; its numbers are taken as {unit}.")
        return receipt

    def _report(self, entry: Entry, receipt: dict[str, Any]) -> None:
        lot, verdict = entry.heading["lot"], _VERDICTS.get(receipt["decision"], receipt["decision"])
        fate = "recorded late, so not counted" if receipt["late"] else "recorded"
        fate = "already recorded" if receipt["repeat"] else fate
        reading = f"{entry.measured.entered} {entry.measured.unit}".rstrip()
        self._say(f"#{entry.number} {reading}: {fate}. Lot {lot}: {verdict}, n = {receipt['n']}.")
        parts = receipt.get("characteristics") or {}
        for state in (receipt, parts.get(entry.heading.get("characteristic"), {})):
            for warning in state.get("warnings", ()):
                self._once(lot, f"Warning: {warning['message']}")
        if receipt["decision"] != "continue":
            for number, text, excuse in self._spool.skipped(lot)[:20]:
                line = f"#{number} {quote(text.strip())} was skipped ({excuse})"
                self._once(lot, f"Warning: {line}, and is not in this verdict.")
            self._once(lot, f"Lot {lot} is decided: {verdict}. For the next, type: lot NAME")

    def _once(self, lot: str, message: str) -> None:
        if (lot, message) not in self._told:
            if len(self._told) > 10_000:
                self._told.clear()
            self._told.add((lot, message))
            self._say(message)
