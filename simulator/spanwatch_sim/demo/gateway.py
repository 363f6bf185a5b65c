"""Runs `spanwatch serve` as a child process, and asks it what a dashboard would."""

import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import httpx

from spanwatch.api.server import Address, parse_address
from spanwatch.errors import InputError
from spanwatch.text import printable

LOOPBACK = "127.0.0.1"
_USUAL_HTTP_PORT, _USUAL_MQTT_PORT = 8000, 1883
_START_S = 600.0  # a small board may compile for minutes
_STOP_S = 30.0
_POLL_S = 0.2
_LOG_LINES = 8


def choose_addresses(http: str | None, mqtt_port: int | None) -> tuple[Address, int]:
    """What was asked for must be free. Otherwise the usual ports serve, or if they are taken, any free ones."""
    address = parse_address(http) if http else Address(LOOPBACK, _USUAL_HTTP_PORT)
    with (
        reserve(address.host, address.port, "--http" if http else None) as http_port,
        reserve(LOOPBACK, mqtt_port or _USUAL_MQTT_PORT, "--mqtt-port" if mqtt_port else None) as broker_port,
    ):
        return Address(address.host, http_port), broker_port


@contextmanager
def reserve(host: str, port: int, asked_with: str | None) -> Iterator[int]:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except (OSError, TypeError) as error:
        if asked_with:
            cause = str(getattr(error, "strerror", None) or error).partition(" (while")[0]
            message = f"Cannot listen on {host}:{port}: {cause}. Choose another with {asked_with}, or leave that out."
            raise InputError(printable(message)) from None
        listener = socket.create_server((host, 0), family=family)
    with listener:
        yield listener.getsockname()[1]


@contextmanager
def run_gateway(
    site_file: Path, folder: Path, address: Address, mqtt_port: int, more_arguments: Sequence[str] = ()
) -> Iterator["GatewayProcess"]:
    """Its broker is on loopback and needs no login, whatever the environment holds for a real one."""
    host = f"[{address.host}]" if ":" in address.host else address.host
    options = ["--data", str(folder / "data"), "--http", f"{host}:{address.port}", "--mqtt-port", str(mqtt_port)]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("SPANWATCH_MQTT")}
    token = os.environ.get("SPANWATCH_TOKEN")
    headers = {b"Authorization": f"Bearer {token}".encode()} if token else {}
    log = folder / "gateway.log"
    with log.open("wb") as output:
        command = [sys.executable, "-P", "-m", "spanwatch", "serve", str(site_file), *more_arguments, *options]
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, env=environment)
    try:
        with httpx.Client(base_url=address.url, headers=headers, trust_env=False) as client:
            yield GatewayProcess(process, client, log)
    finally:
        process.terminate()
        try:
            process.wait(_STOP_S)
        finally:
            process.kill()


class GatewayProcess:
    """The demo's `spanwatch serve`, run as a child process and queried over HTTP."""

    def __init__(self, process: subprocess.Popen[bytes], client: httpx.Client, log: Path) -> None:
        self._process, self._client, self._log = process, client, log

    def wait_until_ready(self) -> None:
        """Until it is subscribed, and its estimator has compiled."""
        deadline_s = time.monotonic() + _START_S
        while (health := self.get("/healthz")) is None or not health["ok"]:
            if time.monotonic() > deadline_s:
                raise self.failure("did not get ready")
            time.sleep(_POLL_S)

    def get(self, path: str) -> Any:
        """None if it has no answer yet. A report of ill health is an answer."""
        if self._process.poll() is not None:
            raise self.failure("stopped")
        try:
            reply = self._client.get(path)
        except httpx.HTTPError:
            return None
        return reply.json() if reply.is_success or path == "/healthz" else None

    def post(self, path: str, content: bytes) -> None:
        try:
            self._client.post(path, content=content, timeout=_STOP_S).raise_for_status()
        except httpx.HTTPError:
            raise self.failure(f"did not take {path}") from None

    def failure(self, what: str) -> InputError:
        lines = self._log.read_text(errors="replace").splitlines()[-_LOG_LINES:]
        return InputError("\n  ".join([f"the demo's gateway {what}. Its last words were:", *map(printable, lines)]))
