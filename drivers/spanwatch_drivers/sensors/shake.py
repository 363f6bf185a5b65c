"""A Raspberry Shake's UDP datacast. Its east, north and vertical accelerometers become x, y and z."""

import ipaddress
import socket
import time
from itertools import pairwise
from typing import Final

from spanwatch.errors import InputError
from spanwatch.units import AXES, Axis
from spanwatch.wire.limits import MAX_RATE_HZ, MIN_RATE_HZ, PacketError
from spanwatch.wire.shake import NOMINAL_COUNTS_PER_M_S2, Datagram, decode_datagram
from spanwatch_drivers.axis_joiner import AxisJoiner
from spanwatch_drivers.node import DriverNode, SensorReading
from spanwatch_drivers.options import parse_address, parse_sensitivity

_AXIS_OF: Final[dict[str, Axis]] = {"ENE": "x", "ENN": "y", "ENZ": "z"}
_REORDER_WAIT_S: Final = 1.0
_DATAGRAMS_FOR_RATE: Final = 12
_SENDER_FORGOTTEN_S: Final = 10.0


class ShakeDriver:
    """The driver of a Raspberry Shake, which listens for its UDP datacast."""

    def __init__(self, listen: str, *, sender: str | None = None, counts_per_m_s2: float | None = None) -> None:
        self.resolution_m_s2 = 1 / parse_sensitivity(
            NOMINAL_COUNTS_PER_M_S2 if counts_per_m_s2 is None else counts_per_m_s2
        )
        self._address = parse_address(listen, 8888)
        self._only_sender = None if sender is None else _parse_ip(sender)
        self._sender, self._sender_s = "", float("-inf")

    def run(self, node: DriverNode) -> None:
        datacast = Datacast(self.resolution_m_s2)
        with self._listen() as listener:
            while not node.stop.is_set():
                for reading in self._receive(listener, datacast, node):
                    node.send(reading)
                node.check_silence(f"no ENE, ENN or ENZ arrives on UDP port {self._address[1]}; check the datacast")
        for reading in datacast.flush():
            node.send(reading)

    def _listen(self) -> socket.socket:
        host, port = self._address
        listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
        try:
            listener.bind(self._address)
        except OSError as error:
            listener.close()
            raise OSError(f"cannot listen on {host}:{port} ({error.strerror}); check --listen") from None
        listener.settimeout(0.2)
        return listener

    def _receive(self, listener: socket.socket, datacast: "Datacast", node: DriverNode) -> list[SensorReading]:
        try:
            payload, (sender, *_) = listener.recvfrom(65_535)
            datagram = decode_datagram(payload)
        except TimeoutError:
            return []
        except PacketError as error:
            node.reject(str(error))
            return []
        if not self._accepts(_parse_ip(sender)):
            node.reject(f"{sender} is another sender; give each Shake a port of its own")
            return []
        return datacast.add(datagram)

    def _accepts(self, sender: str) -> bool:
        """Datagrams name no station, so two Shakes on one port would be mixed up."""
        if self._only_sender:
            return sender == self._only_sender
        if sender == self._sender or time.monotonic() - self._sender_s > _SENDER_FORGOTTEN_S:
            self._sender, self._sender_s = sender, time.monotonic()
        return sender == self._sender


class Datacast:
    """A decoder of one Shake's datagrams, in any order. They state no rate, so the first few are held to learn it."""

    def __init__(self, m_s2_per_count: float) -> None:
        self._m_s2_per_count = m_s2_per_count
        self._held: list[Datagram] = []
        self._joiner: AxisJoiner | None = None

    def add(self, datagram: Datagram) -> list[SensorReading]:
        if datagram.channel not in _AXIS_OF:
            return []
        self._held.append(datagram)
        if self._joiner is None:
            self._held = sorted(self._held[-_DATAGRAMS_FOR_RATE:], key=lambda held: held.start_s)
            rate_hz = _rate_hz(self._held)
            if len(self._held) < _DATAGRAMS_FOR_RATE or not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
                return []
            self._joiner = AxisJoiner(AXES, rate_hz, _REORDER_WAIT_S)
        readings = []
        for held in self._held:
            readings += self._joiner.add(_AXIS_OF[held.channel], held.start_s, held.counts * self._m_s2_per_count)
        self._held.clear()
        return readings

    def flush(self) -> list[SensorReading]:
        return self._joiner.flush() if self._joiner else []


def _rate_hz(in_order: list[Datagram]) -> float:
    """The highest that two neighbours imply, since a lost datagram makes it seem lower. Stamps are rounded to 1 ms."""
    rates_hz = [
        len(before.counts) / (after.start_s - before.start_s)
        for channel in _AXIS_OF
        for before, after in pairwise(datagram for datagram in in_order if datagram.channel == channel)
        if after.start_s > before.start_s
    ]
    return float(round(max(rates_hz, default=0), -1))


def _parse_ip(text: str) -> str:
    try:
        address = ipaddress.ip_address(text)
    except ValueError:
        raise InputError(f"--sender {text!r} is not an IP address. Give the Shake's, in digits.") from None
    return str(getattr(address, "ipv4_mapped", None) or address)
