"""`sprt gauge`."""

import re
import signal
from contextlib import suppress
from pathlib import Path
from typing import Any

import click

from sprt.cli.output import named_values, reader_may_leave
from sprt.cli.parsing import Whole, Word
from sprt.cli.service_options import token
from sprt.errors import SprtError, printable
from sprt.extras import needing
from sprt.files import check_writable


@click.command("gauge")
@click.argument("port")
@click.option("--to", "url", required=True, metavar="URL", help="The line service's address.")
@click.option("--lot", metavar="NAME", help="The lot (default: the one last in hand).")
@click.option("--plan", metavar="PLAN", help="The service's name for the plan of a new lot.")
@click.option("--characteristic", metavar="NAME", help="Which one, if the plan has several.")
@click.option("--part", metavar="NAME", help="The lot's part.")
@click.option("--supplier", metavar="NAME", help="The lot's supplier.")
@click.option("--lot-size", type=Whole(1, 10**12), metavar="M", help="The units in the lot.")
@click.option("--gauge", metavar="NAME", help="The gauge's name, for the record.")
@click.option(
    "--baud", type=Whole(50, 4_000_000), default=9600, metavar="N", help="Speed (default: 9600)."
)
@click.option(
    "--framing",
    default="8N1",
    metavar="BITS",
    help="Data bits, parity and stop bits, as in 7E2 (default: 8N1).",
)
@click.option(
    "--flow",
    type=Word(["none", "xonxoff", "rtscts"]),
    default="none",
    help="Flow control (default: none).",
)
@click.option("--decimal", type=Word([".", ","]), help="The decimal mark, for 1,234.")
@click.option("--where", metavar="NAME=VALUE", help="Only lines of one label or channel: kind=01A.")
@click.option("--spool", metavar="FILE", help="Where readings wait (default: a file for the port).")
def command(
    port: str,
    url: str,
    baud: int,
    framing: str,
    flow: str,
    decimal: str | None,
    where: str | None,
    spool: str | None,
    **heading: Any,
) -> None:
    """Send a serial gauge's readings to the line service.

    PORT is such as /dev/ttyUSB0 or COM3. The machine's token is taken from SPRT_TOKEN. While it
    runs, type `lot NAME` for the next lot. Ctrl-C stops it; what is unsent stays on disk.
    """
    with needing("line", "a serial gauge"):
        from sprt.line.gauges.client import Client
        from sprt.line.gauges.port import Port
        from sprt.line.gauges.spool import Spool
        from sprt.line.gauges.station import Station
    chosen = named_values("--where", [where] if where else [])
    if chosen.keys() - {"kind"}:
        raise SprtError("--where takes only kind=LABEL here, as in kind=N or kind=01A.")
    serial = Port(port, baud, framing, flow)
    client = Client(url, token())
    path = Path(spool) if spool else _spool_for(port)
    check_writable(path)
    flags = {key: value for key, value in heading.items() if value is not None}
    station = Station(serial, Spool(path), client, flags, decimal, chosen.get("kind"), _say)
    caught = []

    def stop(number: int, _: object) -> None:
        caught.append(number)
        station.is_stopping = True

    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    if hasattr(signal, "SIGTTIN"):  # in a shell's background, go on without the keyboard
        signal.signal(signal.SIGTTIN, signal.SIG_IGN)
    station.run()
    if signal.SIGINT in caught:
        raise KeyboardInterrupt


def _spool_for(port: str) -> Path:
    """Not in the working folder, or a start from another would leave readings behind."""
    folder = Path(click.get_app_dir("sprt", roaming=False))
    with suppress(OSError):  # `check_writable` has the words for that
        folder.mkdir(parents=True, exist_ok=True)
    return folder / f"gauge-{re.sub(r'[^A-Za-z0-9]+', '-', port).strip('-')[-200:]}.spool"


def _say(message: str) -> None:
    with reader_may_leave():
        click.echo(printable(message))
