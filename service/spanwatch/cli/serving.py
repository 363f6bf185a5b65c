"""Runs a gateway or a hub and its API on one event loop, until a signal asks them to stop."""

import asyncio
import gc
import logging
import resource
import signal
import socket
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from fastapi import FastAPI

from spanwatch.api import Access, create_app
from spanwatch.api.server import Address, listen, serve_http
from spanwatch.errors import InputError
from spanwatch.gateway.errors import GatewayError
from spanwatch.gateway.logs import configure_logging
from spanwatch.gateway.service import open_gateway
from spanwatch.gateway.settings import Settings
from spanwatch.hub.backend import open_hub
from spanwatch.hub.network import NetworkState
from spanwatch.hub.service import NetworkService
from spanwatch.hub.settings import load_hub_settings
from spanwatch.network.notes import counted
from spanwatch.site import load_site

_SWITCH_INTERVAL_S = 0.001  # intake gives up the interpreter at every read, and must not wait long to get it back
_RARELY = 1000  # a full collection goes through every gateway's report, and holds up the list for 0.3 s
_Job = Callable[[asyncio.Event], Awaitable[None]]

log = logging.getLogger(__name__)


def check_amounts(**amounts: float | None) -> None:
    for name, amount in amounts.items():
        if amount is not None and not 0 < amount < 1e12:
            raise InputError(f"--{name.replace('_', '-')} is {amount:g}. Give a number above 0 and below 1e12.")


def run_gateway(site_files: list[Path], settings: Settings, address: Address, hub_file: Path | None = None) -> None:
    sites, hub_settings = [load_site(path) for path in site_files], load_hub_settings(hub_file)
    access = _prepare(address)
    with open_gateway(sites, settings) as gateway, listen(address) as http:
        service, database = None, gateway.store.database
        if hub_file or len(sites) > 1:
            network = NetworkState(hub_settings, database, tuple(gateway.sites))
            service = NetworkService(network, database, dashboard_url=settings.dashboard_url, announces=bool(hub_file))
            gateway.on_report = network.take_local
        log.info("Watching %s. The dashboard is at %s", ", ".join(gateway.sites), address.url)
        _serve(create_app(gateway, access, service=service), http, gateway.run, *([service.run] if service else []))


def run_hub(hub_file: Path | None, inventory: Path | None, data: Path, address: Address, dashboard_url: str) -> None:
    settings = load_hub_settings(hub_file, inventory)
    if not (settings.inventory or settings.gateways):
        raise InputError("The hub has no bridges. Give --inventory, or a hub file with an inventory or [[gateways]].")
    access = _prepare(address)
    gc.set_threshold(*gc.get_threshold()[:2], _RARELY)
    with open_hub(settings, data, dashboard_url) as hub, listen(address) as http:
        bridges, gateways = len(hub.service.network.situation.register), len(settings.gateways)
        log.info("Listing %s, with %s. The page is at %s", counted(bridges), counted(gateways, "gateway"), address.url)
        _serve(create_app(hub, access, service=hub.service), http, hub.run)


def _prepare(address: Address) -> Access:
    access = Access.from_environment(address.host)
    configure_logging()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    _allow_more_files()
    return access


def _allow_more_files() -> None:
    """Under the usual limit of 1024, receivers that hang could leave the journal or the embedded broker none."""
    _, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))


def _serve(app: FastAPI, http: socket.socket, *jobs: _Job) -> None:
    gc.freeze()
    try:
        asyncio.run(_run(partial(serve_http, app, http), *jobs))
    except GatewayError as error:
        log.error("%s", error)
        sys.exit(1)


async def _run(*jobs: _Job) -> None:
    """When one ends, the others are asked to, and are given the time."""
    stop = asyncio.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    tasks = [asyncio.ensure_future(job(stop)) for job in jobs]
    await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    stop.set()
    await asyncio.wait(tasks)
    for task in tasks:
        task.result()
