"""An MQTT broker's address, and clients with what it takes to be let in."""

import os
from typing import Any
from urllib.parse import unquote, urlsplit

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from sprt.errors import SprtError

_PORTS = {"mqtt": 1883, "mqtts": 8883}


class Broker:
    def __init__(self, url: str, authority: str | None = None) -> None:
        try:
            parts = urlsplit(url)
            self.address = parts.hostname or "", parts.port or _PORTS[parts.scheme]
            if not parts.hostname or parts.scheme not in _PORTS:
                raise ValueError
        except (ValueError, KeyError):
            raise SprtError("--mqtt must be mqtt://HOST[:PORT], or mqtts:// for TLS.") from None
        if authority and parts.scheme != "mqtts":
            raise SprtError("--mqtt-ca has no effect without TLS. Begin the URL with mqtts://.")
        self._parts, self._authority = parts, authority

    def client(self, name: str, **options: Any) -> Client:
        parts, client = self._parts, Client(CallbackAPIVersion.VERSION2, name, **options)
        client.reconnect_delay_set(1, 5)
        if parts.username:
            client.username_pw_set(
                unquote(parts.username),
                unquote(parts.password or "") or os.environ.get("SPRT_MQTT_PASSWORD"),
            )
        if parts.scheme == "mqtts":
            try:
                client.tls_set(self._authority)
            except OSError as error:
                raise SprtError(
                    f"cannot use the certificates in {self._authority}: {error}"
                ) from None
        return client
