"""The routes for logging in and out."""

import asyncio
import math
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, Any

import msgspec
from fastapi import FastAPI, HTTPException, Request
from fastapi.responses import Response
from pydantic import BaseModel, Field

from sprt.errors import DataError, quote
from sprt.line import openapi
from sprt.line.desk import Desk, log
from sprt.line.exchange import as_json, body_of, sender_of, who_sent
from sprt.line.messages import MAX_NAME, UnavailableError
from sprt.line.people.accounts import LONGEST, User, folded, is_password, new_token
from sprt.line.people.attempts import Attempts
from sprt.line.people.roles import ROLES
from sprt.line.people.roster import SESSION, Roster, end_session, start_session

_MOST_WAITING = 50  # logins


class Login(msgspec.Struct, forbid_unknown_fields=True):
    name: Annotated[str, msgspec.Meta(max_length=MAX_NAME)]
    password: Annotated[str, msgspec.Meta(max_length=LONGEST)]


class Me(BaseModel):
    name: str | None
    role: str | None = Field(json_schema_extra={"enum": [*ROLES, None]})
    users: bool = Field(description="Whether the service has users. If not, the others are null.")


class _Passwords:
    """Checks one at a time, off the event loop, since each takes 64 MB and a core."""

    def __init__(self) -> None:
        self._attempts, self._thread, self._waiting = Attempts(), ThreadPoolExecutor(1), 0

    async def check(self, login: Login, user: User | None, address: str) -> User:
        if self._waiting >= _MOST_WAITING:
            raise UnavailableError("too many people are logging in just now. Try again.")
        hashed = user.secret if user and user.role != "machine" else None
        name = folded(login.name), hashed  # so a new password lifts the limit
        if wait := math.ceil(self._attempts.begin(name, address, time.monotonic())):
            detail = f"too many failed logins. Try again in {math.ceil(wait / 60)} min."
            raise HTTPException(429, detail, {"Retry-After": str(wait)})
        self._waiting += 1
        try:
            right = await asyncio.wrap_future(
                self._thread.submit(is_password, login.password, hashed)
            )
        finally:
            self._waiting -= 1
        if not (user and right):
            # An unknown name may be a password typed in the wrong box.
            known = quote(user.name) if user else "an unknown name"
            log.warning("Failed login as %s from %s", known, quote(address))
            raise HTTPException(401, "the name or the password is wrong.")
        self._attempts.succeed(name, address)
        return user


def _parse(body: bytes) -> Login:
    try:
        return msgspec.json.decode(body, type=Login)
    except (ValueError, msgspec.DecodeError, RecursionError):  # never quoted: it holds a password
        raise DataError(
            f'a login must be {{"name": "…", "password": "…"}}, with at most {MAX_NAME} and '
            f"{LONGEST:,} characters."
        ) from None


def _me(name: str | None, role: str | None, users: bool) -> Response:
    return as_json({"name": name, "role": role, "users": users})


def _cookie_settings(request: Request) -> dict[str, Any]:
    """A browser's Origin shows TLS even where the proxy does not."""
    secure = "https" in (request.scope["scheme"], request.headers.get("origin", "")[:5])
    return {"httponly": True, "samesite": "lax", "secure": secure}


def add_login(app: FastAPI, desk: Desk) -> None:
    passwords = _Passwords()

    @app.get("/api/me", responses=openapi.answers(Me))
    async def me(request: Request) -> Response:
        """Who the service takes the sender to be."""
        return _me(who_sent(request), request.scope.get("sprt.role"), app.state.roster.has_users)

    @app.post("/api/login", **openapi.posted(openapi.schema_of(Login), Me, 429))
    async def log_in(request: Request) -> Response:
        """Start a person's session, which a cookie then carries."""
        roster: Roster = app.state.roster
        login, token = _parse(await body_of(request)), new_token()
        if not roster.has_users:
            raise DataError("this service has no users, so it needs no login.")
        named = roster.users.get(folded(login.name))
        user = await passwords.check(login, named, sender_of(request))
        await desk.write(lambda ledger: start_session(ledger.db, user, token))
        roster.refresh()
        answer = _me(user.name, user.role, True)
        answer.set_cookie(roster.cookie, token, SESSION, **_cookie_settings(request))
        return answer

    @app.post("/api/logout", responses=openapi.answers(Me, 503))
    async def log_out(request: Request) -> Response:
        """End the cookie's session."""
        roster: Roster = app.state.roster
        cookies = request.headers.get("cookie", "").encode("latin-1")
        if roster.person(cookies):
            await desk.write(lambda ledger: end_session(ledger.db, roster.session_in(cookies)))
            roster.refresh()
        answer = _me(None, None, roster.has_users)
        answer.delete_cookie(roster.cookie, **_cookie_settings(request))
        return answer
