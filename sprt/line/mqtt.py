"""Observations from an MQTT broker, each acknowledged only once it is in the ledger."""

import asyncio
import os
from typing import Any
from urllib.parse import unquote, urlsplit

from msgspec.json import encode as to_json
from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion

from sprt.errors import DataError, SprtError
from sprt.line.desk import Desk, log
from sprt.line.lots import Receipt
from sprt.line.messages import MAX_BODY, UnavailableError, parse_observations

OBSERVATIONS, ERRORS = "sprt/observations", "sprt/errors"
_PORTS = {"mqtt": 1883, "mqtts": 8883}
_MAX_WAITING = 10_000


class Bridge:
    def __init__(self, desk: Desk, url: str, authority: str | None = None) -> None:
        try:
            parts = urlsplit(url)
            self._address = parts.hostname or "", parts.port or _PORTS[parts.scheme]
            if not parts.hostname or parts.scheme not in _PORTS:
                raise ValueError
        except (ValueError, KeyError):
            raise SprtError("--mqtt must be mqtt://HOST[:PORT], or mqtts:// for TLS.") from None
        self._desk, self._connection = desk, 0
        # The session belongs to the ledger, so the broker keeps its messages across restarts.
        (identity,) = desk.ledger.db.execute("SELECT name FROM identity").fetchone()
        self._client = client = Client(
            CallbackAPIVersion.VERSION2, f"sprt-{identity}", clean_session=False, manual_ack=True
        )
        client.reconnect_delay_set(1, 5)
        client.max_queued_messages_set(_MAX_WAITING)
        if parts.username:
            client.username_pw_set(
                unquote(parts.username),
                unquote(parts.password or "") or os.environ.get("SPRT_MQTT_PASSWORD"),
            )
        if authority and parts.scheme != "mqtts":
            raise SprtError("--mqtt-ca has no effect without TLS. Begin the URL with mqtts://.")
        if parts.scheme == "mqtts":
            try:
                client.tls_set(authority)
            except OSError as error:
                raise SprtError(f"cannot use the certificates in {authority}: {error}") from None

    async def run(self) -> None:
        loop, client = asyncio.get_running_loop(), self._client
        inbox: asyncio.Queue[tuple[int, MQTTMessage]] = asyncio.Queue()

        def received(_: Client, __: Any, message: MQTTMessage) -> None:
            # The broker holds back QoS 1 messages until earlier ones are acknowledged; not others.
            if message.qos or inbox.qsize() < _MAX_WAITING:
                loop.call_soon_threadsafe(inbox.put_nowait, (self._connection, message))

        client.on_message, client.on_connect = received, self._connected
        client.on_connect_fail = lambda *_: log.warning(
            "MQTT: cannot reach the broker, or verify it; retrying"
        )
        client.on_subscribe = self._subscribed
        client.connect_async(*self._address, keepalive=15)
        client.loop_start()
        try:
            while True:
                group = [
                    await inbox.get(),
                    *(inbox.get_nowait() for _ in range(min(inbox.qsize(), 500))),
                ]
                while group := await self._store(group):
                    await asyncio.sleep(1)  # the rest wait behind these, so order is kept
        finally:
            client.disconnect()
            await asyncio.to_thread(client.loop_stop)

    def _connected(self, client: Client, _: Any, __: Any, reason: Any, ___: Any) -> None:
        self._connection += 1
        if reason.is_failure:
            log.warning("MQTT: the broker refused the connection (%s); retrying", reason)
        else:
            client.subscribe(OBSERVATIONS, qos=1)

    def _subscribed(self, _: Client, __: Any, ___: int, granted: Any, ____: Any) -> None:
        if granted[0].value == 1:
            log.info("MQTT: subscribed to %s", OBSERVATIONS)
        else:
            log.error("MQTT: the broker does not grant QoS 1 on %s (%s)", OBSERVATIONS, granted[0])

    def _submit(self, message: MQTTMessage) -> "asyncio.Future[list[Receipt]]":
        try:
            if message.retain:
                raise DataError(
                    "a retained message would be counted at every connection. Clear it."
                )
            if len(message.payload) > MAX_BODY:
                raise DataError(f"a message is at most {MAX_BODY:,} bytes. Split it.")
            return self._desk.add(parse_observations(bytes(message.payload))[0], "mqtt")
        except DataError as error:
            refused: asyncio.Future[list[Receipt]] = asyncio.get_running_loop().create_future()
            refused.set_exception(error)
            return refused

    async def _store(self, group: list[tuple[int, MQTTMessage]]) -> list[tuple[int, MQTTMessage]]:
        """Returns the messages that must be tried again."""
        results = await asyncio.gather(
            *(self._submit(message) for _, message in group), return_exceptions=True
        )
        again = []
        for (connection, message), result in zip(group, results, strict=True):
            if isinstance(result, UnavailableError):
                again.append((connection, message))
                continue
            if isinstance(result, BaseException):
                self._desk.refusals.labels("mqtt").inc()
                sent = message.payload[:1000].decode(errors="replace")
                self._client.publish(
                    ERRORS, to_json({"error": str(result), "message": sent}), qos=1
                )
            if connection == self._connection:  # otherwise the broker is sending it again
                self._client.ack(message.mid, message.qos)
        return again
