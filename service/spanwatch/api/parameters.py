"""What routes take: the app's own objects, and the site, event and times that a request names."""

from typing import Annotated, Final

from fastapi import Depends, HTTPException, Path, Query, Request
from pydantic import AfterValidator, BaseModel, ConfigDict, StringConstraints

from spanwatch.api.workers import Workers
from spanwatch.errors import InputError
from spanwatch.gateway.backend import Backend
from spanwatch.hub.network import NetworkState
from spanwatch.hub.service import NetworkService
from spanwatch.results.event import Event
from spanwatch.results.traces import EventTraces
from spanwatch.site import Site
from spanwatch.storage.acceptances import MAX_NAME_LENGTH, MAX_NOTE_LENGTH
from spanwatch.times import parse_time

MAX_PAGE: Final = 500
_LATEST_S = 1e10


async def _backend(request: Request) -> Backend:
    backend: Backend = request.app.state.backend
    return backend


async def _workers(request: Request) -> Workers:
    workers: Workers = request.app.state.workers
    return workers


TheBackend = Annotated[Backend, Depends(_backend)]
TheWorkers = Annotated[Workers, Depends(_workers)]


async def _network_service(request: Request) -> NetworkService:
    service: NetworkService | None = request.app.state.network
    if service is None:
        raise HTTPException(404, "There is no network here. Run `spanwatch hub`, or `serve` with several sites.")
    return service


TheNetworkService = Annotated[NetworkService, Depends(_network_service)]


async def _network(service: TheNetworkService) -> NetworkState:
    return service.network


TheNetwork = Annotated[NetworkState, Depends(_network)]


def find_site(backend: Backend, site_id: str) -> Site:
    if site_id not in backend.sites:
        raise HTTPException(404, f"There is no site {site_id[:64]!r}. /api/v1/sites lists them.")
    return backend.sites[site_id]


def check_node(site: Site, node_id: str) -> None:
    if node_id not in site.node_ids:
        raise HTTPException(404, f"{site.id} has no node {node_id[:64]!r}. /api/v1/sites/{site.id}/nodes lists them.")


async def _site(backend: TheBackend, site: Annotated[str, Path(description="The site's id.")]) -> Site:
    return find_site(backend, site)


TheSite = Annotated[Site, Depends(_site)]


async def _event(
    backend: TheBackend, site: TheSite, event: Annotated[str, Path(description="The event's id.")]
) -> Event:
    found = backend.store.event(event)
    if found is None or found.site != site.id:
        raise HTTPException(404, f"{site.title} has no event {event[:128]!r}.")
    return with_running_estimates(backend, found)


TheEvent = Annotated[Event, Depends(_event)]


def with_running_estimates(backend: Backend, stored: Event) -> Event:
    """The store has an open event as it was some time ago."""
    running = backend.live(stored.site).event if stored.status == "open" else None
    return running if running and running.id == stored.id else stored


def traces_of(backend: Backend, event: Event) -> EventTraces:
    traces = backend.store.traces(event.id)
    if traces is None:
        raise HTTPException(409, f"Event {event.id} has no series. They are written when an event closes.")
    return traces


def site_as_it_was(backend: Backend, event: Event) -> Site:
    """The settings that produced the event; the site file may have changed since."""
    provenance = backend.store.provenance(event.id)
    return provenance.site if provenance else backend.sites[event.site]


def seconds(name: str, text: str) -> float:
    for spelling in (text, "+".join(text.rsplit(" ", 1))):  # a zone's "+" arrives as a space unless it was escaped
        try:
            time_s = parse_time(spelling)
        except (ValueError, OverflowError):
            continue
        if abs(time_s) < _LATEST_S:
            return time_s
    raise InputError(f"`{name}` is not a time. Give Unix seconds, or ISO 8601 as in 2026-03-02T12:00:16Z.")


async def _events_page(
    backend: TheBackend,
    site: TheSite,
    limit: Annotated[int, Query(ge=1, le=MAX_PAGE, description="The most events to give.")] = 100,
    before: Annotated[str | None, Query(description="The `next` of the page before.")] = None,
    start: Annotated[str | None, Query(description="Only events that last until this time or later.")] = None,
    end: Annotated[str | None, Query(description="Only events that began before this time.")] = None,
) -> tuple[list[Event], str | None]:
    events = backend.store.events(
        site.id,
        limit=limit + 1,
        before=before,
        start_s=None if start is None else seconds("start", start),
        end_s=None if end is None else seconds("end", end),
    )
    return events[:limit], events[limit - 1].id if len(events) > limit else None


EventsPage = Annotated[tuple[list[Event], str | None], Depends(_events_page)]


def _on_one_line(text: str) -> str:
    return " ".join(text.split())


class Body(BaseModel):
    """A request's JSON body, in which an unknown field is an error."""

    model_config = ConfigDict(extra="forbid", str_strip_whitespace=True)


Name = Annotated[str, StringConstraints(min_length=1, max_length=MAX_NAME_LENGTH), AfterValidator(_on_one_line)]
Note = Annotated[str, StringConstraints(max_length=MAX_NOTE_LENGTH)]
