"""One station's accelerometer channels from a SeedLink server."""

import asyncio
import logging
import re
import time
from contextlib import aclosing, suppress
from typing import Final

import msgspec
import numpy as np
from pymseed import MS3Record, PymseedError, sourceid2nslc
from seedlink_client import AsyncSeedLink, Protocol, SeedLinkError

from spanwatch.errors import InputError
from spanwatch.units import AXES, Axis
from spanwatch.wire.binary_packet import DEFAULT_RESOLUTION_M_S2
from spanwatch.wire.limits import MAX_RATE_HZ, MIN_RATE_HZ
from spanwatch_drivers.axis_joiner import AxisJoiner
from spanwatch_drivers.node import DriverNode, SensorReading
from spanwatch_drivers.options import parse_address, parse_sensitivity

_log = logging.getLogger(__name__)

_STATION: Final = re.compile(r"([A-Z0-9]{1,8})[._]([A-Z0-9]{1,8})(?:\.([A-Z0-9]{0,2}))?")
_ACCELEROMETER: Final = re.compile(r"[A-Z][NLG][A-Z0-9]")  # older networks write L or G for N
_LAST_V3_SEQ: Final = 0xFFFFFF
_CHANNEL_WAIT_S: Final = 30.0  # a channel at rest takes many seconds to fill a record
_IDLE_S: Final = 90.0
_BOOKMARK_EVERY_S: Final = 10.0


class _Bookmark(msgspec.Struct):
    stream: str  # the numbers mean nothing for another server or station
    seq: int


class SeedLinkDriver:
    """The driver of one station's accelerometer channels on a SeedLink server."""

    resolution_m_s2 = DEFAULT_RESOLUTION_M_S2  # records may hold floats, which have no count

    def __init__(self, server: str, *, station: str, channels: str, counts_per_m_s2: str) -> None:
        self._host, self._port = parse_address(server, 18000)
        self._station = Station(station, channels, counts_per_m_s2)
        self._stream = f"{self._host}:{self._port} {self._station.id}"
        self._seq: int | None = None

    def run(self, node: DriverNode) -> None:
        if self._seq is None:
            with suppress(OSError, ValueError):
                bookmark = msgspec.json.decode(node.bookmark.read_bytes(), type=_Bookmark)
                self._seq = bookmark.seq if bookmark.stream == self._stream else None
        try:
            asyncio.run(self._collect_until_stopped(node))
        except (SeedLinkError, OSError, ValueError) as error:  # undecodable text comes through as ValueError
            raise ConnectionError(f"SeedLink {self._stream}: {str(error) or 'no data comes'}") from None
        finally:
            self._save_bookmark(node)
        for reading in self._station.flush():
            node.send(reading)

    async def _collect_until_stopped(self, node: DriverNode) -> None:
        task = asyncio.create_task(self._collect(node))
        while not (task.done() or node.stop.is_set()):
            await asyncio.wait([task], timeout=0.2)
            node.check_silence(f"SeedLink {self._stream} sends no {', '.join(self._station.channels)}")
        while task.cancel():  # the client's wait_for can swallow a cancellation
            await asyncio.wait([task], timeout=0.2)
        if not task.cancelled():
            task.result()

    async def _collect(self, node: DriverNode) -> None:
        client = AsyncSeedLink(self._host, self._port, timeout=10, keepalive=20)
        saved_s = time.monotonic()
        # The client's own idle timeout is not checked while it is in the middle of a packet.
        async with asyncio.timeout(_IDLE_S) as idle, client, aclosing(client.collect(reconnect=False)) as packets:
            # The client asks for the next number without wrapping it.
            seq = -1 if self._seq == _LAST_V3_SEQ and client.protocol is Protocol.V3 else self._seq
            client.add_stream(self._station.id, self._station.channels, seqnum=seq)
            async for packet in packets:
                idle.reschedule(asyncio.get_running_loop().time() + _IDLE_S)
                self._take(packet.payload, node)
                self._seq = packet.seqnum
                if time.monotonic() - saved_s > _BOOKMARK_EVERY_S:
                    self._save_bookmark(node)
                    saved_s = time.monotonic()
                if node.stop.is_set():  # a backlog may never yield to the watching task
                    return
        raise SeedLinkError("the server ended the stream")

    def _take(self, record: bytes, node: DriverNode) -> None:
        try:
            readings = self._station.add(record)
        except (PymseedError, ValueError) as error:
            node.reject(f"a record cannot be read: {error}")
            return
        for reading in readings:
            node.send(reading)

    def _save_bookmark(self, node: DriverNode) -> None:
        if self._seq is not None:
            try:
                node.bookmark.write_bytes(msgspec.json.encode(_Bookmark(self._stream, self._seq)))
            except OSError as error:
                _log.warning("Cannot note where to resume after a restart: %s.", error)


