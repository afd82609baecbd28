"""`sprt serve`."""

import os
from typing import Any

import click

from sprt.cli.parsing import Whole
from sprt.extras import needing
from sprt.files import check_writable


@click.command("serve")
@click.option("--plans", required=True, metavar="DIR", help="The folder of plans to offer.")
@click.option("--ledger", required=True, metavar="FILE", help="The ledger; made if it is absent.")
@click.option(
    "--host",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="Where to listen (default: 127.0.0.1). Any but loopback needs users or SPRT_TOKEN.",
)
@click.option(
    "--port", type=Whole(0, 65535), default=8750, metavar="N", help="The port (default: 8750)."
)
@click.option(
    "--allow-host",
    multiple=True,
    metavar="NAME",
    help="A name that a proxy serves it as; repeatable.",
)
@click.option("--mqtt", metavar="URL", help="A broker: mqtt://HOST:1883, or mqtts://USER@HOST.")
@click.option("--mqtt-ca", metavar="FILE", help="The certificates to trust, if not the system's.")
@click.option(
    "--webhook", metavar="URL", help="Where to post decisions, signed with SPRT_WEBHOOK_SECRET."
)
@click.option(
    "--take-over", is_flag=True, help="Give a moved ledger its MQTT session and webhook back."
)
def command(**options: Any) -> None:
    """Run the line service and its operator's page."""
    with needing("line", "the service"):
        from sprt.line.service import serve
    check_writable(options["ledger"])
    options["webhook_secret"] = os.environ.get("SPRT_WEBHOOK_SECRET", "")
    serve(token=os.environ.get("SPRT_TOKEN", "").strip() or None, **options)
