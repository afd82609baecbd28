"""Listing and dismissing pending messages, and trying them again."""

import asyncio
import time
from contextlib import suppress
from typing import Annotated, Any

from fastapi import FastAPI, Query, Request
from fastapi.responses import Response
from pydantic import BaseModel, Field

from sprt.line import messages, openapi
from sprt.line.desk import Desk, log
from sprt.line.exchange import as_json, body_of, who_sent
from sprt.line.inbox import store
from sprt.line.ledger import Ledger

_LISTED = 200


class PendingMessage(BaseModel):
    id: int
    time: str
    lots: list[str] = Field(description="Those that it holds back; none if none can be told.")
    error: str
    message: str = Field(description="Its first 1,000 characters.")
    size: int = Field(description="In bytes.")


class Pending(BaseModel):
    count: int
    messages: list[PendingMessage]


def add_pending(app: FastAPI, desk: Desk) -> None:
    def listing(limit: int) -> "asyncio.Future[dict[str, Any]]":
        return desk.read(lambda ledger: store.listing(ledger, limit, desk.inbox.errors))

    @app.get("/api/pending", responses=openapi.answers(Pending, 503) | openapi.BAD_QUERY)
    async def list_pending(
        limit: Annotated[int, Query(ge=0, le=store.MAX_PENDING)] = _LISTED,
    ) -> Response:
        """The MQTT messages that cannot be applied yet, oldest first."""
        return as_json(await listing(limit))

    @app.post("/api/pending/dismissals", **openapi.posted(openapi.DISMISSAL, Pending, 404))
    async def dismiss_pending(request: Request) -> Response:
        """Give up a pending message, or several, and apply those that waited behind."""
        sent = messages.parse_dismissal(await body_of(request))
        numbers = sent.id if isinstance(sent.id, list) else [sent.id]

        def dismiss(ledger: Ledger) -> None:
            store.dismiss(ledger, numbers, sent.reason, who_sent(request))
            desk.inbox.retry()

        await desk.write(dismiss)
        return as_json(await listing(_LISTED))


async def keep_trying(desk: Desk) -> None:
    """Whatever mends a message, be it a plan, a void or another writer, is found by trying."""

    def retry(_: Ledger) -> tuple[float, int]:
        start, before = time.thread_time(), desk.inbox.count
        desk.inbox.retry()
        return time.thread_time() - start, before - desk.inbox.count

    while True:
        spent = 0.0
        with suppress(Exception):  # the desk has logged it
            desk.inbox.count = await desk.read(store.count)
            if desk.inbox.count:
                spent, applied = await desk.write(retry)
                if applied:
                    log.info("MQTT: pending messages applied: %d", applied)
        await asyncio.sleep(max(1, 10 * spent))
