"""What is known of a site now. It can differ from its last event: a weak aftershock must not hide a loss."""

from collections import Counter
from collections.abc import Iterable

from spanwatch.gateway.backend import Backend
from spanwatch.report.summary import Summary, parts_worst_first, summarise
from spanwatch.results.baselines import Acceptance, Baseline
from spanwatch.results.event import Event, Intensity, PartResult, Result, Time, Verdict, worst_verdict
from spanwatch.site import Site
from spanwatch.storage.store import Store

_LOOK_BACK = 20  # events, past weak ones, for a doubt that still stands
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


class SiteStanding(Result):
    id: str
    name: str
    verdict: Verdict | None  # None before the first event, and after an acceptance until the next
    summary: Summary | None
    verdict_event: EventBrief | None
    last_event: EventBrief | None
    open_event: EventBrief | None
    parts: dict[str, PartStanding]  # worst first
    nodes: NodeCounts
    open_alerts: int


def stand(backend: Backend, site: Site, open_alerts: int) -> SiteStanding:
    finals = _recent_finals(backend.store, site)
    baselines = backend.store.baselines(site.id)
    sources = {
        part.id: event
        for part in site.parts
        if (event := _deciding_event(backend.store, part.id, baselines.of(part.id), finals))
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
        last_event=_brief(finals[0]) if finals else None,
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


def _recent_finals(store: Store, site: Site) -> list[Event]:
    """Newest first. Older ones are read only if the newest was too weak for some part."""
    finals = [event for event in store.events(site.id, limit=2) if event.status == "final"]
    if finals and all(part.cause != "weak_shaking" for part in finals[0].parts.values()):
        return finals
    return [event for event in store.events(site.id, limit=_LOOK_BACK) if event.status == "final"]


def _deciding_event(store: Store, part_id: str, baseline: Baseline, finals: list[Event]) -> Event | None:
    results = [(event, event.parts[part_id]) for event in finals if part_id in event.parts]
    if baseline.loss_event_id:
        measured = (
            event for event, part in results if part.verdict == "loss" and part.cause is None
        )  # not carried over
        return next(measured, None) or store.event(baseline.loss_event_id)
    since = []
    for event, part in results:
        if baseline.acceptance and _is_set_aside(event, part, baseline.acceptance):
            break
        since.append((event, part))
    doubt = next(((event, part) for event, part in since if part.cause != "weak_shaking"), None)
    if doubt and (doubt[1].verdict == "unknown" or doubt[1].displacement_limit_exceeded):
        return doubt[0]
    return since[0][0] if since else None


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
