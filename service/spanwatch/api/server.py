"""Serves the app on a socket, inside an event loop that someone else owns."""

import asyncio
import contextlib
import ipaddress
import socket
from collections.abc import Iterator
from dataclasses import dataclass

import uvicorn
from fastapi import FastAPI

from spanwatch.errors import InputError

MAX_CONNECTIONS = 512
_STALLED_S = 60
_SHUTDOWN_S = 2


@dataclass(frozen=True, slots=True)
class Address:
    """The host and port on which the HTTP server listens."""

    host: str
    port: int

    @property
    def url(self) -> str:
        """Where a browser on this machine finds it."""
        host = self.host
        with contextlib.suppress(ValueError):
            host = "localhost" if ipaddress.ip_address(host).is_unspecified else host
        return f"http://[{host}]:{self.port}" if ":" in host else f"http://{host}:{self.port}"


def parse_address(text: str) -> Address:
    """From `HOST:PORT`, `[IPV6]:PORT`, or `PORT` alone, which means loopback."""
    host, _, port = text.strip().rpartition(":")
    if not (port.isascii() and port.isdigit() and len(port) <= 5 and int(port) < 2**16):
        raise InputError(f"--http {text!r} names no port. Write HOST:PORT, as in 127.0.0.1:8000.")
    return Address(host.strip("[]") or "127.0.0.1", int(port))


def listen(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listener = socket.create_server((address.host, address.port), family=family, backlog=MAX_CONNECTIONS)
    except (OSError, TypeError) as error:
        cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
        raise InputError(
            f"Cannot listen on {address.host}:{address.port}: {cause}. Choose another address with --http."
        ) from None
    # Connections inherit this. Without it a reply's body waits 40 ms for the acknowledgement of its head.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if option := getattr(socket, "TCP_USER_TIMEOUT", None):  # Linux: drop a client that has vanished or stopped reading
        listener.setsockopt(socket.IPPROTO_TCP, option, _STALLED_S * 1000)
    return listener


class _Server(uvicorn.Server):
    @contextlib.contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals belong to the caller, which has more than HTTP to drain."""
        yield


async def serve_http(app: FastAPI, listener: socket.socket, stop: asyncio.Event) -> None:
    """Answer requests until `stop` is set, then end the live streams and close the socket."""
    config = uvicorn.Config(
        app,
        log_config=None,
        log_level="warning",
        access_log=False,
        server_header=False,
        lifespan="off",
        ws="none",
        limit_concurrency=MAX_CONNECTIONS,
        timeout_graceful_shutdown=_SHUTDOWN_S,
    )
    server = _Server(config)

    async def exit_when_told() -> None:
        await stop.wait()
        app.state.streams.close()
        server.should_exit = True

    watcher = asyncio.create_task(exit_when_told())
    try:
        await server.serve([listener])
    finally:
        watcher.cancel()
