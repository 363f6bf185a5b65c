"""Reads the sensor for as long as it is plugged in."""

import logging
import os
import termios
import time
from contextlib import suppress
from typing import Final

from serial import Serial, SerialException

from spanwatch.errors import InputError
from spanwatch.wire.epson import M_S2_PER_COUNT
from spanwatch_drivers.node import DriverNode
from spanwatch_drivers.sensors.epson.frames import FRAME_BYTES, Framer
from spanwatch_drivers.sensors.epson.registers import RATE_CODES, EpsonSensor
from spanwatch_drivers.sensors.epson.timing import FrameTimer

_log = logging.getLogger(__name__)

_BAUDS: Final = (460_800, 230_400, 115_200)
_BITS_PER_BYTE: Final = 10  # with the start and stop bits
_SILENCE_S: Final = 3.0


class EpsonDriver:
    """The driver of an Epson accelerometer on a serial port."""

    resolution_m_s2 = M_S2_PER_COUNT

    def __init__(self, port: str, *, rate_hz: int = 100, baud: int = 460_800, checksum: bool = True) -> None:
        if rate_hz not in RATE_CODES:
            raise InputError(f"--rate-hz {rate_hz} is not a rate of this sensor. Choose from {list(RATE_CODES)}.")
        if baud not in _BAUDS:
            raise InputError(f"--baud {baud} is not a speed of this sensor. Choose from {list(_BAUDS)}.")
        if rate_hz * FRAME_BYTES * _BITS_PER_BYTE > baud:
            raise InputError(f"{baud} baud cannot carry {rate_hz} samples a second. Lower --rate-hz, or use 460800.")
        self._path, self._rate_hz, self._baud, self._checksum = port, rate_hz, baud, checksum

    def run(self, node: DriverNode) -> None:
        try:
            with Serial(self._path, self._baud, timeout=0.1, write_timeout=_SILENCE_S, exclusive=True) as port:
                sensor = EpsonSensor(port)
                _log.info("Found %r on %s.", sensor.start(self._rate_hz), self._path)
                try:
                    self._stream(port, node)
                finally:
                    with suppress(OSError):
                        sensor.stop()
        except (SerialException, termios.error) as error:  # pyserial lets the second kind through
            cause = os.strerror(error.errno) if isinstance(error, OSError) and error.errno else "the link broke"
            raise OSError(f"{self._path} is unplugged, in use or not ours to read ({cause})") from None

    def _stream(self, port: Serial, node: DriverNode) -> None:
        framer, timer = Framer(checksum=self._checksum), FrameTimer(self._rate_hz)
        framed_s, skipped_bytes = time.monotonic(), 0
        while not node.stop.is_set():
            frames = framer.feed(port.read(max(port.in_waiting, FRAME_BYTES)))
            now_s, lost_frames = time.monotonic(), timer.lost_frames
            for reading in timer.add(frames, now_s, time.time()):
                node.send(reading)
            if timer.lost_frames > lost_frames:
                node.reject(f"{timer.lost_frames} frames were lost on the serial link; check the cable")
            if frames:
                framed_s, skipped_bytes = now_s, framer.skipped_bytes
            elif now_s - framed_s > _SILENCE_S:
                garbled = framer.skipped_bytes > skipped_bytes
                raise TimeoutError(
                    "no frame is valid; check the cable, or on an M-A370 try --no-checksum"
                    if garbled
                    else "the sensor stopped sending; check its power"
                )
