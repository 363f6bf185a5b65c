"""What a driver is, and what it is handed: a node to put samples and troubles into."""

import logging
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from threading import Event
from typing import Final, Protocol

from spanwatch.arrays import Array
from spanwatch.samples import SampleBlock
from spanwatch.units import Axis
from spanwatch.wire.limits import PacketError
from spanwatch.wire.status import NodeStatus
from spanwatch_drivers.destination import Destination
from spanwatch_drivers.publisher import Publisher

_log = logging.getLogger(__name__)

_PACKET_SAMPLES: Final = 500  # under 20 kB even as JSON: a broker hangs up on a packet above its limit
_SILENCE_S: Final = 15.0
_COMPLAINT_EVERY_S: Final = 60.0


@dataclass(frozen=True, slots=True)
class SensorReading:
    """Evenly spaced samples with none lost, in the sensor's own axes."""

    start_s: float
    rate_hz: float
    axes_m_s2: Mapping[Axis, Array]
    time_error_s: float | None = None
    temperature_c: float | None = None

    def __len__(self) -> int:
        return len(next(iter(self.axes_m_s2.values())))


class DriverNode:
    """The node that a driver is handed. It publishes the readings, and reports the sensor's state in log and status."""

    def __init__(self, publisher: Publisher, destination: Destination, stop: Event) -> None:
        self.stop = stop
        self._publisher = publisher
        self._destination = destination
        self._problem: str | None = "waiting for the first samples"
        self._temperature_c: float | None = None
        self._heard_s = time.monotonic()
        self._complained_s = float("-inf")
        self._rejected = 0
        self._publish_status()

    @property
    def bookmark(self) -> Path:
        """A file in which the driver may note where it stopped."""
        return self._destination.state_file("bookmark")

    def send(self, reading: SensorReading) -> None:
        try:
            for at in range(0, len(reading), _PACKET_SAMPLES):
                self._publisher.publish(self._block(reading, at))
        except PacketError as error:
            self.reject(str(error))
            return
        if self._problem:
            _log.info("Publishing %s at %g Hz.", ", ".join(reading.axes_m_s2), reading.rate_hz)
        self._heard_s, self._problem = time.monotonic(), None
        self._note_temperature(reading.temperature_c)
        self._publish_status()

    def reject(self, why: str) -> None:
        """Counts input that was dropped, and logs it at a limited rate."""
        self._rejected += 1
        if time.monotonic() - self._complained_s >= _COMPLAINT_EVERY_S:
            self._complained_s = time.monotonic()
            _log.warning("Dropped input (%d so far): %s.", self._rejected, _plain(why))

    def report(self, problem: object) -> None:
        """Says why no samples come. The next reading clears it."""
        text = _plain(str(problem) or type(problem).__name__)
        if text != self._problem:
            _log.warning("No samples: %s.", text)
            self._problem = text
            self._publish_status()
        self._heard_s = time.monotonic()

    def check_silence(self, advice: str) -> None:
        if time.monotonic() - self._heard_s > _SILENCE_S:
            self.report(advice)

    def _block(self, reading: SensorReading, at: int) -> SampleBlock:
        return SampleBlock(
            node_id=self._destination.node,
            start_s=reading.start_s + at / reading.rate_hz - self._destination.delay_ms / 1000,
            rate_hz=reading.rate_hz,
            axes_m_s2={axis: values[at : at + _PACKET_SAMPLES] for axis, values in reading.axes_m_s2.items()},
            time_error_s=reading.time_error_s,
        )

    def _note_temperature(self, new_c: float | None) -> None:
        """Only a clear change counts, since each one is a message."""
        if new_c is None or not -100 <= new_c <= 200:
            return
        if self._temperature_c is None or abs(new_c - self._temperature_c) >= 0.5:
            self._temperature_c = round(new_c, 1)

    def _publish_status(self) -> None:
        status = NodeStatus(online=True, problem=self._problem, temperature_c=self._temperature_c)
        self._publisher.set_status(self._destination.node, status)


class Driver(Protocol):
    """The interface of the code that reads one kind of sensor.

    Its constructor checks the options, and raises InputError for bad ones.
    """

    resolution_m_s2: float  # one count, so that binary packets lose nothing and waste nothing

    def run(self, node: DriverNode) -> None:
        """Feeds the node until `node.stop` is set. After an OSError, which the node reports, it is called again."""


def _plain(text: str) -> str:
    """Fit for a terminal and a status message, whatever a device put in it."""
    return text.encode("unicode_escape").decode()[:200].rstrip(".")