class Station:
    """A decoder that turns one station's miniSEED records into readings."""

    def __init__(self, name: str, channels: str, counts_per_m_s2: str) -> None:
        match = _STATION.fullmatch(name.upper())
        if not match:
            raise InputError(f"--station {name!r} is not a station. Write network and station, as in XX.BR01.")
        self.id = f"{match[1]}_{match[2]}"
        self._location: str | None = match[3]
        self._axes = _parse_channels(channels)
        self.channels = list(self._axes)
        gains = [parse_sensitivity(text) for text in counts_per_m_s2.split(",")]
        if len(gains) not in (1, len(self._axes)):
            raise InputError(f"--counts-per-m-s2 has {len(gains)} values. Give one, or one for each channel.")
        self._counts_per_m_s2 = dict(zip(self._axes, gains * len(self._axes), strict=False))
        self._joiner: AxisJoiner | None = None

    def add(self, payload: bytes) -> list[SensorReading]:
        """Raises PymseedError or ValueError for a bad record."""
        record = MS3Record.parse(payload, unpack_data=True)
        if (channel := self._wanted_channel(record)) is None:
            return []
        if not MIN_RATE_HZ <= record.samprate <= MAX_RATE_HZ:
            raise ValueError(f"its rate is {record.samprate:g} Hz")
        readings = []
        # Some recorders state their measured rate, which wanders a little.
        if self._joiner is None or abs(record.samprate / self._joiner.rate_hz - 1) > 1e-3:
            readings = self.flush()
            self._joiner = AxisJoiner(self._axes.values(), record.samprate, _CHANNEL_WAIT_S)
        values_m_s2 = record.np_datasamples.astype(np.float64) / self._counts_per_m_s2[channel]
        return readings + self._joiner.add(self._axes[channel], record.starttime_seconds, values_m_s2)

    def flush(self) -> list[SensorReading]:
        return self._joiner.flush() if self._joiner else []

    def _wanted_channel(self, record: MS3Record) -> str | None:
        """A server that refuses a selector sends everything, log text included."""
        network, station, location, channel = sourceid2nslc(record.sourceid)
        if f"{network}_{station}" != self.id or channel not in self._axes or record.sampletype not in ("i", "f", "d"):
            return None
        if self._location is None:
            self._location = location
            _log.info("Reading location %r of %s.", location, self.id)
        return channel if location == self._location else None


def _parse_channels(text: str) -> dict[str, Axis]:
    codes = [code.strip() for code in text.upper().split(",")]
    axes = {code: axis for code, axis in zip(codes, AXES, strict=False) if code}
    if not axes or len(axes) != sum(map(bool, codes)):
        raise InputError(f"--channels {text!r} must name one to three different channels, as in HNE,HNN,HNZ.")
    for code in axes:
        if not _ACCELEROMETER.fullmatch(code):
            raise InputError(f"--channels: {code!r} is not an accelerometer's. Those have N in the middle, as HNZ has.")
    return axes
