"""Starting the service."""

import logging
import os
from collections.abc import Sequence
from contextlib import closing

from sprt.errors import SprtError
from sprt.line import hosting
from sprt.line.api import create_app
from sprt.line.broker import Broker
from sprt.line.database import storage_errors
from sprt.line.desk import Desk, log
from sprt.line.guard import is_loopback
from sprt.line.inbox.session import Session, claim
from sprt.line.ledger import Ledger
from sprt.line.mqtt import Bridge
from sprt.line.outbox.dispatch import Destination, Dispatcher
from sprt.line.outbox.publisher import Publisher
from sprt.line.outbox.webhook import Webhook
from sprt.line.people.accounts import has_users
from sprt.line.plans import PlanFolder


def _has_users(path: str) -> bool:
    if not (os.path.isfile(path) and os.path.getsize(path)):
        return False
    with closing(Ledger(path, writing=False)) as ledger, storage_errors(ledger.path):
        return has_users(ledger.db)


def _session(ledger: Ledger, take_over: bool) -> Session | None:
    with ledger.transaction():
        session = claim(ledger, take_over)
    if session.is_here:
        return session
    log.error(
        "Warning: %s is a COPY of the ledger at %s, or was moved from there. This service will "
        "take no readings by MQTT, and send out no decisions. If it replaces that ledger, stop "
        "the old service, and start this one once with --take-over.",
        ledger.path,
        session.place,
    )
    return None


def serve(
    *,
    plans: str,
    ledger: str,
    host: str,
    port: int,
    token: str | None,
    allow_host: Sequence[str],
    mqtt: str | None,
    mqtt_ca: str | None,
    webhook: str | None = None,
    webhook_secret: str = "",
    take_over: bool = False,
) -> None:
    if not (token or (is_loopback(host) and not allow_host) or _has_users(ledger)):
        raise SprtError(
            "other machines could reach the service at this address, so it needs users or a "
            "token. Run `sprt user add`, set SPRT_TOKEN to a long secret, or leave out --host and "
            "--allow-host."
        )
    destinations: dict[str, Destination] = {}
    if mqtt:
        destinations["mqtt"] = Publisher(Broker(mqtt, mqtt_ca))
    if webhook is not None:
        destinations["webhook"] = Webhook(webhook, webhook_secret)
    logging.basicConfig(format="%(message)s")
    log.setLevel(logging.INFO)
    folder, listener = PlanFolder(plans), hosting.listen(host, port)
    desk = Desk(Ledger(ledger), folder)
    session = _session(desk.ledger, take_over) if destinations or take_over else None
    beside = [Bridge(desk, mqtt, mqtt_ca, announcing=False).run] if mqtt else []
    if session or not destinations:
        beside.append(Dispatcher(desk, destinations).run)
    app = create_app(desk, beside)
    for entry in folder.listing():
        if "error" in entry:
            log.warning("Warning: %s", entry["error"])
    log.info("Serving on %s", hosting.url_of(host, listener))
    hosting.run(app, listener, host, token, allow_host)
