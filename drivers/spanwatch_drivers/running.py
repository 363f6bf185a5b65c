"""Joins a driver to a publisher, and keeps both going."""

import logging
import re
import signal
from functools import partial
from threading import Event, Thread
from typing import Final

from spanwatch.errors import InputError
from spanwatch.wire.broker import Broker
from spanwatch.wire.packets import encode_binary, encode_json
from spanwatch.wire.topics import ID_PATTERN
from spanwatch_drivers.destination import Destination
from spanwatch_drivers.node import Driver, DriverNode
from spanwatch_drivers.publisher import Publisher
from spanwatch_drivers.retry import keep_trying

_log = logging.getLogger(__name__)

_LAST_WORD_S: Final = 1.5  # the gateway reports about once a second


def run_driver(driver: Driver, destination: Destination, stop: Event) -> None:
    for option, value in (("--site", destination.site), ("--node", destination.node)):
        if not re.fullmatch(ID_PATTERN, value):
            raise InputError(f"{option} {value!r} is not an id. Copy it from the site file: a-z, 0-9, _ and -.")
    with Publisher(
        Broker.from_url(destination.broker),
        destination.site,
        node_id=destination.node,
        spool=destination.state_file("spool"),
        spool_bytes=destination.spool_mb * 1e6,
        encode=encode_json if destination.json else partial(encode_binary, resolution_m_s2=driver.resolution_m_s2),
    ) as publisher:
        node = DriverNode(publisher, destination, stop)
        keep_trying(partial(driver.run, node), stop, node.report)
        if publisher.counts().connected:
            publisher.drain(_LAST_WORD_S)
        counts = publisher.counts()
    _log.info("Stopped. Packets stored: %d, in the spool: %d, dropped: %d.", counts.stored, counts.kept, counts.dropped)


def run_until_signalled(driver: Driver, destination: Destination) -> None:
    logging.basicConfig(level=logging.INFO, format="%(asctime)s %(levelname)s %(message)s")
    stop = Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        # From a thread, since the signal may interrupt code that holds the event's lock.
        signal.signal(number, lambda *_: Thread(target=stop.set).start())
    run_driver(driver, destination, stop)
