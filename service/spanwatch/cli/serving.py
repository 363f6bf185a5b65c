"""Runs a gateway and its API on one event loop, until a signal asks them to stop."""

import asyncio
import gc
import logging
import resource
import signal
import socket
import sys
from contextlib import suppress
from pathlib import Path

from fastapi import FastAPI

from spanwatch.api import Access, create_app
from spanwatch.api.server import Address, listen, serve_http
from spanwatch.errors import InputError
from spanwatch.gateway.errors import GatewayError
from spanwatch.gateway.logs import configure_logging
from spanwatch.gateway.service import Gateway, open_gateway
from spanwatch.gateway.settings import Settings
from spanwatch.site import load_site

_SWITCH_INTERVAL_S = 0.001  # intake gives up the interpreter at every read, and must not wait long to get it back

log = logging.getLogger(__name__)


def check_amounts(**amounts: float | None) -> None:
    for name, amount in amounts.items():
        if amount is not None and not 0 < amount < 1e12:
            raise InputError(f"--{name.replace('_', '-')} is {amount:g}. Give a number above 0 and below 1e12.")


def run_gateway(site_files: list[Path], settings: Settings, address: Address) -> None:
    sites = [load_site(path) for path in site_files]
    access = Access.from_environment(address.host)
    configure_logging()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    _allow_more_files()
    with open_gateway(sites, settings) as gateway, listen(address) as http:
        app = create_app(gateway, access)
        gc.freeze()
        log.info("Watching %s. The dashboard is at %s", ", ".join(gateway.sites), address.url)
        try:
            asyncio.run(_run(gateway, app, http))
        except GatewayError as error:
            log.error("%s", error)
            sys.exit(1)


def _allow_more_files() -> None:
    """Under the usual limit of 1024, receivers that hang could leave the journal or the embedded broker none."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


async def _run(gateway: Gateway, app: FastAPI, http: socket.socket) -> None:
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    serving = asyncio.create_task(serve_http(app, http, stop))
    serving.add_done_callback(lambda _: stop.set())
    try:
        await gateway.run(stop)
    finally:
        stop.set()
        await serving
