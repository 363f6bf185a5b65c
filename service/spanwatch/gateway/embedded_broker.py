"""The broker that `serve` starts when it is given none: rumqttd, in a child process, holding everything in memory."""

import ipaddress
import json
import os
import tempfile
from collections.abc import Mapping

import iotcore

from spanwatch.errors import InputError
from spanwatch.wire.broker import Broker
from spanwatch.wire.limits import MAX_PACKET_BYTES

_CONFIGURATION = """
id = 0
[router]
max_connections = 10000
max_outgoing_packet_count = 200
max_segment_size = 4194304
max_segment_count = 8
[v4.1]
name = "spanwatch"
listen = "{listen}"
next_connection_delay_ms = 1
[v4.1.connections]
connection_timeout_ms = 10000
max_payload_size = {max_payload_bytes}
max_inflight_count = 100
dynamic_filters = false
"""
_START_S = 60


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
        self._child: iotcore.Broker | None = None

    @property
    def is_running(self) -> bool:
        return self._child is not None and bool(self._child.is_running)

    def start(self) -> None:
        with tempfile.NamedTemporaryFile("w", suffix=".toml") as file:  # readable by this user alone
            file.write(self._configuration())
            file.flush()
            self._child = iotcore.Broker(config_path=file.name)
            try:
                self._child.start(_START_S)
            except (OSError, RuntimeError) as error:
                cause = str(error).rpartition(": ")[2].partition(" (os error")[0]  # without the address again
                raise InputError(
                    f"The embedded broker cannot listen on {self._address} port {self.broker.port}: {cause}. "
                    "Give another --mqtt-port, or use the broker that is there with --broker."
                ) from None

    def stop(self) -> None:
        if self._child:
            self._child.stop()

    def _configuration(self) -> str:
        host = f"[{self._address}]" if self._address.version == 6 else self._address
        # Above the packet limit, so that a packet a little too large is counted instead of ending its connection.
        text = _CONFIGURATION.format(listen=f"{host}:{self.broker.port}", max_payload_bytes=4 * MAX_PACKET_BYTES)
        if self.broker.username:
            user, password = (
                json.dumps(word, ensure_ascii=False) for word in (self.broker.username, self.broker.password)
            )
            text += f"auth = {{ {user} = {password} }}\n"
        return text
