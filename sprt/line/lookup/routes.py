"""The routes for search and for a supplier's history."""

import asyncio
import sqlite3
from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, Literal

from fastapi import FastAPI, Query
from fastapi.responses import Response
from pydantic import BaseModel, ConfigDict, Field

from sprt.errors import DataError
from sprt.line import openapi
from sprt.line.desk import Desk
from sprt.line.exchange import as_json
from sprt.line.lookup.catalogue import Catalogue, key_of
from sprt.line.lookup.search import Filter, page_of
from sprt.line.lookup.suppliers import supplier_history
from sprt.line.messages import Fate, UnavailableError

_MOST_WAITING = 50
_WHEN = "When the lot was opened: a day of UTC, or a time with its offset."
Text = Annotated[str, Query(max_length=1000)]
Start = Annotated[str, Query(alias="from", description=_WHEN)]
End = Annotated[str, Query(alias="to", description=f"{_WHEN} A day is included; a time is not.")]
Before = Annotated[int, Query(ge=0, lt=2**53, description="The `next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=1000)]


class FoundLot(BaseModel):
    """A lot as last recorded. Its warnings need a replay, and are in its own state."""

    model_config = ConfigDict(defer_build=True)
    id: int = Field(description="Its place among the ledger's lots.")
    lot: str
    plan: str
    part: str | None
    supplier: str | None
    lot_size: int | None
    inspection: str | None
    opened: str
    decision: openapi.Verdict
    disposition: str | None
    changed_since: bool = Field(description="A reading or a verdict came after the disposition.")
    reinspects: str | None


class SuppliedLot(FoundLot):
    """Counts take in late readings, and not void ones. They are null if the plan gives none."""

    readings: int
    inspected: int | None = Field(description="Units, once for each characteristic.")
    nonconforming: int | None = Field(description="Of those, the failed or outside the limits.")
    defects: int | None
    exposure: float | None = Field(description="In which the defects were found.")


class _Page(BaseModel):
    model_config = ConfigDict(defer_build=True)
    next: int | None = Field(description="Give it as `before`, for older lots.")


class Found(_Page):
    lots: list[FoundLot]


class SupplierHistory(_Page):
    """Totals are of all pages, and count a lot and its re-inspections as one delivery."""

    supplier: str
    parts: list[str]
    deliveries: int
    first_verdicts: dict[str, int]
    reinspections: dict[str, int] = Field(description="Of these deliveries, by verdict.")
    dispositions: dict[str, int] = Field(description="Deliveries, by the latest word on each.")
    lots: list[SuppliedLot]


def add_lookup(app: FastAPI, desk: Desk) -> None:
    catalogue = cache(lambda: Catalogue(desk.ledger.path))
    room, turn = asyncio.Semaphore(_MOST_WAITING), asyncio.Lock()

    def ask(question: Callable[[sqlite3.Connection], Any]) -> Any:
        with catalogue().snapshot() as db:
            return question(db)

    async def answer(question: Callable[[sqlite3.Connection], Any]) -> Response:
        if room.locked():
            raise UnavailableError(f"{_MOST_WAITING} searches are waiting. Try again.")
        async with room, turn:  # one at a time, so that commits always find a free thread
            await desk.read(lambda _: None)  # which refuses if the ledger is out of use
            return as_json(await asyncio.to_thread(ask, question))

    @app.get("/api/search", responses=openapi.answers(Found, 503) | openapi.BAD_QUERY)
    async def search(
        *,
        lot: Text = "",
        part: Text = "",
        supplier: Text = "",
        serial: Text = "",
        exact: Annotated[bool, Query(description="Match whole names only.")] = False,
        decision: Literal["", "continue", "accept", "reject"] = "",
        disposition: Literal["", "none", Fate] = "",
        start: Start = "",
        end: End = "",
        before: Before = 0,
        limit: Limit = 100,
    ) -> Response:
        """Lots whose names hold these texts, in either case, newest first. A serial is whole."""
        wanted = Filter().named(exact, name=lot, part=part, supplier=supplier).opened(start, end)
        wanted = wanted.with_serial(serial).with_fate(decision, disposition)
        return await answer(lambda db: page_of(db, wanted, before, limit))

    @app.get("/api/supplier", responses=openapi.answers(SupplierHistory, 503) | openapi.BAD_QUERY)
    async def get_supplier(
        *,
        supplier: Text,
        part: Text = "",
        start: Start = "",
        end: End = "",
        before: Before = 0,
        limit: Limit = 100,
    ) -> Response:
        """A supplier's lots, of all parts or of one, newest first, with totals."""
        if not key_of(supplier):
            raise DataError("supplier is blank. Give the supplier's whole name.")
        period = Filter().opened(start, end)
        return await answer(lambda db: supplier_history(db, supplier, part, period, before, limit))
