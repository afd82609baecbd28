"""Real `sprt` processes, forked from one that has done the imports, which are most of a start.

The nursery answers each line of JSON with one: a command's pid, or a pid's exit code.
"""

import json
import os
import signal
import subprocess
import sys
import traceback
from functools import cache
from pathlib import Path


@cache
def _nursery():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    env = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}  # threads do not outlive a fork
    root = Path(__file__).parents[2]
    return subprocess.Popen([sys.executable, "-m", __name__], **pipes, cwd=root, env=env, bufsize=0)


def _ask(question):
    _nursery().stdin.write(json.dumps(question).encode() + b"\n")
    return json.loads(_nursery().stdout.readline())


class Forked:
    """What the tests use of `subprocess.Popen`."""

    def __init__(self, arguments, env, log):
        self.pid, self.returncode = _ask([arguments, env, str(log), os.getcwd()]), None

    def poll(self):
        if self.returncode is None:
            self.returncode = _ask(self.pid)
        return self.returncode

    def _send(self, number):
        if self.poll() is None:
            os.kill(self.pid, number)

    def kill(self):
        self._send(signal.SIGKILL)

    def terminate(self):
        self._send(signal.SIGTERM)


def _become(main, arguments, env, log, folder):
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for stream in 1, 2:
        os.dup2(os.open(log, os.O_WRONLY | os.O_APPEND | os.O_CREAT, 0o644), stream)
    os.environ.clear()
    os.environ.update(env)
    os.chdir(folder)
    try:
        main(arguments, prog_name="sprt")
    except SystemExit as stop:
        os._exit(stop.code or 0)
    finally:
        traceback.print_exc()
        os._exit(1)


def _reconnect_sooner():
    """A lost broker is tried again as often, but after a fifth of each pause."""
    from paho.mqtt.client import Client

    set_delays = Client.reconnect_delay_set
    Client.reconnect_delay_set = lambda client, *delays: set_delays(
        client, *(delay / 5 for delay in delays)
    )


def _serve():
    import gc

    import scipy.special  # noqa: F401  (each service would load it to list its plans)
    import uvicorn

    from sprt.cli.main import main
    from sprt.line import service

    uvicorn.Config(service.create_app(None)).load()
    _reconnect_sooner()
    gc.freeze()
    for line in sys.stdin:
        if isinstance(question := json.loads(line), int):
            ended, status = os.waitpid(question, os.WNOHANG)
            answer = os.waitstatus_to_exitcode(status) if ended else None
        elif not (answer := os.fork()):
            _become(main, *question)
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    _serve()
