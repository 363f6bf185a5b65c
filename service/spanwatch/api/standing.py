"""What is known of a site now. It can differ from its last event: a weak aftershock must not hide a loss."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache

from spanwatch.gateway.backend import Backend
from spanwatch.report.summary import Summary, parts_worst_first, summarise
from spanwatch.results.baselines import Acceptance, Baseline
from spanwatch.results.event import Event, Intensity, PartResult, Result, Time, Verdict, worst_verdict
from spanwatch.site import Site
from spanwatch.storage.store import Store

_WORST_FIRST = ("loss", "unknown", None, "recovered", "unchanged")


class EventBrief(Result):
    id: str
    start: Time
    verdict: Verdict
    intensity: Intensity


class PartStanding(Result):
    """The result that stands and its event; or the acceptance that set it aside; or, before any event, nothing."""

    event: EventBrief | None = None
    result: PartResult | None = None
    accepted: Acceptance | None = None


class NodeCounts(Result):
    online: int = 0
    offline: int = 0
    faulty: int = 0
    ground_online: int = 0  # with none, no earthquake can be detected


class SiteBrief(Result):
    id: str
    name: str
    verdict: Verdict | None  # None before the first event, and after an acceptance until the next
    summary: Summary | None
    verdict_event: EventBrief | None
    last_event: EventBrief | None
    open_event: EventBrief | None
    nodes: NodeCounts
    open_alerts: int


class SiteStanding(SiteBrief):
    parts: dict[str, PartStanding]  # worst first


def stand(backend: Backend, site: Site, open_alerts: int) -> SiteStanding:
    last = _last_final(backend.store, site.id)
    find = cache(lambda event_id: last if last and last.id == event_id else backend.store.event(event_id))
    baselines = backend.store.baselines(site)
    sources = {
        part.id: event
        for part in site.parts
        if last and (event := _deciding_event(part.id, baselines.of(part.id), last, find))
    }
    combined = _combine(sources)
    parts = {
        part_id: PartStanding(event=_brief(sources[part_id]), result=sources[part_id].parts[part_id])
        for part_id in (parts_worst_first(combined) if combined else ())
    }
    unmeasured = {p.id: PartStanding(accepted=baselines.of(p.id).acceptance) for p in site.parts if p.id not in parts}
    if unmeasured and combined and combined.verdict not in ("loss", "unknown") and not summarise(combined).overstrained:
        combined = None  # good news needs every part
    nodes = backend.nodes(site.id)
    return SiteStanding(
        id=site.id,
        name=site.title,
        verdict=combined.verdict if combined else None,
        summary=summarise(combined) if combined else None,
        verdict_event=_brief(combined),
        last_event=_brief(last),
        open_event=_brief(backend.live(site.id).event),
        parts=parts | unmeasured if combined else unmeasured | parts,
        nodes=NodeCounts(
            **Counter[str](node.state for node in nodes),
            ground_online=sum(node.role == "ground" and node.state == "online" for node in nodes),
        ),
        open_alerts=open_alerts,
    )


def worst_first(sites: Iterable[SiteStanding]) -> list[SiteStanding]:
    def rank(site: SiteStanding) -> tuple[bool, bool, bool, bool, int, float, int, str]:
        changes = [part.result.change or 0 for part in site.parts.values() if part.result]
        return (
            site.verdict != "loss",
            not (site.summary and site.summary.overstrained),
            site.open_event is None,
            site.verdict != "loss" and site.nodes.ground_online > 0,
            _WORST_FIRST.index(site.verdict),
            min(changes) if site.verdict == "loss" else 0,
            -site.nodes.offline - site.nodes.faulty,
            site.name,
        )

    return sorted(sites, key=rank)


def _brief(event: Event | None) -> EventBrief | None:
    if event is None:
        return None
    return EventBrief(id=event.id, start=event.start, verdict=event.verdict, intensity=event.intensity)


def _last_final(store: Store, site_id: str) -> Event | None:
    events = store.events(site_id, limit=1)
    while events and events[0].status == "open":
        events = store.events(site_id, limit=1, before=events[0].id)
    return events[0] if events else None


def _deciding_event(part_id: str, baseline: Baseline, last: Event, find: Callable[[str], Event | None]) -> Event | None:
    telling = find(baseline.telling_event_id) if baseline.telling_event_id else None
    told = telling.parts.get(part_id) if telling else None
    if baseline.loss_event_id:
        was_measured = told is not None and told.verdict == "loss" and told.cause is None
        event = telling if was_measured else find(baseline.loss_event_id)
        return event if event and part_id in event.parts else None
    if told and (told.verdict == "unknown" or told.displacement_limit_exceeded):
        return telling
    part = last.parts.get(part_id)
    return None if part is None or (baseline.acceptance and _is_set_aside(last, part, baseline.acceptance)) else last


def _is_set_aside(event: Event, part: PartResult, acceptance: Acceptance) -> bool:
    """A loss that no longer stands was accepted, whatever the nodes' clocks say of its time."""
    return event.id == acceptance.event_id or event.start < acceptance.time or part.verdict == "loss"


def _combine(sources: dict[str, Event]) -> Event | None:
    """The worst part's event, with every part's standing result in it."""
    if not sources:
        return None
    parts = {part_id: event.parts[part_id] for part_id, event in sources.items()}
    update = {"parts": parts, "verdict": worst_verdict(part.verdict for part in parts.values())}
    worst = parts_worst_first(next(iter(sources.values())).model_copy(update=update))[0]
    return sources[worst].model_copy(update=update)
