"""What the pipeline tells its caller."""

from dataclasses import dataclass
from typing import TypeAlias

from spanwatch.results.event import Event
from spanwatch.results.traces import EventTraces


@dataclass(frozen=True, slots=True)
class EventStarted:
    event: Event


@dataclass(frozen=True, slots=True)
class EventRunning:
    """The estimates so far, with each part's present stiffness in `stiffness_ratio.after`."""

    event: Event
    time_s: float  # of the latest sample that they include


@dataclass(frozen=True, slots=True)
class EventClosed:
    event: Event
    traces: EventTraces


@dataclass(frozen=True, slots=True, kw_only=True)
class LateSamples:
    """Samples that came after the grid had moved past them. Only a new run over the archive can use them."""

    node_id: str
    start_s: float
    end_s: float


Update: TypeAlias = EventStarted | EventRunning | EventClosed | LateSamples
