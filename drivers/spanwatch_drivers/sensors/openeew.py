"""An OpenEEW sensor, read from the broker that it publishes to."""

import re
import secrets
import time
from collections import deque
from collections.abc import Sequence
from typing import Final

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from spanwatch.arrays import Array
from spanwatch.errors import InputError
from spanwatch.units import AXES
from spanwatch.wire.broker import Broker
from spanwatch.wire.limits import MAX_RATE_HZ, MIN_RATE_HZ, PacketError
from spanwatch.wire.openeew import DEFAULT_RATE_HZ, OpenEewMessage, decode_openeew
from spanwatch_drivers.node import DriverNode, SensorReading
from spanwatch_drivers.sample_clock import SampleClock
from spanwatch_drivers.session import MqttSession

_TOPICS: Final = ("/trace", "iot-2/evt/status/fmt/json", "traces/+/+", "iot-2/type/OpenEEW/id/+/evt/trace/fmt/json")
_FILTER: Final = re.compile(r"(?=.)((\+|[^+#/\0]*)/)*(\+|#|[^+#/\0]*)")
_BLOCK_SAMPLES: Final = 32
_RATE_TOLERANCE: Final = 0.06  # real sensors have run 4% slow
_STAMP_JITTER_S: Final = 0.01
_ARRIVAL_JITTER_S: Final = 0.1
_LONGEST_DELAY_S: Final = 2.0  # a message that is later than this follows a pause


class OpenEewDriver:
    """The driver of an OpenEEW sensor, which it reads from the sensor's own MQTT broker."""

    resolution_m_s2 = 1e-5  # gal to three decimals

    def __init__(
        self,
        source: str,
        *,
        device_id: str | None = None,
        topics: Sequence[str] | None = None,
        rate_hz: float = DEFAULT_RATE_HZ,
    ) -> None:
        if not MIN_RATE_HZ <= rate_hz <= MAX_RATE_HZ:
            raise InputError(f"--rate-hz {rate_hz:g} is not a sensor's rate. Give 31.25 or 125.")
        for topic in topics or ():
            if not _FILTER.fullmatch(topic):
                raise InputError(f"--topic {topic!r} is not an MQTT filter. + takes a whole level, and # the last.")
        self._source = Broker.from_url(source, prefix="SPANWATCH_OPENEEW")
        self._device_id = device_id
        self._is_chosen = device_id is not None
        self._topics = topics or _TOPICS
        self._timeline = Timeline(rate_hz)

    def run(self, node: DriverNode) -> None:
        with MqttSession(self._source, f"spanwatch{secrets.token_hex(7)}", self._topics) as session:
            while not node.stop.is_set():
                for message in session.poll(0.2):
                    if not message.retain:  # a retained one is of unknown age
                        self._take(message.payload, node)
                node.check_silence(f"{self._source} has nothing from the sensor; check --device and --topic")

    def _take(self, payload: bytes, node: DriverNode) -> None:
        try:
            message = decode_openeew(payload)
        except PacketError as error:
            node.reject(str(error))
            return
        self._device_id = self._device_id or message.device_id
        if message.device_id != self._device_id:
            if not self._is_chosen:
                node.reject(f"device {message.device_id} is not {self._device_id}; choose one with --device")
        elif reading := self._timeline.place(message, time.time()):
            node.send(reading)


class Timeline:
    """A clock that dates an OpenEEW sensor's messages by its true rate, and drops samples that it has sent before.

    Firmware that states its rate also stamps finely. The rest stamps whole seconds or nothing, so arrival is better.
    """

    def __init__(self, rate_hz: float) -> None:
        self._default_rate_hz = rate_hz
        self._clock: SampleClock | None = None
        self._index = -1
        self._stamps_s: deque[float] = deque(maxlen=256)
        self._tail: Array = np.zeros((len(AXES), 1))

    def place(self, message: OpenEewMessage, arrival_s: float) -> SensorReading | None:
        stamp_s = message.last_sample_s if message.rate_hz else None
        if stamp_s in self._stamps_s:
            return None
        values = np.array([message.axes_m_s2[axis] for axis in AXES])
        values, self._tail = values[:, self._count_repeated(values) :], values[:, -_BLOCK_SAMPLES:]
        count = values.shape[1]
        if not count:
            return None
        if stamp_s is not None:
            self._stamps_s.append(stamp_s)
        self._index += count
        clock = self._follow(message.rate_hz or self._default_rate_hz, stamp_s, arrival_s)
        end_s = clock.time_of(self._index)
        return SensorReading(
            (end_s if stamp_s is None else stamp_s) - (end_s - clock.time_of(self._index - count + 1)),
            clock.rate_hz,
            dict(zip(AXES, values, strict=True)),
            time_error_s=_ARRIVAL_JITTER_S if stamp_s is None else None,
        )

    def _follow(self, rate_hz: float, stamp_s: float | None, arrival_s: float) -> SampleClock:
        half_block_s = _BLOCK_SAMPLES / rate_hz / 2
        if self._clock is None or abs(rate_hz / self._clock.rate_hz - 1) > _RATE_TOLERANCE:
            jitter_s = _ARRIVAL_JITTER_S if stamp_s is None else _STAMP_JITTER_S
            self._clock = SampleClock(rate_hz, rate_tolerance=_RATE_TOLERANCE, jitter_s=jitter_s, step_s=half_block_s)
        seen_s, pause_s = (arrival_s, _LONGEST_DELAY_S) if stamp_s is None else (stamp_s, half_block_s)
        if self._clock.lateness_s(self._index, seen_s) > pause_s:
            self._clock.restart()
        self._clock.observe(self._index, seen_s)
        return self._clock

    def _count_repeated(self, values: Array) -> int:
        """A history block repeats what was just sent live, and a broker may deliver a message twice."""
        length = self._tail.shape[1]
        if values.shape[1] < length or not np.ptp(self._tail, axis=1).any():  # a stuck sensor must show as such
            return 0
        matches = (sliding_window_view(values, length, axis=1) == self._tail[:, None]).all(axis=(0, 2))
        return int(matches.argmax()) + length if matches.any() else 0
