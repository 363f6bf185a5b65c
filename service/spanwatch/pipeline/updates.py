"""What the pipeline tells its caller."""

from dataclasses import dataclass
from typing import TypeAlias

from spanwatch.results.ambient import AmbientMeasurement
from spanwatch.results.event import Event
from spanwatch.results.measurement import EventMeasurement
from spanwatch.results.traces import EventTraces


@dataclass(frozen=True, slots=True)
class EventStarted:
    """An event that has just triggered."""

    event: Event


@dataclass(frozen=True, slots=True)
class EventRunning:
    """The estimates so far, with each part's present stiffness in `stiffness_ratio.after`."""

    event: Event
    time_s: float  # of the latest sample that they include


@dataclass(frozen=True, slots=True)
class EventClosed:
    """What a finished event measured. `spanwatch.history` judges it."""

    measurement: EventMeasurement
    traces: EventTraces


@dataclass(frozen=True, slots=True)
class WindowClosed:
    """What a window of ambient vibration measured. `spanwatch.history` judges it."""

    measurement: AmbientMeasurement


@dataclass(frozen=True, slots=True, kw_only=True)
class LateSamples:
    """Samples that came after the grid had moved past them. Only a new run over the archive can use them."""

    node_id: str
    start_s: float
    end_s: float


@dataclass(frozen=True, slots=True, kw_only=True)
class TimeSetBack:
    """The site's time has gone back, so what was dated after `to_s` until now has nothing to do with what follows."""

    to_s: float
    first_number: int  # of the packets that are dated by the new time


Update: TypeAlias = EventStarted | EventRunning | EventClosed | WindowClosed | LateSamples | TimeSetBack
