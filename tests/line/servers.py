"""A real service and a real broker, on loopback."""

import os
import shutil
import socket
import ssl
import subprocess
import sys
from functools import partial
from unittest.mock import patch

import httpx
import pytest
from argon2 import PasswordHasher

from tests.line.nursery import Forked
from tests.twins import ROOT, wait_for

# The service speaks plain HTTP, and each client would otherwise parse every root certificate.
NO_AUTHORITIES = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)

# For a page's context: its pauses between requests and before a retry take a fifth as long.
HASTE = """{
  const later = setTimeout;
  window.setTimeout = (job, ms, ...rest) => later(job, ms <= 2000 ? ms / 5 : ms, ...rest);
}"""


def cheap_hashes():
    """A hash names its own costs, so a service checks these as quickly as they were made."""
    cheap = partial(PasswordHasher, time_cost=1, memory_cost=8, parallelism=1)
    return patch("argon2.PasswordHasher", cheap)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Server:
    def __init__(self, command, port, log, env=None):
        self.command, self.port, self.log = [str(part) for part in command], port, log
        self.env = {**os.environ, **(env or {})}

    def _answers(self):
        assert self.process.poll() is None, self.log.read_text()
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def _spawn(self):
        with open(self.log, "ab") as log:
            return subprocess.Popen(self.command, env=self.env, stdout=log, stderr=log)

    def start(self):
        self.process = self._spawn()
        wait_for(self._answers)

    def kill(self):
        self.process.kill()
        wait_for(lambda: self.process.poll() is not None)

    def stop(self):
        self.process.terminate()
        wait_for(lambda: self.process.poll() is not None, 20)
        return self.process.returncode

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()


class Service(Server):
    def __init__(self, ledger, *flags, plans=ROOT / "plans", env=None):
        port = free_port()
        serve = ["serve", "--plans", plans, "--ledger", ledger, "--port", port, *flags]
        super().__init__(
            [sys.executable, "-m", "sprt", *serve], port, ledger.with_suffix(".log"), env
        )
        self.ledger, self.url = ledger, f"http://127.0.0.1:{port}"
        self.client = self.connect()

    def _spawn(self):
        if not hasattr(os, "fork"):
            return super()._spawn()
        return Forked(self.command[3:], self.env, self.log)

    def connect(self):
        return httpx.Client(base_url=self.url, timeout=30, trust_env=False, verify=NO_AUTHORITIES)

    def start(self):
        super().start()
        self.client.get("/healthz")

    def get(self, path, **options):
        return self.client.get(path, **options)

    def post(self, path, body, **options):
        return self.client.post(path, json=body, **options)


class Broker(Server):
    def __init__(self, folder, settings="allow_anonymous true"):
        mosquitto = shutil.which("mosquitto") or shutil.which("/usr/sbin/mosquitto")
        if mosquitto is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)("mosquitto is not installed")
        port, manual = free_port(), (ROOT / "docs/messaging.md").read_text()
        (folder / "broker.conf").write_text(
            f"listener {port} 127.0.0.1\n{settings}\n"
            + f"persistence_location {folder}/\n{manual.split('conf.d/sprt.conf')[1].split('`')[0]}"
            + "user root\n" * (os.geteuid() == 0)
        )
        super().__init__([mosquitto, "-c", folder / "broker.conf"], port, folder / "broker.log")
