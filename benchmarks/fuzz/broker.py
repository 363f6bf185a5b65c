"""The embedded broker, with no sockets. No client's bytes harm another, or keep a later packet from the gateway.

An input is a series of pieces, each of which begins with a byte that says which connection it comes on.
"""

import asyncio
from typing import Any

from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties

from spanwatch.gateway.broker import codec
from spanwatch.gateway.broker.client import BrokerState, ClientConnection
from spanwatch.gateway.broker.codec import ApplicationMessage, FieldReader, encode_packet, encode_publish, encode_text
from spanwatch.gateway.broker.limits import BrokerLimits
from spanwatch.gateway.broker.router import MessageRouter

BETWEEN_PIECES = b"\n--\n"
_CONNECTIONS = 3
_LIMITS = BrokerLimits(other_queues_bytes=4000, retained_bytes=2000, in_flight=4, sessions=6, subscriptions=8)
_LOOP = asyncio.new_event_loop()


class Wire(asyncio.Transport):
    """A connection to the broker that keeps what it is sent."""

    def __init__(self, broker: BrokerState, first: bytes = b"") -> None:
        super().__init__()
        self.heard, self.is_closed, self.is_ended = bytearray(), False, False
        self.connection = ClientConnection(broker)
        self.connection.connection_made(self)
        self.connection.data_received(first)

    def write(self, data: Any) -> None:
        assert not self.is_ended
        self.heard += data

    def write_eof(self) -> None:
        self.is_ended = True

    def close(self) -> None:
        if not self.is_closed:
            self.is_closed = True
            _LOOP.call_soon(self.connection.connection_lost, None)

    abort = close

    def is_closing(self) -> bool:
        return self.is_closed

    def get_write_buffer_size(self) -> int:
        return 0

    def payloads(self) -> list[bytes]:
        """Of a client of version 5. paho judges the properties, since it hangs up on those that it cannot read."""
        payloads, at = [], 0
        while span := codec.find_span(self.heard, at + 1):
            if self.heard[at] >> 4 == codec.PUBLISH:
                _, message = codec.decode_publish(self.heard[at] & 15, FieldReader(bytes(self.heard[slice(*span)])), 5)
                Properties(PacketTypes.PUBLISH).unpack(codec.encode_properties(message.properties, 5))
                payloads.append(message.payload)
            at = span[1]
        assert at == len(self.heard)
        return payloads


def _connect(client_id: str, version: int, flags: int = 0x02, rest: bytes = b"") -> bytes:
    head = encode_text("MQTT") + bytes([version, flags, 0, 60]) + codec.encode_properties(b"", version)
    return encode_packet(codec.CONNECT, head + encode_text(client_id) + rest)


def _subscribe(topic_filter: str, version: int, qos: int = 1) -> bytes:
    body = b"\0\1" + codec.encode_properties(b"", version) + encode_text(topic_filter) + bytes([qos])
    return encode_packet(codec.SUBSCRIBE, body, 2)


async def _play(pieces: list[bytes]) -> None:
    gateway_id, watcher_id = "gateway" * 200, "watcher" * 200  # too long to be hit upon, and so taken over
    broker = BrokerState(MessageRouter(gateway_id, ["s/#"], _LIMITS))
    watcher = Wire(broker, _connect(watcher_id, 5) + _subscribe("#", 5, qos=0))
    wires = [Wire(broker) for _ in range(_CONNECTIONS)]
    for piece in filter(None, pieces):
        number = piece[0] % _CONNECTIONS
        if piece[0] >= 0x80 or wires[number].is_closed:
            wires[number].close()
            await asyncio.sleep(0)
            wires[number] = Wire(broker)
        wires[number].connection.data_received(piece[1:])
        await asyncio.sleep(0)
    for wire in wires:
        wire.close()
    await asyncio.sleep(0)
    Wire(broker, _connect("node", 4) + encode_publish(1, ApplicationMessage("s/last", b"last", qos=0), 4))
    gateway = Wire(broker, _connect(gateway_id, 5, flags=0))
    for packet_id in range(1, broker.router.gateway_budget.used_bytes // 256):
        await asyncio.sleep(0)
        gateway.connection.data_received(encode_packet(codec.PUBACK, packet_id.to_bytes(2)))
    await asyncio.sleep(0)
    assert watcher.payloads()[-1] == gateway.payloads()[-1] == b"last"
    budget = broker.router.others_budget
    assert budget.used_bytes == sum(queue.waiting_bytes for queue in budget.queues) <= _LIMITS.other_queues_bytes


def check(data: bytes) -> None:
    failures: list[BaseException] = []
    _LOOP.set_exception_handler(lambda _, context: failures.append(context["exception"]))
    _LOOP.run_until_complete(_play(data.split(BETWEEN_PIECES)))
    if failures:
        raise failures[0]


def seeds() -> list[bytes]:
    properties = b"\x01\x01\x02\0\0\0\x09\x03\0\4json\x08\0\1r\x09\0\1c\x26\0\1k\0\1v"
    series = []
    for version in (4, 5):
        will = codec.encode_properties(b"", version) + encode_text("s/will") + encode_text("gone")
        messages = [ApplicationMessage(f"s/{qos}", b"{}", qos, qos == 1, properties) for qos in range(3)]
        pieces = [
            b"\0" + _connect("a", version, flags=0) + _subscribe("s/+", version),
            b"\1" + _connect("b", version, flags=0xEE, rest=will + encode_text("user") + encode_text("word")),
            *(b"\1" + encode_publish(7, message, version) for message in messages),
            b"\1" + encode_packet(codec.PUBREL, b"\0\7", 2) + encode_packet(codec.PINGREQ),
            b"\0" + encode_packet(codec.PUBACK, b"\0\1"),
            b"\2" + _connect("a", version, flags=0),
            b"\2" + encode_packet(codec.UNSUBSCRIBE, b"\0\2" + b"\0" * (version == 5) + encode_text("s/+"), 2),
            b"\2" + encode_packet(codec.DISCONNECT),
        ]
        series.append(BETWEEN_PIECES.join(pieces))
    return series
