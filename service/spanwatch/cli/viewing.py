"""Serves the dashboard on recorded events until a signal asks it to stop."""

import asyncio
import signal
import socket
from dataclasses import replace

import typer
from fastapi import FastAPI

from spanwatch.api import Access, create_app
from spanwatch.api.recorded import Recorded
from spanwatch.api.server import listen, parse_address, serve_http
from spanwatch.cli.browser import open_in_browser
from spanwatch.cli.source import Source


def show_until_stopped(source: Source, http: str, *, open_browser: bool) -> None:
    address = parse_address(http)
    access = Access.from_environment(address.host)
    with listen(address) as listener, source.open() as opened:
        app = create_app(Recorded(opened.store), access, from_files=True, notes=opened.notes)
        url = replace(address, port=listener.getsockname()[1]).url + (
            f"/sites/{opened.site_id}" if opened.site_id else "/"
        )
        asyncio.run(_serve(app, listener, url, open_browser))


async def _serve(app: FastAPI, listener: socket.socket, url: str, open_browser: bool) -> None:
    stop, loop = asyncio.Event(), asyncio.get_running_loop()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
    typer.echo(f"Dashboard: {url}\nPress Ctrl-C to stop.")
    if open_browser:
        open_in_browser(url)
    await serve_http(app, listener, stop)
