"""The line service, as a gauge sees it."""

import ssl
from typing import Any

import httpx

from sprt.errors import SprtError, quote, suggest
from sprt.line.gauges.spool import Heading


class AwayError(Exception):
    """Nothing can be delivered just now."""


class HeadingError(Exception):
    """No reading can go under this lot and plan just now. The reading is not at fault."""


class PendingError(Exception):
    """The service has earlier messages for this lot that it cannot yet apply."""


class RefusedError(Exception):
    """This line cannot be counted."""


class Client:
    def __init__(self, url: str, token: str | None) -> None:
        try:
            address = httpx.URL(url)
        except (httpx.InvalidURL, UnicodeError):
            address = httpx.URL()
        if address.userinfo:
            raise SprtError("--to has a user or a password in it. Put the token in SPRT_TOKEN.")
        if address.scheme not in ("http", "https") or not address.host or address.query:
            raise SprtError(
                f"--to is {quote(url)}, but it must be the address of the service's page, such as "
                "http://127.0.0.1:8750."
            )
        if token and not token.isprintable():
            raise SprtError("SPRT_TOKEN has a control character in it. Copy the token again.")
        is_plain = address.scheme == "http"  # so there is no need to load the certificates
        self.url = url
        self._http = httpx.Client(
            base_url=address,
            headers={b"Authorization": b"Bearer " + token.encode()} if token else None,
            timeout=httpx.Timeout(30, connect=3),
            trust_env=False,
            verify=ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
            if is_plain
            else ssl.create_default_context(),
        )
        self._opened: dict[str, dict[str, Any]] = {}  # an open lot keeps its copy of the plan

    def plan_of(self, heading: Heading) -> dict[str, Any]:
        """What the plan says of this heading's readings: their `unit`, and `pass_fail`."""
        lot, stem, name = heading["lot"], heading.get("plan"), heading.get("characteristic")
        plan = self._opened.get(lot) or self._ask_for_plan(lot, stem)
        if stem and stem != plan["plan"]:
            raise HeadingError(f"it is under the plan {quote(plan['plan'])}, not {quote(stem)}.")
        parts = {part["characteristic"]: part for part in plan["characteristics"]} or {None: plan}
        if name not in parts:
            remedy = "Give none." if None in parts else suggest(name or "", parts)
            wrong = f"has no characteristic {quote(name)}" if name else "needs --characteristic"
            raise HeadingError(f"its plan {wrong}. {remedy}")
        return parts[name]

    def _ask_for_plan(self, lot: str, stem: str | None) -> dict[str, Any]:
        status, history = self._ask("GET", "api/history", (404,), "about", params={"lot": lot})
        if status == 200:
            self._opened[lot] = history["about"]
            return self._opened[lot]
        plans = {plan["plan"]: plan for plan in self._ask("GET", "api/plans", (), None)[1]}
        if stem is None:
            raise HeadingError(f"it is new, so it needs --plan. {suggest('', plans)}")
        if stem not in plans:
            raise HeadingError(f"there is no plan {quote(stem)}. {suggest(stem, plans)}")
        if "error" in plans[stem]:
            raise HeadingError(plans[stem]["error"])
        return plans[stem]

    def send(self, observation: dict[str, Any]) -> dict[str, Any]:
        """The receipt, once the reading is in the ledger."""
        status, answer = self._ask("POST", "api/observations", (409, 422), "id", json=observation)
        if status == 409:
            raise HeadingError(answer["detail"])
        if status == 422:
            self.plan_of(observation)  # its file may have been broken this moment
            raise RefusedError(f"was refused: {answer['detail'].rstrip('.')}")
        return answer

    def omit(self, omission: dict[str, Any]) -> None:
        """Have the ledger note a line that is not counted. A lot's name may be too bad even so."""
        self._ask("POST", "api/omissions", (422,), "id", json=omission)

    def _ask(
        self, method: str, path: str, refusals: tuple[int, ...], key: str | None, **request: Any
    ) -> tuple[int, Any]:
        """Only the service's own answer counts, which has this `key` or else is a list of plans."""
        try:
            response = self._http.request(method, path, **request)
        except httpx.HTTPError as error:
            self._opened.clear()  # it may come back with another ledger
            why = str(error).rstrip(".") or type(error).__name__
            raise AwayError(f"{self.url} does not answer: {why}.") from None
        status = response.status_code
        try:
            body = response.json()
        except ValueError:
            body = None
        fields = body if isinstance(body, dict) else {}
        is_listing = isinstance(body, list) and all(type(x) is dict and "plan" in x for x in body)
        detail = fields["detail"] if isinstance(fields.get("detail"), str) else ""
        if (status == 200 and (key in fields if key else is_listing)) or (
            status in refusals and detail
        ):
            return status, body
        if "Sprt-Pending" in response.headers:
            raise PendingError(detail)
        if status == 401:
            detail = "set SPRT_TOKEN to this machine's token, and start the command again."
        elif status < 400 or status in (404, 405):
            detail = "this is not the line service. Check --to, with any path."
        raise AwayError(f"{self.url} answers {status}: {detail or response.reason_phrase + '.'}")
