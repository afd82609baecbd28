"""Who may talk to the service: checks of Host, Origin, and token or user, on every request."""

import asyncio
import base64
import binascii
import hmac
import ipaddress
from collections.abc import Collection
from functools import lru_cache
from time import monotonic
from urllib.parse import quote

from starlette.responses import JSONResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sprt.line.people import roles
from sprt.line.people.accounts import User
from sprt.line.people.roster import Roster

Headers = dict[bytes, bytes]
_TOKEN_HOLDER = User(roles.TOKEN, "machine", "", "", None)
_PORTS = {"http": 80, "https": 443}


@lru_cache(64)
def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _host_name(host: str) -> str:
    return host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]


def _refuse(status: int, detail: str, asks: str | None = None) -> Response:
    headers = {"WWW-Authenticate": f'{asks} realm="sprt"'} if asks else None
    return JSONResponse({"detail": detail}, status, headers)


class Guard:
    """`hosts` are the names allowed beside loopback's; None allows any, and needs a token or users.

    The users are those of `app.state.roster`, if the app has one.
    """

    def __init__(self, app: ASGIApp, token: str | None, hosts: Collection[str] | None) -> None:
        self._app, self._token, self._hosts = app, token and token.encode(), hosts or ()
        self._names = None if hosts is None else {*hosts, *map(_host_name, hosts)}
        self._roster: Roster | None = getattr(getattr(app, "state", None), "roster", None)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        headers = dict(scope["headers"])
        if refusal := self._foreign(scope, headers) or self._unwelcome(scope, headers):
            return await refusal(scope, receive, send)
        if self._roster:  # a request can outlast its sender's right to make it
            until = self._roster.good_until
            scope["sprt.lapsed"] = lambda now: monotonic() > until and self._unwelcome(now, headers)
            if scope["path"] == "/api/events":
                return await self._while_welcome(scope, receive, send)
        await self._app(scope, receive, send)

    def _is_own(self, host: str) -> bool:
        name = _host_name(host)
        return self._names is None or is_loopback(name) or name in self._names

    def _foreign(self, scope: Scope, headers: Headers) -> Response | None:
        host = headers.get(b"host", b"").decode("latin-1").lower()
        # Another site can point its own name at this machine; its pages then send that name.
        if not self._is_own(host):
            detail = "this Host is not the service's own. Behind a proxy, give --allow-host."
            return _refuse(403, detail)
        # A script is no secret, and without it a page could not show why it is refused.
        if b"origin" not in headers or scope["path"].startswith("/page/"):
            return None
        scheme, _, origin = headers[b"origin"].decode("latin-1").lower().partition("://")
        if host in (origin, f"{origin}:{_PORTS.get(scheme)}"):
            return None
        # A proxy may have changed Host, or dropped its port. Another port is another origin, so
        # that takes the word of the browser, which no page can forge, or of --allow-host.
        if headers.get(b"sec-fetch-site") == b"same-origin" and self._is_own(origin):
            return None
        if origin in self._hosts and origin.rpartition(":")[2].isdigit():
            return None
        return _refuse(
            403,
            "pages from another origin may not use this service. If this is its own page behind a "
            "proxy, pass Host on with its port (in nginx: `proxy_set_header Host $http_host;`), "
            "and give its name with --allow-host.",
        )

    def _unwelcome(self, scope: Scope, headers: Headers) -> Response | None:
        roster = self._roster
        if roster and monotonic() > roster.good_until:
            roster.refresh()
        if roster and roster.has_users:
            return self._out_of_role(scope, self._user(roster, headers))
        if self._token and scope["path"] != "/healthz" and not self._has_token(headers):
            detail = "send the token as `Authorization: Bearer …`, or as a browser's password."
            return _refuse(401, detail, "Basic")
        return None

    def _has_token(self, headers: Headers) -> bool:
        scheme, _, secret = headers.get(b"authorization", b"").partition(b" ")
        if scheme.lower() == b"basic":  # a browser cannot send a bearer token when it opens a page
            try:
                secret = base64.b64decode(secret).partition(b":")[2]
            except binascii.Error:
                return False
        elif scheme.lower() != b"bearer":
            return False
        return hmac.compare_digest(secret.strip(), self._token or b"")

    def _user(self, roster: Roster, headers: Headers) -> User | None:
        """A basic password will not do: a browser that remembers the token would need no login."""
        scheme, _, secret = headers.get(b"authorization", b"").partition(b" ")
        if scheme.lower() != b"bearer":
            return roster.person(headers.get(b"cookie", b""))
        if user := roster.machine(secret.strip()):
            return user
        return _TOKEN_HOLDER if self._token and self._has_token(headers) else None

    def _out_of_role(self, scope: Scope, user: User | None) -> Response | None:
        method, path = scope["method"], scope["path"]
        allowed = roles.allowed(method, path)
        if user and user.role in allowed:
            scope["sprt.who"], scope["sprt.role"] = user.name, user.role
            return None
        if None in allowed:
            return None
        if user:
            needed = " or ".join(role for role in roles.ROLES if role in allowed)
            needs = f"this needs the role {needed}, and {user.name} has the role {user.role}."
            return _refuse(403, needs if allowed else "no role may use this. Check the address.")
        if method == "GET" and path in roles.PAGES:  # relative, for a proxy's path prefix
            query = scope["query_string"]
            wanted = quote(b".%s%s" % (path.encode(), query and b"?" + query), safe="")
            return RedirectResponse(f"login?next={wanted}", 303, {"Cache-Control": "no-store"})
        detail = "log in, or send a machine's token as `Authorization: Bearer …`."
        return _refuse(401, detail, "Bearer")

    async def _while_welcome(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Serve a stream until its watcher logs out or is removed, or the session expires."""
        lapsed, streaming = scope["sprt.lapsed"], False

        async def send_if_welcome(message: Message) -> None:
            nonlocal streaming
            if not (streaming and lapsed(scope)):
                streaming = message["type"] == "http.response.start" or message.get(
                    "more_body", False
                )
                await send(message)

        serving = asyncio.ensure_future(self._app(scope, receive, send_if_welcome))
        try:
            while not (streaming and lapsed(scope)):
                if (await asyncio.wait([serving], timeout=0.5))[0]:
                    return serving.result()
        except asyncio.CancelledError:  # how the server, as it stops, ends a stream
            if not streaming:
                raise
        finally:
            serving.cancel()
        await send({"type": "http.response.body"})
