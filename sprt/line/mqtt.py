"""Observations from an MQTT broker, each acknowledged only once it is in the ledger."""

import asyncio
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from msgspec.json import encode as to_json
from paho.mqtt.client import Client, MQTTMessage
from prometheus_client import Counter, Gauge

from sprt.errors import printable
from sprt.line.broker import Broker
from sprt.line.desk import Desk, log
from sprt.line.inbox.applying import Outcome
from sprt.line.inbox.salvage import as_text
from sprt.line.inbox.session import Session, claim, note_connection
from sprt.line.inbox.store import Message
from sprt.line.ledger import Ledger
from sprt.line.messages import MAX_BODY, UnavailableError
from sprt.line.outbox.dispatch import Dispatcher
from sprt.line.outbox.publisher import Publisher

OBSERVATIONS, DECISIONS, ERRORS = "sprt/observations", "sprt/decisions", "sprt/errors"
_MAX_WAITING = 10_000
_GROUP = 500  # messages in one commit
_FIGHT = 3, 30.0  # so many connections cut off, within so many seconds


class Bridge:
    """On a copy of a ledger, it only says that it is not connected.

    It sends decisions out too, unless the caller has a dispatcher of its own for that.
    """

    def __init__(
        self, desk: Desk, url: str, authority: str | None = None, *, announcing: bool = True
    ) -> None:
        self._desk, self._broker = desk, Broker(url, authority)
        with desk.ledger.transaction():
            claimed = claim(desk.ledger, take_over=False)
        self._session = session = claimed if claimed.is_here else None
        out = {"mqtt": Publisher(self._broker)}
        self._beside = [Dispatcher(desk, out).run] if announcing and session else []
        self._client = self._broker.client(
            session.client if session else "copy", clean_session=False, manual_ack=True
        )
        self._client.max_queued_messages_set(_MAX_WAITING)
        self._link = "disconnected" if session else "copy"
        self._connection, self._full, self._lost = 0, False, False
        self._resumed = 0  # connections in a row that found the session
        self._cuts: deque[float] = deque(maxlen=_FIGHT[0])
        # Each with the number of the connection that it came by.
        self._arrivals: asyncio.Queue[tuple[int, MQTTMessage]] = asyncio.Queue()
        self._connections: asyncio.Queue[bool] = asyncio.Queue()  # whether each resumed the session
        desk.health["mqtt"] = self._state
        desk.health["mqtt_session_lost"] = lambda: self._lost
        desk.health["pending"] = lambda: desk.inbox.count
        registry = desk.metrics
        up = Gauge("sprt_mqtt_up", "Whether MQTT messages are being taken", registry=registry)
        up.set_function(lambda: self._state() == "connected")
        self._losses = Counter(
            "sprt_mqtt_sessions_lost", "Times the broker forgot the session", registry=registry
        )
        self._dropped = Counter(
            "sprt_mqtt_dropped", "Messages at QoS 0 that found no room", registry=registry
        )

    def _state(self) -> str:
        if len(self._cuts) == _FIGHT[0] and time.monotonic() - self._cuts[0] < _FIGHT[1]:
            return "contested"
        return "full" if self._full and self._link == "connected" else self._link

    async def run(self) -> None:
        if not (session := self._session):
            return
        self._loop, client = asyncio.get_running_loop(), self._client
        client.on_connect, client.on_disconnect = self._connected, self._disconnected
        client.on_subscribe, client.on_message = self._subscribed, self._received
        client.on_connect_fail = lambda *_: log.warning(
            "MQTT: cannot reach the broker, or verify it; retrying"
        )
        client.connect_async(*self._broker.address, keepalive=15)
        client.loop_start()
        try:
            beside = (run() for run in self._beside)
            await asyncio.gather(self._take_arrivals(), self._note_connections(session), *beside)
        finally:
            client.on_disconnect = None
            client.disconnect()
            await asyncio.to_thread(client.loop_stop)

    # These four run in the client's thread.

    def _connected(self, client: Client, _: Any, flags: Any, reason: Any, __: Any) -> None:
        self._connection += 1
        if reason.is_failure:
            self._link = "refused"
            log.warning("MQTT: the broker refused the connection (%s); retrying", reason)
        else:
            self._resumed = self._resumed + 1 if flags.session_present else 0
            self._loop.call_soon_threadsafe(self._connections.put_nowait, flags.session_present)
            client.subscribe(OBSERVATIONS, qos=1)

    def _subscribed(self, _: Client, __: Any, ___: int, granted: Any, ____: Any) -> None:
        if granted[0].value == 1:
            self._link = "connected"
            log.info("MQTT: subscribed to %s", OBSERVATIONS)
        else:
            self._link = "refused"
            log.error("MQTT: the broker does not grant QoS 1 on %s (%s)", OBSERVATIONS, granted[0])

    def _disconnected(self, *_: Any) -> None:
        if self._link != "connected":
            return
        self._link = "disconnected"
        self._cuts.append(time.monotonic())
        log.warning("MQTT: the connection to the broker is lost; retrying")
        if self._state() == "contested":
            log.error(
                "MQTT: the connection is cut again and again. Another service may be using this "
                "session, on a copy of the ledger, and taking readings from it. Stop that one."
            )

    def _received(self, client: Client, _: Any, message: MQTTMessage) -> None:
        # A redelivered replay belongs to the connection before, which may have begun the session.
        if message.retain and self._resumed > message.dup:
            client.ack(message.mid, message.qos)  # the session has had it live, without the flag
        elif message.qos or self._arrivals.qsize() < _MAX_WAITING:
            self._loop.call_soon_threadsafe(self._arrivals.put_nowait, (self._connection, message))
        else:  # the broker holds back only those that must be acknowledged
            self._dropped.inc()
            log.error("MQTT: no room for a message at QoS 0, which is lost: %s", _start(message))

    async def _note_connections(self, session: Session) -> None:
        async def note(resumed: bool) -> Any:
            change = partial(note_connection, session=session, resumed=resumed)
            while True:
                with suppress(Exception):  # a defect in its group, which the desk has logged
                    return await self._write(change)
                await asyncio.sleep(1)

        while True:
            if await note(await self._connections.get()):
                self._lost = True
                self._losses.inc()
                log.error(
                    "MQTT: the broker has lost the session, and any messages that it held. Check "
                    "its persistence, and have the gauges send their latest readings again."
                )

    async def _write(self, change: Callable[[Ledger], Any]) -> Any:
        while True:
            try:
                return await self._desk.write(change)
            except UnavailableError:
                await asyncio.sleep(1)

    async def _take_arrivals(self) -> None:
        arrivals = self._arrivals
        group: list[tuple[int, MQTTMessage]] = []
        while True:
            group = group or [await arrivals.get()]
            size = sum(len(message.payload) for _, message in group)
            while arrivals.qsize() and len(group) < _GROUP and size < MAX_BODY:
                group.append(arrivals.get_nowait())
                size += len(group[-1][1].payload)
            taken = await self._take(
                [Message(bytes(m.payload), m.mid, bool(m.dup), bool(m.retain)) for _, m in group]
            )
            for connection, message in group[:taken]:
                if connection == self._connection:  # otherwise the broker is sending it again
                    self._client.ack(message.mid, message.qos)
            if (group := group[taken:]) and not self._full:
                log.error(
                    "MQTT: too many messages are pending, so the rest wait in the broker. See "
                    "/api/pending: mend their cause, or have a supervisor dismiss them."
                )
            self._full = bool(group)
            if group:
                await asyncio.sleep(1)

    async def _take(self, messages: Sequence[Message], fault: str | None = None) -> int:
        """Returns how many, from the first, are now in the ledger."""
        try:
            outcome: Outcome = await self._write(lambda _: self._desk.inbox.take(messages, fault))
        except Exception as error:  # a defect here: find the message that meets it, and keep that
            if len(messages) == 1:
                return 0 if fault else await self._take(messages, f"it met a defect: {error!r}")
            for place, message in enumerate(messages):
                if not await self._take([message]):
                    return place
            return len(messages)
        for number, message, why in outcome.kept:
            self._desk.refusals.labels("mqtt").inc()
            log.warning("MQTT: message %d is pending: %s", number, printable(why))
            told = {"error": why, "message": as_text(message.payload[:1000]), "id": number}
            self._client.publish(ERRORS, to_json(told), qos=1)
        return outcome.taken


def _start(message: MQTTMessage) -> str:
    return printable(as_text(bytes(message.payload[:1000])))
