"""The planner's routes, and starting it."""

import threading
import webbrowser
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager

from fastapi import FastAPI, HTTPException, Request
from fastapi.responses import Response, StreamingResponse

from sprt.errors import SprtError
from sprt.line import hosting
from sprt.line.exchange import UNBUFFERED, as_json, body_of
from sprt.line.guard import is_loopback
from sprt.planner.forms import QUESTIONS
from sprt.planner.tasks import TASKS
from sprt.planner.workers import Workers, prepare


def create_app() -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        app.state.workers = Workers()
        yield
        await app.state.workers.close()

    app = FastAPI(openapi_url=None, lifespan=lifespan, redirect_slashes=False)
    asset = hosting.add_assets(app, "sprt.line", "sprt.planner")

    @app.get("/")
    async def page() -> Response:
        return await asset("planner.html")

    @app.get("/api/questions")
    async def questions() -> Response:
        return as_json(list(QUESTIONS.values()))

    @app.post("/api/{name}")
    async def ask(name: str, request: Request) -> Response:
        """Lines of JSON: any of progress or an early part, and then the result or an error."""
        if name not in TASKS:
            raise HTTPException(404)
        lines = app.state.workers.run(name, await body_of(request, TASKS[name].most_bytes))
        return StreamingResponse(lines, media_type="application/x-ndjson", headers=UNBUFFERED)

    return app


def serve(
    *, host: str, port: int, token: str | None, allow_host: Sequence[str], browser: bool
) -> None:
    if not (token or (is_loopback(host) and not allow_host)):
        raise SprtError(
            "other machines could reach the planner at this address, so it needs a token. Set "
            "SPRT_TOKEN to a long secret, or leave out --host and --allow-host."
        )
    listener = hosting.listen(host, port)
    prepare()
    url = hosting.url_of({"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host), listener)
    print(f"The planner is at {url}\nCtrl+C stops it.", flush=True)
    if browser:  # some browsers return only when they are closed
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
    hosting.run(create_app(), listener, host, token, allow_host)
