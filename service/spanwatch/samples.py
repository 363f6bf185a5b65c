"""What one node measured, as packets, files and the archive all hand it to the pipeline."""

from collections.abc import Mapping
from dataclasses import dataclass

from spanwatch.arrays import Array
from spanwatch.units import Axis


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

    def __len__(self) -> int:
        return len(next(iter(self.axes_m_s2.values())))

    @property
    def end_s(self) -> float:
        """When the sample after the last is due."""
        return self.start_s + len(self) / self.rate_hz
