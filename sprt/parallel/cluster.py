"""A Dask cluster as an executor that fails with a message where Dask would wait for ever."""

import logging
import pickle
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future, InvalidStateError
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import Any
from urllib.parse import urlsplit

import sprt
from sprt.errors import ArgumentError, SprtError, printable, quote
from sprt.extras import needing

ANSWER_SECONDS = 5.0  # for the scheduler to take a connection; twice as long once it is busy
WORKER_SECONDS = 5.0  # without any worker; enough for one to be restarted


def full_address(typed: str) -> str:
    """The address with its protocol, which is TCP if left out.

    >>> full_address("127.0.0.1:8786")
    'tcp://127.0.0.1:8786'
    """
    address = typed.strip() if "://" in typed else f"tcp://{typed.strip()}"
    with suppress(ValueError):
        parts = urlsplit(address)
        plain = address.removesuffix("/") == f"{parts.scheme}://{parts.netloc}"
        stray = any(letter in address for letter in " @") or not address.isprintable()
        if plain and not stray and parts.scheme in ("tcp", "tls") and parts.hostname and parts.port:
            return address.removesuffix("/")
    raise ArgumentError(
        "scheduler",
        f"{quote(typed)} is no scheduler address. Write tcp://HOST:PORT or tls://HOST:PORT, as "
        "`dask scheduler` prints it.",
        subject="",
    )


def _entry_point() -> Callable[[bytes], tuple[bool, Any]]:
    """A nested function travels by value, so it runs where sprt is missing and can say so."""

    def sprt_task(call: bytes) -> tuple[bool, Any]:
        try:
            function = pickle.loads(call)
        except (ImportError, AttributeError) as error:
            return False, str(error)
        return True, function()

    return sprt_task


class _Cluster(Executor):
    """Dask itself reruns the tasks of a lost worker. This watches for the loss of them all."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address, self._entry = client, address, _entry_point()
        self._pending: dict[Future[Any], Any] = {}  # Dask drops a task with its own future
        self._lock, self._closed = threading.Lock(), threading.Event()
        self._fault: str | None = None
        self._lost = f"the scheduler at {address} was lost. Start it again, and repeat the command."

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        call = pickle.dumps(partial(fn, *args, **kwargs))
        with self._lock:
            if self._fault or self._client.status != "running":
                raise SprtError(self._fault or self._lost)
            remote = self._pending[future] = self._client.submit(self._entry, call, pure=False)
        future.add_done_callback(lambda _: self._pending.pop(future, None))
        self._client.loop.add_callback(self._collect, remote, future)
        return future

    async def _collect(self, remote: Any, future: Future[Any]) -> None:
        from distributed import KilledWorker

        with suppress(InvalidStateError):  # it was cancelled, or failed with the cluster
            try:
                loaded, value = await remote
            except KilledWorker:
                self._fail(
                    f"workers of {self._address} keep dying on one task. See their logs; they may "
                    "need more memory."
                )
            except (CancelledError, OSError):
                self._fail(self._lost)
            except Exception as error:
                future.set_exception(error)
            else:
                if loaded:
                    future.set_result(value)
                else:
                    self._fail(
                        f"a worker of {self._address} cannot load sprt ({printable(value)}). "
                        f"Install sprt-engine=={sprt.__version__} on every worker."
                    )

    def _fail(self, message: str) -> None:
        self._fault = self._fault or message
        for future in list(self._pending):
            with suppress(InvalidStateError):
                future.set_exception(SprtError(self._fault))

    def _has_workers(self) -> bool:
        client = self._client
        try:
            return bool(client.sync(client.scheduler.ncores, callback_timeout=2 * ANSWER_SECONDS))
        except Exception:
            raise SprtError(self._lost) from None

    def await_workers(self, otherwise: str) -> None:
        deadline = time.monotonic() + WORKER_SECONDS
        while not self._has_workers() and not self._closed.wait(0.1):
            if time.monotonic() > deadline:
                raise SprtError(
                    f"the scheduler at {self._address} {otherwise}. Start some with "
                    f"`dask worker {self._address}`, or drop --scheduler."
                )

    def watch(self) -> None:
        try:
            while not self._closed.wait(0.25):
                self.await_workers("has lost all its workers")
        except SprtError as error:
            with self._lock:
                self._fail(str(error))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """The scheduler forgets the tasks of a client that leaves, and carries on."""
        self._closed.set()
        for future in list(self._pending):
            future.cancel()
        with suppress(Exception):
            self._client.close(timeout=ANSWER_SECONDS)


@contextmanager
def connected(typed: str) -> Iterator[Executor]:
    """The cluster at this address, for the length of a command."""
    address = full_address(typed)
    with needing("cluster", "--scheduler"):
        from distributed import Client

    with ExitStack() as stack:
        stack.callback(logging.disable, logging.root.manager.disable)
        logging.disable()  # Dask logs tracebacks of what is reported here, on loggers of its own
        try:
            client = Client(address, timeout=ANSWER_SECONDS, set_as_default=False, name="sprt")
        except Exception as error:
            reason = printable(str(error.__cause__ or error).rpartition(">: ")[2])[:200]
            raise SprtError(
                f"no Dask scheduler can be reached at {address} ({reason or 'no answer'}). Check "
                "the address that `dask scheduler` printed."
            ) from None
        cluster = stack.enter_context(_Cluster(client, address))
        cluster.await_workers("has no workers")
        threading.Thread(target=cluster.watch, daemon=True).start()
        yield cluster
