"""The one place where a service touches its ledger: requests queue, and commit in groups."""

import asyncio
import logging
from collections.abc import Callable, Sequence
from typing import Any

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram

from sprt.errors import DataError
from sprt.line.database import storage_errors
from sprt.line.inbox.applying import Inbox
from sprt.line.inspection import Standing
from sprt.line.ledger import Ledger
from sprt.line.lots import Receipt
from sprt.line.messages import Observation, UnavailableError, Void
from sprt.line.plans import PlanFolder

MAX_WAITING = 10_000  # requests
Job = tuple[Callable[[], Any], "asyncio.Future[Any]"]
Changes = dict[str, Receipt | Standing]  # the newest of each lot
Listener = Callable[[Changes, list[Standing]], None]  # changed lots, changed verdicts

log = logging.getLogger("sprt")


class Desk:
    """Statements run on the event loop; only the waits, for the lock and the disk, leave it."""

    def __init__(self, ledger: Ledger, plans: PlanFolder) -> None:
        self.ledger, self.plans = ledger, plans
        self.inbox = Inbox(ledger, plans)
        self.listeners: set[Listener] = set()
        self.writable = True
        self.health: dict[str, Callable[[], Any]] = {}  # further fields of /healthz
        self._writes: list[Job] = []
        self._reads: list[Job] = []
        self._wake = asyncio.Event()
        self._stopping = False
        self.metrics = registry = CollectorRegistry()
        self.refusals = Counter("sprt_refusals", "Requests refused", ["status"], registry=registry)
        self._stored = Counter("sprt_observations", "Observations stored", registry=registry)
        self._decisions = Counter(
            "sprt_decisions", "Changes of verdict", ["decision"], registry=registry
        )
        self._seconds = Histogram(
            "sprt_commit_seconds", "Time to commit a group", registry=registry
        )
        self.open_lots = Gauge("sprt_open_lots", "Lots with no verdict", registry=registry)
        pending = Gauge("sprt_pending_messages", "MQTT messages not applied", registry=registry)
        pending.set_function(lambda: self.inbox.count)

    def add(
        self, observations: Sequence[Observation], source: str, who: str | None = None
    ) -> "asyncio.Future[list[Receipt]]":
        return self.write(lambda _: self.inbox.add(observations, source, who))

    def void(
        self, void: Void, source: str, who: str | None = None, supervisor: bool = True
    ) -> "asyncio.Future[Standing]":
        return self.write(lambda ledger: ledger.void(void, source, who, supervisor))

    def write(self, change: Callable[[Ledger], Any]) -> "asyncio.Future[Any]":
        """Answered once it is on disk. A change that raises `DataError` must leave nothing."""
        return self._queue(self._writes, lambda: change(self.ledger))

    def read(self, question: Callable[[Ledger], Any]) -> "asyncio.Future[Any]":
        """Answered between groups, and so from what is on disk."""
        return self._queue(self._reads, lambda: question(self.ledger))

    def stop(self) -> None:
        self._stopping = True
        self._wake.set()

    async def work(self) -> None:
        while not self._stopping or self._writes or self._reads:
            await self._wake.wait()
            if not self._stopping:
                self._wake.clear()
            jobs, self._writes[:] = self._writes[:], []
            if jobs:
                await self._write(jobs)
            jobs, self._reads[:] = self._reads[:], []
            for job, future in jobs:
                try:
                    with storage_errors(self.ledger.path):
                        self.ledger.refresh()
                        _settle(future, job())
                except Exception as error:  # whatever it is, it belongs to the one who asked
                    _settle(future, error)

    def _queue(self, jobs: list[Job], job: Callable[[], Any]) -> "asyncio.Future[Any]":
        future = asyncio.get_running_loop().create_future()
        if len(jobs) >= MAX_WAITING or self._stopping:
            future.set_exception(
                UnavailableError("the service cannot take more just now. Try again.")
            )
        else:
            jobs.append((job, future))
            self._wake.set()
        return future

    async def _write(self, jobs: list[Job]) -> None:
        results: list[Any] = []
        try:
            with storage_errors(self.ledger.path):
                await asyncio.to_thread(self.ledger.begin)
                jobs, self._writes[:] = jobs + self._writes, []
                for job, _ in jobs:
                    try:
                        results.append(job())
                    except DataError as refusal:
                        results.append(refusal)
                with self._seconds.time():
                    await asyncio.to_thread(self.ledger.commit)
        except Exception as error:  # nothing of this group is stored, and the desk must go on
            self.ledger.abandon()
            if self.writable:
                log.error("%s", error, exc_info=not isinstance(error, UnavailableError))
            self.writable, results = False, [error] * len(jobs)
        else:
            self._announce(results)
        for (_, future), result in zip(jobs, results, strict=True):
            _settle(future, result)

    def _announce(self, results: list[Any]) -> None:
        changed: Changes = {}
        for result in (self.ledger.receipts, *results):
            if isinstance(result, list):
                stored = [receipt for receipt in result if not receipt.repeat]
                self._stored.inc(len(stored))
                changed.update({receipt.lot: receipt for receipt in stored})
            elif isinstance(result, dict):
                changed[result["lot"]] = result
        for lot in filter(None, map(self.ledger.in_memory, self.ledger.touched)):
            changed[lot.name] = lot.standing()
        self.writable = self.writable or bool(changed)
        for standing in self.ledger.decided:
            self._decisions.labels(standing["decision"]).inc()
        for listener in self.listeners:
            listener(changed, self.ledger.decided)


def _settle(future: "asyncio.Future[Any]", result: Any) -> None:
    if not future.cancelled():
        (future.set_exception if isinstance(result, Exception) else future.set_result)(result)
