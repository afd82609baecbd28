"""What every route does with a request and its answer."""

from contextlib import suppress
from typing import Any

from fastapi import HTTPException, Request
from fastapi.responses import Response
from msgspec.json import encode as to_json
from starlette.requests import ClientDisconnect

from sprt.line import messages

HEADERS = {"X-Content-Type-Options": "nosniff", "Cache-Control": "no-store"}
UNBUFFERED = {"X-Accel-Buffering": "no", **HEADERS}  # or nginx holds a stream back


def as_json(content: Any) -> Response:
    return Response(to_json(content), media_type="application/json", headers=HEADERS)


async def body_of(request: Request, most: int = messages.MAX_BODY) -> bytes:
    """Another site's form can post text unasked, but a browser will not let it post JSON."""
    kind = request.headers.get("content-type", "").partition(";")[0]
    if kind.strip().lower() != "application/json":
        raise HTTPException(415, "send the body as Content-Type: application/json.")
    body = bytearray()
    too_large = int(request.headers.get("content-length", 0)) > most
    with suppress(ClientDisconnect):
        async for chunk in request.stream():
            body += chunk
            if too_large or len(body) > most:
                raise HTTPException(413, f"a body is at most {most:,} bytes. Split it.")
        if (lapsed := request.scope.get("sprt.lapsed")) and lapsed(request.scope):
            raise HTTPException(401, "the login or token ended while the body was on its way.")
        return bytes(body)
    raise HTTPException(400, "the body was cut short.")


def sender_of(request: Request) -> str:
    return f"http {request.client.host}" if request.client else "http"


def who_sent(request: Request) -> str | None:
    """The user whom the guard knows, if the service has users."""
    return request.scope.get("sprt.who")


def may_supervise(request: Request) -> bool:
    """On a service with no users, anyone may."""
    return request.scope.get("sprt.role") in (None, "supervisor")


def require_supervisor(request: Request, act: str) -> None:
    """For what depends on the body. The guard has already checked the route."""
    if not may_supervise(request):
        raise messages.ForbiddenError(f"{act} needs a supervisor. Nothing was stored. Ask one.")
