"""What a window of ambient vibration measured. It is stored as a fact, and depends on no other window."""

from pydantic import Field

from spanwatch.results.event import Result, Time
from spanwatch.results.measurement import UnknownReason
from spanwatch.results.modes import ModeSet


class StructureModes(ModeSet):
    """One structure in one window. It has either modes, or `unknown`."""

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

    structures: dict[str, StructureModes]  # by `VibratingStructure.id`
