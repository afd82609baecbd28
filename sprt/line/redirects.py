"""Redirects that hold under a proxy's path prefix, which the service is never told."""

from urllib.parse import quote

from fastapi import FastAPI
from fastapi.responses import RedirectResponse
from starlette.routing import Match
from starlette.types import Receive, Scope, Send


def drop_final_slashes(app: FastAPI) -> None:
    """As the router would by itself, but to a relative address."""
    not_found = app.router.default

    async def unmatched(scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["path"].rstrip("/")
        if all(route.matches({**scope, "path": path})[0] is Match.NONE for route in app.routes):
            return await not_found(scope, receive, send)
        up, query = (
            "../" * (len(scope["path"]) - len(path)),
            scope["query_string"].decode("latin-1"),
        )
        target = up + quote(path.rpartition("/")[2]) + (query and f"?{query}")
        await RedirectResponse(target)(scope, receive, send)

    app.router.redirect_slashes, app.router.default = False, unmatched
