"""Who may talk to the service: checks of Host, Origin and token on every request."""

import base64
import binascii
import hmac
import ipaddress
from collections.abc import Collection
from functools import lru_cache

from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Receive, Scope, Send


@lru_cache(64)
def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _host_name(header: bytes) -> str:
    text = header.decode("latin-1").lower()
    return text[1:].partition("]")[0] if text.startswith("[") else text.partition(":")[0]


class Guard:
    """`hosts` are the names allowed beside loopback's; None allows any, and needs a token."""

    def __init__(self, app: ASGIApp, token: str | None, hosts: Collection[str] | None) -> None:
        self._app, self._token, self._hosts = app, token and token.encode(), hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and (refusal := self._refusal(scope)):
            status, detail = refusal
            asks = {"WWW-Authenticate": 'Basic realm="sprt"'} if status == 401 else None
            await JSONResponse({"detail": detail}, status, asks)(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    def _refusal(self, scope: Scope) -> tuple[int, str] | None:
        headers = dict(scope["headers"])
        host = headers.get(b"host", b"")
        name = _host_name(host)
        # Another site can point its own name at this machine; its pages then send that name.
        if self._hosts is not None and not is_loopback(name) and name not in self._hosts:
            return 403, "this Host is not the service's own. Behind a proxy, give --allow-host."
        origin = headers.get(b"origin")
        if origin is not None and origin.lower().partition(b"://")[2] != host.lower():
            return 403, "pages from another origin may not use this service."
        if (
            self._token
            and scope["path"] != "/healthz"
            and not self._knows(headers.get(b"authorization", b""))
        ):
            return 401, "send the token as `Authorization: Bearer …`, or as a browser's password."
        return None

    def _knows(self, authorization: bytes) -> bool:
        scheme, _, secret = authorization.partition(b" ")
        if scheme.lower() == b"basic":  # a browser cannot send a bearer token when it opens a page
            try:
                secret = base64.b64decode(secret).partition(b":")[2]
            except binascii.Error:
                return False
        elif scheme.lower() != b"bearer":
            return False
        return hmac.compare_digest(secret.strip(), self._token or b"")
