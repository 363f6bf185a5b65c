"""Starts and stops the broker that `serve` runs when it is given none, and hears its reports."""

import ipaddress
import logging
import math
import os
import select
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping

import msgspec

from spanwatch.errors import InputError
from spanwatch.gateway.broker.messages import BrokerReport, BrokerSetup
from spanwatch.gateway.listener import node_filters
from spanwatch.wire.broker import Broker

_START_S = 60
_RECENT_S = 600

log = logging.getLogger(__name__)


class EmbeddedBroker:
    """An MQTT broker that the gateway runs as a child process."""

    def __init__(self, host: str, port: int, environment: Mapping[str, str] = os.environ) -> None:
        try:
            self._address = ipaddress.ip_address("127.0.0.1" if host == "localhost" else host)
        except ValueError:
            raise InputError(f"--mqtt-host {host!r} is not an IP address. Give one such as 0.0.0.0.") from None
        username, password = (environment.get(f"SPANWATCH_MQTT_{name}") or None for name in ("USERNAME", "PASSWORD"))
        if not (username and password) and (username or password or not self._address.is_loopback):
            raise InputError(
                "The embedded broker needs a whole login, and without one it listens on loopback only. "
                "Set both SPANWATCH_MQTT_USERNAME and SPANWATCH_MQTT_PASSWORD."
            )
        loopback = "127.0.0.1" if self._address.version == 4 else "::1"
        own_host = loopback if self._address.is_unspecified else str(self._address)
        self.broker = Broker(host=own_host, port=port, username=username, password=password)
        self._login = (username, password) if username and password else None
        self._gateway_id = ""
        self._child: subprocess.Popen[bytes] | None = None
        self._report = BrokerReport()
        self._warnings: dict[str, tuple[float, str]] = {}  # by kind: when it last happened, and the words

    @property
    def is_running(self) -> bool:
        return self._child is not None and self._child.poll() is None

    def start(self, gateway_id: str) -> None:
        """From its first moment, the broker keeps the nodes' messages for that client id."""
        self._gateway_id, self._report = gateway_id, BrokerReport()
        setup = BrokerSetup(
            host=str(self._address),
            port=self.broker.port,
            login=self._login,
            gateway_id=gateway_id,
            gateway_filters=node_filters("+"),
        )
        command = [sys.executable, "-P", "-m", "spanwatch.gateway.broker"]
        self._child = child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0)
        assert child.stdin
        child.stdin.write(msgspec.json.encode(setup) + b"\n")  # not as arguments, which other users can read
        report = self._latest_report(_START_S)
        if cause := report.error if report else "its process did not start":
            raise InputError(
                f"The embedded broker cannot listen on {self._address} port {self.broker.port}: {cause}. "
                "Give another --mqtt-port, or use the broker that is there with --broker."
            )

    def stop(self) -> None:
        if child := self._child:
            with child:
                child.kill()  # it has nothing to save

    def restart(self) -> None:
        self.stop()
        self.start(self._gateway_id)

    def read_reports(self) -> None:
        earlier, report = self._report, self._latest_report(0) or self._report
        if report.shed_messages > earlier.shed_messages:
            self._warn("shed", f"has dropped {report.shed_messages} messages that the gateway did not take in time")
        if report.refused_clients > earlier.refused_clients:
            self._warn("refused", f"turned away a client at {report.last_refusal}")
        self._report = report

    def warnings(self) -> Iterator[str]:
        return (words for at_s, words in list(self._warnings.values()) if time.monotonic() - at_s < _RECENT_S)

    def _warn(self, kind: str, what: str) -> None:
        if time.monotonic() - self._warnings.get(kind, (-math.inf, ""))[0] > _RECENT_S:
            log.warning("The embedded broker %s", what)
        self._warnings[kind] = time.monotonic(), f"the embedded broker {what}"

    def _latest_report(self, timeout_s: float) -> BrokerReport | None:
        """Each line is written whole, and one read empties the pipe."""
        pipe = self._child.stdout if self._child else None
        assert pipe
        waiting = select.poll()
        waiting.register(pipe, select.POLLIN)
        lines = pipe.read(1 << 20).splitlines() if waiting.poll(1000 * timeout_s) else []
        return msgspec.json.decode(lines[-1], type=BrokerReport) if lines else None
