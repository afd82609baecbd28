"""Keeping each destination supplied from the outbox, and showing how it fares."""

import asyncio
import random
import time
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import Any, Protocol

from prometheus_client import Counter, Gauge

from sprt.line.desk import Desk, log
from sprt.line.ledger import Ledger
from sprt.line.messages import UnavailableError
from sprt.line.outbox import events
from sprt.line.outbox.events import SERVICE, Event

_BATCH = 100  # events in memory, for each destination
_LOOK = 0.25  # seconds between looks for another writer's events, and between saves of the places
_FIRST_WAIT, _LONGEST_RETRY_AFTER, _REMINDER = 0.25, 600, 300  # seconds


class DeliveryError(Exception):
    """Its text is logged, so it holds nothing of a URL or of an answer."""

    def __init__(self, reason: str, retry_after: float = 0) -> None:
        super().__init__(reason)
        self.retry_after = retry_after


class Destination(Protocol):
    longest_wait: float  # seconds between tries

    async def deliver(self, feed: "Feed") -> None:
        """Send all that comes after `feed.place`, until it fails or is cancelled."""


class Feed:
    """One destination's view of the outbox."""

    def __init__(self, desk: Desk, name: str, place: int) -> None:
        self.name, self.place = name, place  # all up to this place is delivered
        self.wake = asyncio.Event()
        self.failure: str | None = None
        self._desk, self._wait, self._logged = desk, _FIRST_WAIT, 0.0

    async def after(self, place: int) -> list[Event]:
        """The next events; or, after a short wait, none."""
        self.wake.clear()
        found: list[Event] = []
        with suppress(UnavailableError):
            found = await self._desk.read(lambda ledger: events.after(ledger.db, place, _BATCH))
        if not found:
            with suppress(TimeoutError):
                async with asyncio.timeout(_LOOK):
                    await self.wake.wait()
        return found

    def delivered(self, place: int) -> None:
        if self.failure:
            log.info("Outbox: %s is taking events again", self.name)
        self.place, self.failure, self._wait = place, None, _FIRST_WAIT

    def failed(self, error: DeliveryError, waiting: int, longest_wait: float) -> float:
        """Returns the seconds to wait before the next try."""
        if str(error) != self.failure or time.monotonic() > self._logged + _REMINDER:
            log.warning("Outbox: %s: %s; retrying. Events waiting: %d", self.name, error, waiting)
            self.failure, self._logged = str(error), time.monotonic()
        wait, self._wait = self._wait, min(2 * self._wait, longest_wait)
        return max(wait * random.uniform(0.75, 1), min(error.retry_after, _LONGEST_RETRY_AFTER))


class Dispatcher:
    def __init__(self, desk: Desk, destinations: Mapping[str, Destination]) -> None:
        self._desk, self._destinations = desk, destinations
        with desk.ledger.transaction():
            self._saved = events.enrol(desk.ledger.db, destinations)
            self._newest = events.newest(desk.ledger.db)
        self._feeds = [Feed(desk, name, self._saved[name]) for name in destinations]
        labelled: dict[str, Any] = {"labelnames": ["destination"], "registry": desk.metrics}
        waiting = Gauge("sprt_outbox_waiting", "Events not yet delivered", **labelled)
        failing = Gauge("sprt_outbox_failing", "1 if the last try failed", **labelled)
        self._failures = Counter("sprt_outbox_failures", "Tries that failed", **labelled)
        for feed in self._feeds:
            waiting.labels(feed.name).set_function(partial(self._waiting, feed))
            failing.labels(feed.name).set_function(partial(_is_failing, feed))
            self._failures.labels(feed.name)
        if destinations:
            desk.health["outbox"] = self.health

    def health(self) -> dict[str, dict[str, Any]]:
        return {
            feed.name: {"waiting": self._waiting(feed), "failure": feed.failure}
            for feed in self._feeds
        }

    async def run(self) -> None:
        for name, place in self._saved.items():
            if name != SERVICE and place < self._newest:
                kept = "" if name in self._destinations else f", kept until --{name} is given again"
                log.info("Outbox: events waiting for %s: %d%s", name, self._newest - place, kept)
        if self._feeds:
            self._desk.listeners.add(self._heard)
        try:
            async with asyncio.TaskGroup() as tasks:
                for feed in self._feeds:
                    tasks.create_task(self._supply(feed))
                while True:
                    await asyncio.sleep(_LOOK)
                    await self._save()
        finally:
            await self._save()

    def _waiting(self, feed: Feed) -> int:
        return max(self._newest - feed.place, 0)

    def _heard(self, _: object, decided: list[Any]) -> None:
        if decided:
            self._newest += len(decided)  # until the next look
            for feed in self._feeds:
                feed.wake.set()

    async def _supply(self, feed: Feed) -> None:
        destination = self._destinations[feed.name]
        while True:
            try:
                await destination.deliver(feed)
            except Exception as error:  # whatever it is, delivery must go on
                if not isinstance(error, DeliveryError):
                    error = DeliveryError(f"an unexpected {type(error).__name__}")
                self._failures.labels(feed.name).inc()
                wait = feed.failed(error, self._waiting(feed), destination.longest_wait)
                await asyncio.sleep(wait)

    def _look(self, ledger: Ledger) -> None:
        self._newest = events.newest(ledger.db)

    async def _save(self) -> None:
        """A place that is not saved costs only a repeat, so delivery never waits for this."""
        with suppress(UnavailableError):
            await self._desk.read(self._look)
            places = {SERVICE: self._newest} | {feed.name: feed.place for feed in self._feeds}
            if self._desk.writable and not places.items() <= self._saved.items():
                await self._desk.write(lambda ledger: events.advance(ledger.db, places))
                self._saved |= places


def _is_failing(feed: Feed) -> bool:
    return feed.failure is not None
