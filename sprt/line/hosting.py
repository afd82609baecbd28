"""Putting an app on a port, behind the guard, with the files of its pages."""

import gc
import socket
from collections.abc import Awaitable, Callable, Sequence
from importlib.resources import files

import uvicorn
from fastapi import FastAPI, HTTPException
from fastapi.responses import Response

from sprt.errors import SprtError
from sprt.line.exchange import HEADERS
from sprt.line.guard import Guard, is_loopback

_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_SOURCES = "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'"
_POLICY = {"Content-Security-Policy": _SOURCES, **HEADERS}


def add_assets(app: FastAPI, *packages: str) -> Callable[[str], Awaitable[Response]]:
    """Serve these packages' `page` folders as one. Returns the route, which takes a file's name."""
    assets = {
        item.name: item
        for package in packages
        for item in (files(package) / "page").iterdir()
        if item.name.rpartition(".")[2] in _TYPES
    }

    @app.get("/page/{name}", include_in_schema=False)
    async def asset(name: str) -> Response:
        if name not in assets:
            raise HTTPException(404)
        return Response(assets[name].read_bytes(), 200, _POLICY, _TYPES[name.rpartition(".")[2]])

    return asset


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise SprtError(
            f"cannot listen on {host} port {port}: {error.strerror}. Choose another --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def url_of(host: str, listener: socket.socket) -> str:
    return f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"


def run(
    app: FastAPI, listener: socket.socket, host: str, token: str | None, allow_host: Sequence[str]
) -> None:
    hosts = {name.lower() for name in allow_host} if allow_host or is_loopback(host) else None
    gc.freeze()  # start-up's objects need not be searched for cycles again and again
    config = uvicorn.Config(
        Guard(app, token, hosts),
        log_level="warning",
        access_log=False,
        ws="none",
        timeout_graceful_shutdown=2,
        server_header=False,
    )
    uvicorn.Server(config).run([listener])
