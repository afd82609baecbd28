"""The processes that compute, so that work which nobody waits for can be ended."""

import asyncio
import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from multiprocessing import forkserver
from typing import Any

from sprt.planner.tasks import answer, line_of

MOST = 6  # requests at work at once; others wait their turn
GRACE = 0.5  # seconds for abandoned work to end by itself, which keeps its worker warm
_IDLE = 2
_MORE, _LAST = b"+", b"."


@cache
def prepare() -> str:
    """Where forking is safe, start the process that workers begin as, with the library loaded.

    Returns how workers are started.
    """
    if sys.platform != "linux":
        return "spawn"
    # It must import what this process would, and nothing from the current folder.
    os.environ.update(PYTHONSAFEPATH="1", PYTHONPATH=os.pathsep.join(sys.path))
    panels = ["sprt.planner.panels.past_readings", "matplotlib.figure"]  # once, for all workers
    forkserver.set_forkserver_preload(["sprt.planner.warming", *panels])
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)  # which it inherits
    try:
        forkserver.ensure_running()
    except OSError:  # as when the temporary folder's name is too long for a socket
        return "spawn"
    finally:
        signal.signal(signal.SIGINT, handler)
    return "forkserver"


def _leave_with_parent(folder: str) -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)


def _serve(pipe: Any, folder: str) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C is the server's
    tempfile.tempdir = folder
    threading.Thread(target=_leave_with_parent, args=(folder,), daemon=True).start()
    import sprt.planner.warming  # noqa: F401

    with suppress(EOFError, OSError):
        while True:
            name, body = pipe.recv()
            pipe.send_bytes(_LAST + answer(name, body, lambda line: pipe.send_bytes(_MORE + line)))
    shutil.rmtree(folder, ignore_errors=True)


class _Worker:
    def __init__(self) -> None:
        context: Any = multiprocessing.get_context(prepare())
        self.pipe, theirs = context.Pipe()
        self._folder = tempfile.TemporaryDirectory(prefix="sprt-", ignore_cleanup_errors=True)
        self._process = context.Process(target=_serve, args=(theirs, self._folder.name))
        self._process.daemon = True
        self._process.start()
        theirs.close()

    def end(self) -> None:
        """With any upload that it was reading."""
        self._process.kill()
        self._process.join()
        self._folder.cleanup()


class Workers:
    def __init__(self) -> None:
        self._threads = ThreadPoolExecutor(2 * MOST)
        self._turns = asyncio.Semaphore(MOST)
        self._idle = [self._threads.submit(_Worker)]
        self._jobs: set[asyncio.Task[None]] = set()

    async def run(self, name: str, body: bytes) -> AsyncIterator[bytes]:
        """The lines of the answer. The work ends if they are abandoned."""
        lines: asyncio.Queue[bytes] = asyncio.Queue()
        job = asyncio.create_task(self._work(name, body, lines))
        self._jobs.add(job)
        job.add_done_callback(self._jobs.discard)
        try:
            while (line := await lines.get()).startswith(_MORE):
                yield line[1:]
            yield line[1:]
        finally:
            asyncio.get_running_loop().call_later(GRACE, job.cancel)

    async def _work(self, name: str, body: bytes, lines: "asyncio.Queue[bytes]") -> None:
        loop = asyncio.get_running_loop()

        def converse(worker: _Worker) -> bytes:
            worker.pipe.send((name, body))
            while (line := bytes(worker.pipe.recv_bytes())).startswith(_MORE):
                loop.call_soon_threadsafe(lines.put_nowait, line)
            return line

        async with self._turns:
            start = self._idle.pop() if self._idle else self._threads.submit(_Worker)
            try:
                worker = await asyncio.shield(asyncio.wrap_future(start))
            except asyncio.CancelledError:
                self._idle.append(start)
                raise
            except (EOFError, OSError) as error:
                return lines.put_nowait(_LAST + line_of(error=f"The work cannot start: {error}."))
            is_kept = False
            try:
                lines.put_nowait(await loop.run_in_executor(self._threads, converse, worker))
                is_kept = len(self._idle) < _IDLE
            except (EOFError, OSError):
                lost = "The work stopped unexpectedly, perhaps for lack of memory. Try again."
                lines.put_nowait(_LAST + line_of(error=lost))
            finally:
                if is_kept:
                    self._idle.append(start)
                else:
                    self._threads.submit(worker.end)
                    self._idle = self._idle or [self._threads.submit(_Worker)]

    async def close(self) -> None:
        """Idle workers end with this process."""
        for job in self._jobs:
            job.cancel()
        await asyncio.gather(*self._jobs, return_exceptions=True)
