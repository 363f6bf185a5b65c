"""The broker's process. It reads its setup from standard input, and ends when that closes: when the gateway is gone."""

import asyncio
import logging
import os
import signal
import socket
import sys
import time
from contextlib import suppress

import msgspec

from spanwatch.gateway.broker.client import BrokerState, ClientConnection
from spanwatch.gateway.broker.limits import BrokerLimits
from spanwatch.gateway.broker.messages import BrokerReport, BrokerSetup
from spanwatch.gateway.broker.router import MessageRouter
from spanwatch.gateway.logs import configure_logging

_WAITING_CONNECTIONS = 2048  # after a power cut, all nodes call at once


async def serve(setup: BrokerSetup) -> None:
    loop, gateway_gone = asyncio.get_running_loop(), asyncio.Event()
    broker = BrokerState(MessageRouter(setup.gateway_id, setup.gateway_filters, BrokerLimits()), setup.login)
    try:
        await loop.create_server(lambda: ClientConnection(broker), sock=_listen(setup), backlog=_WAITING_CONNECTIONS)
    except OSError as error:
        _tell(BrokerReport(error=os.strerror(error.errno) if error.errno else str(error)))
        return
    loop.add_reader(sys.stdin, gateway_gone.set)
    while not gateway_gone.is_set():
        _tell(
            BrokerReport(
                shed_messages=broker.router.gateway_budget.shed_messages,
                refused_clients=broker.refused_clients,
                last_refusal=broker.last_refusal,
            )
        )
        with suppress(TimeoutError):
            await asyncio.wait_for(gateway_gone.wait(), 1)
        broker.keep_time(time.monotonic())


def _listen(setup: BrokerSetup) -> socket.socket:
    """`::` takes IPv4 too."""
    family = socket.AF_INET6 if ":" in setup.host else socket.AF_INET
    link = socket.create_server((setup.host, setup.port), family=family, dualstack_ipv6=setup.host == "::")
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # which each connection inherits
    return link


def _tell(report: BrokerReport) -> None:
    with suppress(BlockingIOError, BrokenPipeError):  # the counts are totals, so the next report makes up for it
        os.write(sys.stdout.fileno(), msgspec.json.encode(report) + b"\n")


if __name__ == "__main__":
    for number in (signal.SIGINT, signal.SIGTERM):  # sent to the whole group, but the gateway must drain first
        signal.signal(number, signal.SIG_IGN)
    configure_logging()
    logging.getLogger("asyncio").setLevel(logging.ERROR)
    os.set_blocking(sys.stdout.fileno(), False)
    if line := sys.stdin.buffer.readline():
        asyncio.run(serve(msgspec.json.decode(line, type=BrokerSetup)))
