"""Events as MQTT messages, on a connection of their own.

Each connection starts afresh from the outbox, so nothing is replayed out of order.
"""

import asyncio
import secrets
import time
from collections import deque
from typing import Any

from msgspec.json import encode as to_json
from paho.mqtt.client import Client

from sprt.line.broker import Broker
from sprt.line.outbox.dispatch import DeliveryError, Feed

# A broker acknowledges a message before it saves it. One that answers this much later has done so.
_SETTLING = 2.0  # seconds
_PATIENCE = 15  # seconds, for each answer


class Publisher:
    longest_wait = 5.0

    def __init__(self, broker: Broker) -> None:
        self._broker = broker

    async def deliver(self, feed: Feed) -> None:
        name = f"sprt-out-{secrets.token_hex(6)}"
        client = self._broker.client(name, reconnect_on_failure=False)
        answers = _Answers(client)
        try:
            await asyncio.to_thread(client.connect, *self._broker.address, keepalive=15)
        except OSError:
            raise DeliveryError("the broker cannot be reached, or verified") from None
        client.loop_start()
        try:
            await answers.take(1)
            await _publish(client, answers, feed)
        finally:
            client.disconnect()  # which ends its thread


class _Answers:
    """The broker's acknowledgements, of a connection, a message or a request."""

    def __init__(self, client: Client) -> None:
        self._heard: asyncio.Queue[str | None] = asyncio.Queue()  # None, or what went wrong
        loop = asyncio.get_running_loop()

        def hear(fault: str | None) -> None:
            if not loop.is_closed():
                loop.call_soon_threadsafe(self._heard.put_nowait, fault)

        def answered(_: Client, __: Any, ___: Any, reason: Any, ____: Any) -> None:
            hear(f"the broker refused ({reason})" if reason.is_failure else None)

        client.on_connect = client.on_publish = answered
        client.on_unsubscribe = lambda *_: hear(None)
        client.on_disconnect = lambda *_: hear("the connection to the broker was lost")

    async def take(self, count: int) -> None:
        """Wait for so many, and raise any fault that has been heard of."""
        while count > 0 or not self._heard.empty():
            try:
                async with asyncio.timeout(_PATIENCE):
                    fault = await self._heard.get()
            except TimeoutError:
                fault = f"no answer in {_PATIENCE} s"
            if fault:
                raise DeliveryError(fault)
            count -= 1


async def _publish(client: Client, answers: _Answers, feed: Feed) -> None:
    acknowledged = feed.place
    settling: deque[tuple[float, int]] = deque()  # when each batch is safe, and its last place
    try:
        while True:
            batch = await feed.after(acknowledged)
            for event in batch:
                client.publish(f"sprt/{event.kind}s", to_json(event.fields()), qos=1)
            await answers.take(len(batch))
            if batch:
                acknowledged = batch[-1].place
                settling.append((time.monotonic() + _SETTLING, acknowledged))
            elif not settling:  # nothing waits, so any earlier failure is over
                feed.delivered(acknowledged)
            now = time.monotonic()
            if settling and settling[0][0] <= now:
                client.unsubscribe("sprt/decisions")  # changes nothing, but must be answered
                await answers.take(1)
                while settling and settling[0][0] <= now:
                    feed.delivered(settling.popleft()[1])
    except asyncio.CancelledError:  # an orderly stop, which should cause no repeats
        feed.place = acknowledged
        raise
