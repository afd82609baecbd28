"""Other systems, as the manual tells their owners to write them."""

import json
import re
import threading
from base64 import b64encode
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.twins import ROOT

SECRET = "whsec_" + b64encode(b"a secret for the tests alone").decode()
SIGNING = {"SPRT_WEBHOOK_SECRET": SECRET}

_manual, _defined = (ROOT / "docs/messaging.md").read_text(), {}
exec(re.search(r"```python\n(import base64.*?)```", _manual, re.S)[1], _defined)
is_genuine = _defined["is_genuine"]


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def handle(self):
        with suppress(OSError):  # the sender was killed, or would read no more
            super().handle()

    def do_POST(self):
        server, body = self.server, self.rfile.read(int(self.headers["content-length"]))
        server.tries.append((self.path, self.headers, body))
        if server.fault:
            server.fault(self)
        elif is_genuine(SECRET, self.headers, body):
            server.events.append(json.loads(body))
            self.answer(204)
        else:
            self.answer(401)

    def answer(self, status, length=0, **headers):
        self.send_response_only(status)
        for name, value in {"content-length": length, **headers}.items():
            self.send_header(name, value)
        self.end_headers()


class Receiver(ThreadingHTTPServer):
    """Of a webhook. While it has a `fault`, that answers in its place."""

    def __init__(self, fault=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.fault, self.tries, self.events = fault, [], []
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def lots(self):
        return [event["data"]["lot"] for event in self.events]


class Session(Client):
    """A persistent MQTT session, which keeps what it hears and reconnects at once."""

    def __init__(self, broker, name, *topics):
        super().__init__(CallbackAPIVersion.VERSION2, name, clean_session=False)
        self.heard, subscribed = [], threading.Event()
        self.on_message = lambda _, __, m: self.heard.append((m.topic, json.loads(m.payload)))
        self.on_subscribe = lambda *_: subscribed.set()
        self.reconnect_delay_set(0.05, 0.05)
        self.connect("127.0.0.1", broker.port)
        self.loop_start()
        for topic in topics * 2:  # by the second answer, the broker has saved the first
            subscribed.clear()
            self.subscribe(topic, qos=1)
            assert subscribed.wait(20)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.disconnect()
        self.loop_stop()
