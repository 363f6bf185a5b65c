"""A site as it stands now, as the API gives it."""

from collections import Counter
from collections.abc import Iterable, Iterator

from spanwatch.gateway.backend import Backend
from spanwatch.results.baselines import Acceptance
from spanwatch.results.condition import Condition
from spanwatch.results.event import Event, Intensity, PartResult, Result, Time, Verdict
from spanwatch.site import Site
from spanwatch.storage.store import Store
from spanwatch.times import to_datetime
from spanwatch.triage.sites import SiteRank, part_lines, site_rank, site_statement
from spanwatch.triage.standing import PresentFindings, present_findings
from spanwatch.triage.statements import UNREADABLE, Statement
from spanwatch.triage.summary import PartSummary, Summary, summarise_findings


class EventBrief(Result):
    """An event without its parts."""

    id: str
    start: Time
    verdict: Verdict
    intensity: Intensity


class PartStanding(Result):
    """One part now: its condition, with the result that this rests on, or the acceptance that set that aside."""

    event: EventBrief | None = None
    result: PartResult | None = None
    accepted: Acceptance | None = None
    condition: Condition | None = None
    stranded: bool = False  # the site file no longer has it, and it still calls for an inspection


class NodeCounts(Result):
    """How many of a site's nodes are in each state."""

    online: int = 0
    offline: int = 0
    faulty: int = 0
    ground_online: int = 0  # with none, no earthquake can be detected


class SiteBrief(Result):
    """A site's entry in the list of sites."""

    id: str
    name: str
    time_zone: str | None = None  # an IANA name; every time in the API is in UTC all the same
    verdict: Verdict | None  # None until something has been measured, and again after an acceptance
    summary: Summary | None
    statement: Statement  # what to show now, also during an earthquake and with no verdict
    verdict_event: EventBrief | None
    last_event: EventBrief | None
    open_event: EventBrief | None
    last_window_end: Time | None  # of the latest window of ambient vibration
    nodes: NodeCounts
    open_alerts: int
    is_unreadable: bool = False  # its state could not be worked out, so its events and nodes here say nothing


class SiteStanding(SiteBrief):
    """A site with each of its parts, in the order of inspection."""

    parts: dict[str, PartStanding]
    findings: list[PartSummary]


def stand(backend: Backend, site: Site, open_alerts: int, *, from_files: bool) -> tuple[SiteRank, SiteStanding]:
    """The site, and its place among others."""
    present = present_findings(site, backend.store.state(site), backend.store.history(site.id))
    last, running = _last_final(backend.store, site.id), backend.live(site.id).event
    summary = summarise_findings(present.findings) if present.has_verdict else None
    window_end_s = backend.store.history(site.id).windows.last_end_s()
    nodes = backend.nodes(site.id)
    counts = NodeCounts(
        **Counter[str](node.state for node in nodes),
        ground_online=sum(node.role == "ground" and node.state == "online" for node in nodes),
    )
    lines, parts = part_lines(site, present, running), dict(_parts(present))
    standing = SiteStanding(
        id=site.id,
        name=site.title,
        time_zone=site.time_zone,
        verdict=summary.verdict if summary else None,
        summary=summary,
        statement=site_statement(site, present, running, from_files=from_files),
        verdict_event=_brief(present.findings[0].event) if summary else None,
        last_event=_brief(last),
        open_event=_brief(running),
        last_window_end=None if window_end_s is None else to_datetime(window_end_s),
        nodes=counts,
        open_alerts=open_alerts,
        parts={line.part: parts[line.part] for line in lines},
        findings=lines,
    )
    nodes_out = counts.offline + counts.faulty
    return site_rank(site, present, running, is_watched=counts.ground_online > 0, nodes_out=nodes_out), standing


def unreadable(site: Site, open_alerts: int) -> SiteBrief:
    """The entry of a site whose state could not be worked out."""
    return SiteBrief(
        id=site.id,
        name=site.title,
        time_zone=site.time_zone,
        verdict="unknown",
        summary=None,
        statement=UNREADABLE,
        verdict_event=None,
        last_event=None,
        open_event=None,
        last_window_end=None,
        nodes=NodeCounts(),
        open_alerts=open_alerts,
        is_unreadable=True,
    )


def in_order(sites: Iterable[tuple[SiteRank, SiteStanding]]) -> list[SiteStanding]:
    return [standing for _, standing in sorted(sites, key=lambda entry: entry[0])]


def _parts(present: PresentFindings) -> Iterator[tuple[str, PartStanding]]:
    for finding in present.findings:
        part_id = finding.part_id
        standing = PartStanding(
            event=_brief(finding.event),
            result=present.results.get(part_id),
            condition=present.conditions[part_id],
            stranded=part_id in present.stranded,
        )
        yield part_id, standing
    for part_id, acceptance in present.unmeasured.items():
        yield part_id, PartStanding(accepted=acceptance, condition=present.conditions.get(part_id))


def _brief(event: Event | None) -> EventBrief | None:
    if event is None:
        return None
    return EventBrief(id=event.id, start=event.start, verdict=event.verdict, intensity=event.intensity)


def _last_final(store: Store, site_id: str) -> Event | None:
    events = store.events(site_id, limit=1)
    while events and events[0].status == "open":
        events = store.events(site_id, limit=1, before=events[0].id)
    return events[0] if events else None
