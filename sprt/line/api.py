"""The HTTP routes."""

import asyncio
from collections.abc import AsyncIterator, Callable, Coroutine, Sequence
from contextlib import asynccontextmanager, suppress
from typing import Annotated, Any

from fastapi import FastAPI, Query, Request
from fastapi.responses import JSONResponse, RedirectResponse, Response, StreamingResponse
from msgspec.json import encode as to_json
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from sprt import __version__
from sprt.errors import SprtError, SprtWarning
from sprt.line import hosting, messages, omissions, openapi
from sprt.line.desk import Changes, Desk
from sprt.line.exchange import (
    HEADERS,
    UNBUFFERED,
    as_json,
    body_of,
    may_supervise,
    sender_of,
    who_sent,
)
from sprt.line.history import history
from sprt.line.inbox.holds import PendingError
from sprt.line.inbox.routes import add_pending, keep_trying
from sprt.line.inspection import Standing
from sprt.line.life.routes import add_life, check_reinspections, reinspection
from sprt.line.lookup.routes import add_lookup
from sprt.line.people.login import add_login
from sprt.line.people.roster import Roster
from sprt.line.records import board
from sprt.line.redirects import drop_final_slashes

MAX_WATCHERS = 200
_STATUSES = {
    messages.ForbiddenError: 403,
    messages.NotFoundError: 404,
    messages.ConflictError: 409,
    messages.UnavailableError: 503,
    PendingError: 503,
}


