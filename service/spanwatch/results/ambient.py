"""What a window of ambient vibration measured. It is stored as a fact, and depends on no other window."""

from pydantic import Field

from spanwatch.results.event import Result, Time
from spanwatch.results.measurement import UnknownReason


class MeasuredMode(Result):
    """One mode of vibration in one window. Each error is one standard deviation."""

    frequency_hz: float
    frequency_error_hz: float
    damping_ratio: float
    damping_error: float
    rms_m_s2: float  # of this mode alone, on the channel where it is largest
    shape: tuple[float, ...]  # real, by channel, with +1 as its largest entry
    shape_error: float  # of one entry


class StructureModes(Result):
    """One structure in one window. It has either modes, or `unknown`."""

    channels: tuple[str, ...] = ()  # those that were used, as "<node>.<site axis>"
    modes: tuple[MeasuredMode, ...] = ()  # lowest first
    measured_s: float = 0.0  # how much of the window had samples
    faults: dict[str, str] = Field(default_factory=dict)  # of the nodes that were left out, as in "repeats one value"
    unknown: UnknownReason | None = None


class AmbientWindow(Result):
    """Some minutes without an earthquake, at one site."""

    id: str
    site: str
    source: str  # the record's file name, or `live`
    start: Time
    end: Time
    temperatures_c: dict[str, float] = Field(default_factory=dict)  # by node, the mean over the window

    @property
    def duration_s(self) -> float:
        return (self.end - self.start).total_seconds()


class AmbientMeasurement(AmbientWindow):
    """The modes that one window showed, before they are judged."""

    structures: dict[str, StructureModes]  # by `Structure.id`
