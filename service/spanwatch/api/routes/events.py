"""Events, and each part's stiffness over all of them."""

from fastapi import APIRouter

from spanwatch.api.parameters import (
    EventsPage,
    TheBackend,
    TheEvent,
    TheSite,
    site_as_it_was,
    with_running_estimates,
)
from spanwatch.report.summary import Summary, parts_worst_first, summarise
from spanwatch.results.event import Event, Result, StiffnessRatio, Time, Verdict

router = APIRouter(tags=["Events"])


class Events(Result):
    events: list[Event]
    next: str | None


class EventSummary(Summary):
    event: Event
    parts: list[str]  # worst first
    loss: float  # the threshold that the event was judged by


class HistoryPoint(Result):
    event_id: str
    time: Time
    verdict: Verdict
    pga_m_s2: float | None
    after_amplitude_m_s2: float | None
    stiffness_ratio: StiffnessRatio


class History(Result):
    parts: dict[str, list[HistoryPoint]]
    next: str | None


@router.get("/sites/{site}/events")
async def list_events(backend: TheBackend, page: EventsPage) -> Events:
    """Events, newest first. An open one holds the estimates so far."""
    events, following = page
    return Events(events=[with_running_estimates(backend, event) for event in events], next=following)


@router.get("/sites/{site}/events/{event}")
async def read_event(event: TheEvent) -> Event:
    """One event."""
    return event


@router.get("/sites/{site}/events/{event}/summary")
def read_summary(backend: TheBackend, event: TheEvent) -> EventSummary:
    """The event in words: which part, what to do, how sure that is, and whether the sensors can be trusted."""
    loss = site_as_it_was(backend, event).verdict.loss
    return EventSummary(**dict(summarise(event)), event=event, parts=parts_worst_first(event), loss=loss)


@router.get("/sites/{site}/history")
async def read_history(site: TheSite, page: EventsPage) -> History:
    """Each part's stiffness in each finished event, newest first, relative to the site file as it is now."""
    events, following = page
    finals = [event for event in events if event.status == "final"]
    parts = {
        part.id: [_point(event, part.id, part.design_frequency_hz) for event in finals if part.id in event.parts]
        for part in site.parts
    }
    return History(parts=parts, next=following)


def _point(event: Event, part_id: str, design_frequency_hz: float) -> HistoryPoint:
    part = event.parts[part_id]
    return HistoryPoint(
        event_id=event.id,
        time=event.start,
        verdict=part.verdict,
        pga_m_s2=event.intensity.pga_m_s2,
        after_amplitude_m_s2=part.after_stretch.amplitude_m_s2 if part.after_stretch else None,
        stiffness_ratio=_scaled(part.stiffness_ratio, (part.design_frequency_hz / design_frequency_hz) ** 2),
    )


def _scaled(ratio: StiffnessRatio, factor: float) -> StiffnessRatio:
    """A corrected site file must not show as a step in the history."""
    if factor == 1:
        return ratio
    figures = {name: value * factor for name, value in ratio if isinstance(value, float)}
    interval = ratio.after_interval and (ratio.after_interval[0] * factor, ratio.after_interval[1] * factor)
    return StiffnessRatio(**figures, after_interval=interval)
