"""Events, and each part's stiffness over all of them."""

from dataclasses import replace
from typing import Annotated

from fastapi import APIRouter, Query

from spanwatch.api.parameters import (
    EventsPage,
    TheBackend,
    TheEvent,
    TheSite,
    site_as_it_was,
    with_running_estimates,
)
from spanwatch.results.event import Event, Result, StiffnessRatio, Time, Verdict
from spanwatch.site import Site
from spanwatch.site.components import Part
from spanwatch.triage.aspects import design_frequency_hz
from spanwatch.triage.frequencies import ComponentFrequencies, PartFrequencies, frequencies_of, stored_frequencies
from spanwatch.triage.phrases import DIRECTIONS
from spanwatch.triage.ranking import findings_of
from spanwatch.triage.summary import PartSummary, Summary, summarise_event, summarise_part

router = APIRouter(tags=["Events"])


class Events(Result):
    """One page of a site's events, newest first."""

    events: list[Event]
    next: str | None
    summaries: dict[str, Summary] | None = None  # by event id, if asked for


class EventSummary(Summary):
    """An event with its words, and its parts in the order of inspection."""

    event: Event
    parts: list[str]  # in the order of inspection
    findings: list[PartSummary]  # likewise
    loss: float  # the threshold that the event was judged by
    frequencies: tuple[ComponentFrequencies, ...] = ()  # of each component whose parts have no frequency of their own


class HistoryPoint(Result):
    """One part's stiffness in one event."""

    event_id: str
    time: Time
    verdict: Verdict
    pga_m_s2: float | None
    after_amplitude_m_s2: float | None
    stiffness_ratio: StiffnessRatio
    direction: str | None = None  # of a girder's part: the stiffness that decided this event
    frequency_hz: PartFrequencies | None = None  # of a one-mass part
    change_interval: tuple[float, float] | None = None


class History(Result):
    """One page of each part's stiffness over a site's events, newest first."""

    parts: dict[str, list[HistoryPoint]]
    next: str | None


@router.get("/sites/{site}/events")
async def list_events(
    backend: TheBackend,
    page: EventsPage,
    summaries: Annotated[bool, Query(description="Also give each event in words.")] = False,
) -> Events:
    """Events, newest first. An open one holds the estimates so far."""
    events, following = page
    events = [with_running_estimates(backend, event) for event in events]
    words = {one.id: summarise_event(site_as_it_was(backend, one), one) for one in events} if summaries else None
    return Events(events=events, next=following, summaries=words)


@router.get("/sites/{site}/events/{event}")
async def read_event(event: TheEvent) -> Event:
    """One event."""
    return event


@router.get("/sites/{site}/events/{event}/summary")
def read_summary(backend: TheBackend, event: TheEvent) -> EventSummary:
    """The event in words: which part, what to do, how sure that is, and whether the sensors can be trusted."""
    site = site_as_it_was(backend, event)
    findings = findings_of(site, event)
    return EventSummary(
        **dict(summarise_event(site, event)),
        event=event,
        parts=[finding.part_id for finding in findings],
        findings=[summarise_part(finding) for finding in findings],
        loss=site.verdict.loss,
        frequencies=stored_frequencies(backend.store.history(event.site), event),
    )


@router.get("/sites/{site}/history")
async def read_history(site: TheSite, page: EventsPage) -> History:
    """Each part's stiffness in each finished event, newest first, relative to the site file as it is now."""
    events, following = page
    finals = [event for event in events if event.status == "final"]
    described = [_with_unit(part, finals) for part in site.parts]
    parts = {part.id: [_point(site, event, part) for event in finals if part.id in event.parts] for part in described}
    return History(parts=parts, next=following)


def _with_unit(part: Part, events: list[Event]) -> Part:
    """Where the site file gives no stiffness, the oldest that these events measured stands in for it."""
    results = (event.parts.get(part.id) for event in reversed(events) if not part.has_frequency)
    oldest = next((one for one in results if one and one.stiffness_ratio.after), None)
    return replace(part, design_frequency_hz=oldest.design_frequency_hz) if oldest else part


def _point(site: Site, event: Event, described: Part) -> HistoryPoint:
    part = event.parts[described.id]
    frequency_hz = design_frequency_hz(site, described, part.aspect)
    return HistoryPoint(
        event_id=event.id,
        time=event.start,
        verdict=part.verdict,
        pga_m_s2=event.intensity.pga_m_s2,
        after_amplitude_m_s2=part.after_stretch.amplitude_m_s2 if part.after_stretch else None,
        stiffness_ratio=_scaled(part.stiffness_ratio, (part.design_frequency_hz / frequency_hz) ** 2),
        direction=DIRECTIONS[part.aspect] if part.aspect else None,
        frequency_hz=frequencies_of(part),
        change_interval=part.change_interval,
    )


def _scaled(ratio: StiffnessRatio, factor: float) -> StiffnessRatio:
    """A corrected site file must not show as a step in the history."""
    if factor == 1:
        return ratio
    figures = {name: value * factor for name, value in ratio if isinstance(value, float)}
    interval = ratio.after_interval and (ratio.after_interval[0] * factor, ratio.after_interval[1] * factor)
    return StiffnessRatio(**figures, after_interval=interval)
