"""What one node measured, as packets, files and the archive all hand it to the pipeline."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass

from spanwatch.arrays import Array
from spanwatch.units import Axis

_RUN_BITS = 30  # each start of a gateway takes its packets' numbers to another multiple of 2**30


@dataclass(frozen=True, slots=True, kw_only=True)
class SampleBlock:
    """Evenly spaced samples in the sensor's own axes, gravity and offset included.

    The axes are of one length, an axis may be absent, and NaN is a lost sample. The fields with defaults are known
    only for packets.
    """

    node_id: str
    start_s: float  # the node's idea of UTC at the first sample
    rate_hz: float  # nominal; the true rate follows from the times
    axes_m_s2: Mapping[Axis, Array]
    boot: str | None = None
    seq: int | None = None
    arrival_s: float | None = None  # UTC by the gateway's clock
    time_error_s: float | None = None
    number: int | None = None  # the gateway's, which rises in the order of arrival

    def __len__(self) -> int:
        return len(next(iter(self.axes_m_s2.values())))

    @property
    def duration_s(self) -> float:
        return len(self) / self.rate_hz

    @property
    def end_s(self) -> float:
        """When the sample after the last is due."""
        return self.start_s + len(self) / self.rate_hz

    @property
    def checksum(self) -> int:
        return zlib.crc32(b"".join([values.tobytes() for values in self.axes_m_s2.values()]))

    @property
    def gateway_run(self) -> int:
        """Arrival times compare only within one run: the gateway may have started again with its clock anywhere."""
        return (self.number or 0) >> _RUN_BITS
