"""The service, with users, beside an empty FastAPI route, with 50 clients on loopback."""

import asyncio
import itertools
import json
import random
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import numpy as np
from fastapi import FastAPI

import sprt
from benchmarks.harness import Result
from sprt.line.ledger import Ledger
from sprt.line.messages import Observation
from sprt.line.people import accounts

CLIENTS, LOTS, SECONDS = 50, 1000, 1
LISTS = {"for one lot": 20, "across lots": 15}  # targets
NEUTRAL = float(np.log(15 / 13))  # a life that moves no lot, so that all stay open
TOKEN = accounts.new_token().encode()  # the empty route is sent it too

empty = FastAPI()


@empty.post("/api/observations")
async def nothing() -> None:
    return None


@contextmanager
def running(*command):
    """Yields the port, the process, and the seconds until it first answered."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", *map(str, command), "--port", str(port)], stderr=subprocess.DEVNULL
    )
    try:
        for _ in range(3000):
            with socket.socket() as probe:
                if probe.connect_ex(("127.0.0.1", port)) == 0:
                    probe.sendall(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")
                    probe.recv(1)
                    break
            time.sleep(0.01)
        yield port, process, time.perf_counter() - start
    finally:
        process.terminate()
        process.wait()


def serving(ledger):
    with closing(Ledger(ledger)) as opened:
        if not accounts.has_users(opened.db):
            accounts.change(opened, "add", "gauge1", "machine", accounts.hash_token(TOKEN))
    return running("sprt", "serve", "--plans", "plans", "--ledger", ledger)


def load(port, size=1, scattered=True, ids=itertools.count(10**8)):  # noqa: B008  (one count for every run)
    """Observations a second, and the median and 99th percentile of a request, in milliseconds."""
    form = '{"lot":"open-%d","plan":"erlang-rate","value":' + json.dumps(NEUTRAL) + ',"id":"%d"}'
    head = (
        b"POST /api/observations HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n"
        b"Authorization: Bearer %s\r\n" % TOKEN
    )
    waits = []

    async def client(deadline):
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while (start := time.perf_counter()) < deadline:
            lots = (
                random.choices(range(LOTS), k=size)
                if scattered
                else [random.randrange(LOTS)] * size
            )
            items = ",".join([form % pair for pair in zip(lots, ids, strict=False)])
            body = (f"[{items}]" if size > 1 else items).encode()
            writer.write(b"%sContent-Length: %d\r\n\r\n%s" % (head, len(body), body))
            answer = await reader.readuntil(b"\r\n\r\n")
            assert answer.startswith(b"HTTP/1.1 200"), answer
            await reader.readexactly(int(answer.partition(b"content-length: ")[2].split()[0]))
            waits.append(time.perf_counter() - start)
        writer.close()

    async def everyone():
        await asyncio.gather(*(client(began + SECONDS) for _ in range(CLIENTS)))

    began = time.perf_counter()
    asyncio.run(everyone())
    return len(waits) * size / (time.perf_counter() - began), *np.percentile(waits, [50, 99]) * 1e3


def with_closed_lots(path, count):
    plan = sprt.load_plan("plans/erlang-rate.yaml")
    with closing(Ledger(path)) as ledger, ledger.transaction():
        for start in range(0, count, 1000):
            lots = [
                Observation(lot=f"closed-{n}", plan="p", value=9.0)
                for n in range(start, start + 1000)
            ]
            ledger.add(lots, lambda _: plan, "benchmark")
    return path


def costs(path):
    """Start-up time, memory in MB and microseconds an observation."""
    with serving(path) as (port, process, seconds):
        load(port)  # opens the lots, or replays them
        rate = load(port)[0]
        status = Path(f"/proc/{process.pid}/status").read_text()
    return seconds, int(status.partition("VmHWM:")[2].split()[0]) / 1e3, 1e6 / rate


def measure() -> list[Result]:
    with tempfile.TemporaryDirectory(dir=".") as scratch:  # on the project's disk, not in memory
        peer = "uvicorn", "benchmarks.bench_line:empty", "--no-access-log"
        with running(*peer) as (idle, _, _), serving(Path(scratch, "line.db")) as (port, _, _):
            rounds = [
                (load(idle), load(port), load(port, 100, scattered=False), load(port, 100))
                for _ in range(8)
            ]
            bare, single, *lists = (max(runs) for runs in zip(*rounds, strict=True))
        ledgers = [with_closed_lots(Path(scratch, f"{n}.db"), n) for n in (10_000, 100_000)]
        small, large = np.min([list(map(costs, ledgers)) for _ in range(8)], axis=0)
    detail = "{:,.0f} a second; p50 {:.0f} ms, p99 {:.0f} ms".format
    growth = zip(
        ("start-up", "memory", "an observation"), ("s", "MB", "us"), small, large, strict=True
    )
    return [
        Result(
            "durable single observations: rate over an empty route",
            single[0] / bare[0],
            0.5,
            True,
            detail(*single),
        ),
        *(
            Result(
                f"lists of 100 {name}: rate over singles",
                rate[0] / single[0],
                target,
                True,
                detail(*rate),
            )
            for (name, target), rate in zip(LISTS.items(), lists, strict=True)
        ),
        *(
            Result(
                f"{name}: 100,000 closed lots over 10,000", b / a, 1.15, False, f"{b:.3g} {unit}"
            )
            for name, unit, a, b in growth
        ),
    ]