def create_app(
    desk: Desk, beside: Sequence[Callable[[], Coroutine[Any, Any, None]]] = ()
) -> FastAPI:
    """`beside` are further tasks that run for as long as the service does."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        work, others = (
            asyncio.create_task(desk.work()),
            [asyncio.create_task(task()) for task in (lambda: keep_trying(desk), *beside)],
        )
        yield
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)
        desk.stop()
        await work
        app.state.roster.close()  # first, so that the ledger's connection clears its log
        desk.ledger.close()

    # The interactive documentation pages would load scripts from the internet.
    app = FastAPI(
        title="sprt",
        version=__version__,
        docs_url=None,
        redoc_url=None,
        lifespan=lifespan,
        servers=[{"url": "."}],  # beside the document, under whatever prefix a proxy gives
    )

    @app.exception_handler(SprtError)
    async def refuse(_: Request, error: SprtError) -> Response:
        status = _STATUSES.get(type(error), 422)
        desk.refusals.labels(status).inc()
        held = {"Sprt-Pending": "1"} if isinstance(error, PendingError) else {}
        return JSONResponse({"detail": str(error)}, status, HEADERS | held)

    _add_lots(app, desk)
    _add_watching(app, desk)
    add_pending(app, desk)
    add_life(app, desk)
    add_lookup(app, desk)
    app.state.roster = desk and Roster(desk.ledger.path)  # the guard finds it here
    add_login(app, desk)
    _add_pages(app)
    drop_final_slashes(app)
    return app


def _add_lots(app: FastAPI, desk: Desk) -> None:
    receipts = openapi.Receipt | list[openapi.Receipt]

    @app.post("/api/observations", **openapi.posted(openapi.OBSERVATIONS, receipts, 409))
    async def add_observations(request: Request) -> Response:
        """Store one observation, or a list all or nothing, and answer once it is on disk."""
        observations, listed = messages.parse_observations(body := await body_of(request))
        if b"reinspects" in body or b"\\" in body:  # a key can be spelt with escapes
            await check_reinspections(desk, request, observations)
        try:
            answers = await desk.add(observations, sender_of(request), who_sent(request))
        except (messages.BrokenPlanError, messages.UnopenedError) as error:
            refused = observations, error, who_sent(request)
            await desk.write(lambda ledger: omissions.note_refused(ledger, *refused))
            raise
        return as_json(answers if listed else answers[0])

    @app.post("/api/voids", **openapi.posted(openapi.VOID, openapi.LotState, 404))
    async def void_observation(request: Request) -> Response:
        """Strike out an observation, and replay its lot."""
        void = messages.parse_void(await body_of(request))
        sender = sender_of(request), who_sent(request), may_supervise(request)
        return as_json(await desk.void(void, *sender))

    @app.post("/api/omissions", **openapi.posted(openapi.OMISSION, openapi.Noted))
    async def add_omission(request: Request) -> Response:
        """Record something measured that was not counted, or excuse it."""
        told = messages.parse_omission(await body_of(request))
        await desk.write(lambda ledger: omissions.note(ledger, [told], who_sent(request)))
        return as_json({"lot": told.lot, "id": str(told.id)})

    @app.get("/api/lots", responses=openapi.answers(list[openapi.ListedLot], 503))
    async def list_lots(
        open: Annotated[int, Query(ge=0, le=10_000)] = 200,
        decided: Annotated[int, Query(ge=0, le=10_000)] = 50,
    ) -> Response:
        """The newest open lots, and then the most recently decided."""
        return as_json(await desk.read(lambda ledger: board(ledger, open, decided)))

    @app.get("/api/lots/{lot:path}", responses=openapi.answers(openapi.LotState, 404, 503))
    async def get_lot(lot: str) -> Response:
        """Where a lot stands. Percent-encode its name."""
        return as_json(await desk.read(lambda ledger: ledger.state_of(ledger.get(lot))))

    @app.get("/api/history", responses=openapi.answers(openapi.History, 404, 503))
    async def get_history(lot: str, drawn: bool = False) -> Response:
        """A lot's plan, observations, voids, decisions and chart; `drawn` gives the pages'."""
        told = await desk.read(lambda ledger: history(ledger, lot, drawn))
        if (link := desk.health.get("mqtt", lambda: "connected")()) != "connected":
            text = f"the service is taking no MQTT messages ({link}), so readings may be missing."
            told["warnings"].append(SprtWarning(text, "inflow").to_dict())
        is_linked = told["reinspects"] or told["reinspected_by"]
        told["reinspection"] = await reinspection(desk, lot) if is_linked else None
        return as_json(told)

    @app.get("/api/plans", responses=openapi.answers(list[openapi.Offer | openapi.BrokenPlan]))
    async def list_plans() -> Response:
        """The plans under which a lot can be opened, and the files that cannot be used."""
        return as_json(desk.plans.listing())


def _add_watching(app: FastAPI, desk: Desk) -> None:
    async def changes() -> AsyncIterator[bytes]:
        latest: Changes = {}  # a slow watcher gets each lot's newest state only
        waiting = asyncio.Event()

        def listen(changed: Changes, _: list[Standing]) -> None:
            latest.update(
                (lot, state)
                for lot, state in changed.items()
                if len(latest) < 10_000 or lot in latest
            )
            waiting.set()

        desk.listeners.add(listen)
        try:
            while True:
                events = b"".join(b"data: %s\n\n" % to_json(state) for state in latest.values())
                latest.clear()
                waiting.clear()
                yield events + b"retry: 1000\nevent: alive\ndata: {}\n\n"
                with suppress(TimeoutError):
                    await asyncio.wait_for(waiting.wait(), 5)
        finally:
            desk.listeners.discard(listen)

    @app.get("/api/events", **openapi.as_text("text/event-stream", 503))
    async def events() -> Response:
        """Server-sent events: a lot's state whenever it changes."""
        if len(desk.listeners) >= MAX_WATCHERS:
            raise messages.UnavailableError(f"{MAX_WATCHERS} pages are watching. Close some.")
        return StreamingResponse(changes(), media_type="text/event-stream", headers=UNBUFFERED)

    @app.get("/healthz", responses=openapi.answers(openapi.Health, guarded=False))
    async def health() -> Response:
        """Alive, and whether the ledger is in its place and took the last write."""
        lost = bool(desk.ledger.custody and desk.ledger.custody.fault())
        more = {name: tell() for name, tell in desk.health.items()}
        writable = desk.writable and not lost
        return as_json({"status": "ok", "writable": writable, "lost": lost, **more})

    @app.get("/metrics", **openapi.as_text("text/plain", 503))
    async def metrics() -> Response:
        """Prometheus metrics."""
        count = "SELECT count(*) FROM open_lots"
        desk.open_lots.set(await desk.read(lambda ledger: ledger.db.execute(count).fetchone()[0]))
        return Response(generate_latest(desk.metrics), media_type=CONTENT_TYPE_LATEST)


def _add_pages(app: FastAPI) -> None:
    asset = hosting.add_assets(app, "sprt.line")

    @app.get("/", include_in_schema=False)
    async def operator() -> Response:
        return await asset("index.html")

    @app.get("/login", include_in_schema=False)
    async def login() -> Response:
        return await asset("login.html") if app.state.roster.has_users else RedirectResponse("./")

    @app.get("/certificate", include_in_schema=False)
    async def certificate() -> Response:
        return await asset("certificate.html")

    @app.get("/search", include_in_schema=False)
    async def search() -> Response:
        return await asset("search.html")

    @app.get("/supplier", include_in_schema=False)
    async def supplier() -> Response:
        return await asset("supplier.html")
