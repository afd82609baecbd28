"""Events as HTTP requests, signed by the Standard Webhooks scheme."""

import asyncio
import hmac
import ssl
import time
from base64 import b64decode, b64encode
from contextlib import suppress

import httpx
from msgspec.json import encode as to_json

from sprt import __version__
from sprt.errors import SprtError
from sprt.line.outbox.dispatch import DeliveryError, Feed
from sprt.line.outbox.events import Event

_MOST_READ = 65_536  # bytes of an answer


def _keys(secrets: str) -> list[bytes]:
    with suppress(ValueError):
        parts = [secret.partition("whsec_") for secret in secrets.split()]
        keys = [b64decode(text, validate=True) for _, _, text in parts]
        if keys and min(map(len, keys)) >= 24 and not any(before for before, _, _ in parts):
            return keys
    raise SprtError(
        "--webhook needs SPRT_WEBHOOK_SECRET: whsec_ and then at least 24 random bytes in base64. "
        'Make one with: echo "whsec_$(openssl rand -base64 32)"'
    )


def signature(key: bytes, event_id: str, sent: str, body: bytes) -> str:
    digest = hmac.digest(key, f"{event_id}.{sent}.".encode() + body, "sha256")
    return f"v1,{b64encode(digest).decode()}"


def _explain(error: BaseException | None) -> str:
    """In words of our own, since an error's may quote the URL."""
    if isinstance(error, httpx.ConnectError):
        while error := error.__cause__ or error.__context__:
            if isinstance(error, ssl.SSLError):
                return "TLS failed, or its certificate is not trusted"
        return "it cannot be reached"
    return "the connection broke, or the answer was not HTTP"


class Webhook:
    longest_wait = 60.0

    def __init__(self, url: str, secrets: str, patience: float = 15) -> None:
        try:
            self._url = address = httpx.URL(url)
            known = address.scheme in ("http", "https") and address.host
            if not known or not 0 <= (address.port or 0) < 65_536:
                raise ValueError
        except (httpx.InvalidURL, ValueError):
            raise SprtError("--webhook must be https://HOST[:PORT]/PATH, or http://.") from None
        self._keys, self._patience = _keys(secrets), patience
        self._trust = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        if address.scheme == "https":
            self._trust.load_default_certs()

    async def deliver(self, feed: Feed) -> None:
        # A transport, unlike a client, has no redirects, cookies or proxies, and logs no URL.
        async with httpx.AsyncHTTPTransport(verify=self._trust) as transport:
            while True:
                for event in await feed.after(feed.place):
                    await self._post(transport, self._request(event))
                    feed.delivered(event.place)

    def _request(self, event: Event) -> httpx.Request:
        kind, sent = f"lot.{event.kind}", str(int(time.time()))
        body = to_json({"type": kind, "timestamp": event.time, "data": event.fields()})
        headers = {
            "content-type": "application/json",
            "user-agent": f"sprt/{__version__}",
            "webhook-id": event.id,
            "webhook-timestamp": sent,
            "webhook-signature": " ".join(signature(k, event.id, sent, body) for k in self._keys),
        }
        request = httpx.Request("POST", self._url, headers=headers, content=body)
        if self._url.userinfo:
            return next(httpx.BasicAuth(self._url.username, self._url.password).auth_flow(request))
        return request

    async def _post(self, transport: httpx.AsyncHTTPTransport, request: httpx.Request) -> None:
        try:
            async with asyncio.timeout(self._patience):
                answer = await transport.handle_async_request(request)
        except TimeoutError:
            raise DeliveryError(f"no answer in {self._patience:g} s") from None
        except (httpx.TransportError, OSError) as error:
            raise DeliveryError(_explain(error)) from None
        await _discard(answer)
        if not answer.is_success:
            pause = answer.headers.get("retry-after", "")
            hint = ", a redirect, which is not followed" if answer.is_redirect else ""
            raise DeliveryError(
                f"it answered {answer.status_code}{hint}", float(pause) if pause.isdecimal() else 0
            )


async def _discard(answer: httpx.Response) -> None:
    """The status has said all. A short body is read only so that the connection can be kept."""
    try:
        with suppress(TimeoutError, httpx.TransportError):
            async with asyncio.timeout(1):
                async for _ in answer.aiter_raw():
                    if answer.num_bytes_downloaded > _MOST_READ:
                        break
    finally:
        await answer.aclose()
