"""The routes of dispositions, resumptions and re-inspections."""

import asyncio
from collections.abc import Sequence
from typing import Any

from fastapi import FastAPI, Request
from fastapi.responses import Response

from sprt.line import messages, openapi
from sprt.line.desk import Desk
from sprt.line.exchange import as_json, body_of, may_supervise, require_supervisor, who_sent
from sprt.line.life.dispositions import dispose
from sprt.line.life.reinspection import risk_of, tries_of
from sprt.line.life.switching import resume


def add_life(app: FastAPI, desk: Desk) -> None:
    @app.post(
        "/api/dispositions", **openapi.posted(openapi.DISPOSITION, openapi.LotState, 404, 409)
    )
    async def add_disposition(request: Request) -> Response:
        """Say what is to become of a lot. The latest disposition stands."""
        asked, who = messages.parse(messages.Disposition, await body_of(request)), who_sent(request)
        return as_json(await desk.write(lambda ledger: dispose(ledger, asked, who)))

    @app.post("/api/resumptions", **openapi.posted(openapi.RESUMPTION, openapi.Resumed, 404, 409))
    async def add_resumption(request: Request) -> Response:
        """Resume a discontinued part and supplier, on tightened inspection."""
        asked, who = messages.parse(messages.Resumption, await body_of(request)), who_sent(request)
        # In a tuple, since the desk announces a dict as a lot's state.
        (resumed,) = await desk.write(lambda ledger: (resume(ledger, asked, who),))
        return as_json(resumed)

    @app.get("/api/reinspection", responses=openapi.answers(openapi.Reinspection, 404, 503))
    async def get_reinspection(lot: str) -> Response:
        """The consumer's risk of a lot's tries so far, and with one more."""
        return as_json(await reinspection(desk, lot))


async def reinspection(desk: Desk, lot: str) -> dict[str, Any]:
    return await asyncio.to_thread(risk_of, await desk.read(lambda ledger: tries_of(ledger, lot)))


async def check_reinspections(
    desk: Desk, request: Request, observations: Sequence[messages.Observation]
) -> None:
    """Anyone may go on with a re-inspection that a supervisor has opened."""
    names = {item.lot for item in observations if item.reinspects}
    if not names or may_supervise(request):
        return
    if not await desk.read(lambda ledger: all(map(ledger.find, names))):
        require_supervisor(request, "opening a re-inspection")
