"""`sprt serve`."""

import os
from typing import Any

import click

from sprt.cli.service_options import address_options, token
from sprt.extras import needing
from sprt.files import check_writable


@click.command("serve")
@click.option("--plans", required=True, metavar="DIR", help="The folder of plans to offer.")
@click.option("--ledger", required=True, metavar="FILE", help="The ledger; made if it is absent.")
@address_options(8750, "users or SPRT_TOKEN")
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
    serve(token=token(), **options)
