"""What nodes and devices send. It is refused with a PacketError, or gives what can be passed on.

An input's first byte chooses the parser. For a device the rest is a series of messages, since its driver keeps state.
"""

import json
from collections.abc import Iterable
from contextlib import suppress
from zlib import crc32

import numpy as np
from pymseed import PymseedError

from spanwatch.samples import SampleBlock
from spanwatch.wire.binary_packet import MAGIC
from spanwatch.wire.limits import MAX_M_S2, MAX_SAMPLES, PacketError
from spanwatch.wire.openeew import DEFAULT_RATE_HZ, decode_openeew
from spanwatch.wire.packets import decode_packet, encode_binary, encode_json
from spanwatch.wire.shake import decode_datagram
from spanwatch.wire.status import NodeStatus, decode_status, encode_status
from spanwatch.wire.stored import decode_stored, encode_stored
from spanwatch_drivers.node import SensorReading
from spanwatch_drivers.sensors.epson.frames import Framer
from spanwatch_drivers.sensors.epson.timing import FrameTimer
from spanwatch_drivers.sensors.openeew import Timeline
from spanwatch_drivers.sensors.seedlink import Station
from spanwatch_drivers.sensors.shake import Datacast
from tests.drivers.epson_device import frame
from tests.support.record_files import START_S, miniseed

BETWEEN_MESSAGES = b"\n--\n"


def packet(data: bytes) -> None:
    with suppress(PacketError):
        block = decode_packet("cap", data)
        assert 0 < len(block) <= MAX_SAMPLES
        for values in block.axes_m_s2.values():
            assert len(values) == len(block)
            assert np.abs(values).max() <= MAX_M_S2 * (1 + 1e-12)
        for encode in (encode_json, encode_binary):
            with suppress(PacketError):
                encode(block)


def binary_packet(data: bytes) -> None:
    """With a true checksum, which no mutation would find."""
    packet(MAGIC + data + crc32(MAGIC + data).to_bytes(4, "little"))


def notes(data: bytes) -> None:
    for decode, encode in ((decode_status, encode_status), (decode_stored, encode_stored)):
        with suppress(PacketError):
            note = decode(data)
            assert decode(encode(note)) == note


def openeew(data: bytes) -> None:
    timeline = Timeline(DEFAULT_RATE_HZ)
    for at, message in enumerate(data.split(BETWEEN_MESSAGES)):
        with suppress(PacketError):
            _publish(filter(None, [timeline.place(decode_openeew(message), START_S + at)]))


def shake(data: bytes) -> None:
    datacast = Datacast(1e-5)
    for message in data.split(BETWEEN_MESSAGES):
        with suppress(PacketError):
            _publish(datacast.add(decode_datagram(message)))
    _publish(datacast.flush())


def epson(data: bytes) -> None:
    framer, timer = Framer(checksum=len(data) % 2 == 0), FrameTimer(50)
    for at, piece in enumerate(data.split(BETWEEN_MESSAGES)):
        _publish(timer.add(framer.feed(piece), at / 4, START_S + at / 4))


def seedlink(data: bytes) -> None:
    station = Station("XX.BR", "HNE,HNN,HNZ", "1e5")
    for record in data.split(BETWEEN_MESSAGES):
        try:
            readings = station.add(record)
        except (PymseedError, ValueError):  # as its driver does
            continue
        _publish(readings)
    _publish(station.flush())


def _publish(readings: Iterable[SensorReading]) -> None:
    for one in readings:
        assert {len(values) for values in one.axes_m_s2.values()} == {len(one)}
        with suppress(PacketError):
            encode_binary(_block(one.start_s, one.rate_hz, dict(one.axes_m_s2)))


def _block(start_s: float, rate_hz: float, axes_m_s2: dict) -> SampleBlock:
    return SampleBlock(node_id="cap", start_s=start_s, rate_hz=rate_hz, axes_m_s2=axes_m_s2, boot="7f3a", seq=41)


PARSERS = (packet, binary_packet, notes, openeew, shake, epson, seedlink)


def check(data: bytes) -> None:
    if data:
        PARSERS[data[0] % len(PARSERS)](data[1:])


def seeds() -> list[bytes]:
    block = _block(START_S, 100, {"x": np.array([0.01, -0.02]), "z": np.array([9.81, 9.8])})
    status = NodeStatus(online=True, battery_percent=80, hops=2, parent="cap", problem="cold", kept_from={"7f3a": 3})
    trace = {"x": [1.5, 2], "y": [0, 0.5], "z": [-1, 3]}
    stamped = [
        {"device_id": "A", "traces": trace | {"x": [at, 1]}, "sr": 2, "device_t": START_S + at} for at in range(8)
    ]
    unstamped = [{"d": {"device_id": "A", "traces": [trace, trace]}}, {"traces": [trace]}, trace | {"cloud_t": 1}]
    datagrams = [f"{{'EN{axis}', {START_S + at / 10:.3f}, 12, -7}}" for at in range(12) for axis in "ENZ"]
    messages = [
        (packet, [encode_json(block)]),
        (binary_packet, [encode_binary(block)[1:-4]]),
        (notes, [encode_status(status)]),
        (notes, [b'{"boot": "7f3a", "seq": 41}']),
        *((openeew, [json.dumps(one).encode() for one in series]) for series in (stamped, unstamped)),
        (shake, [one.encode() for one in datagrams]),
        (epson, [b"".join(frame(first + at) for at in range(13)) for first in (0, 13, 30)]),
        *((seedlink, [miniseed(version, f"HN{axis}", values_m_s2=np.ones(9)) for axis in "ENZ"]) for version in (2, 3)),
    ]
    return [bytes([PARSERS.index(parser)]) + BETWEEN_MESSAGES.join(series) for parser, series in messages]
