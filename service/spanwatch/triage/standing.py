"""What stands for each part now. It can differ from the last event: a weak aftershock must not hide a loss."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

from spanwatch.history.identity import former_ids, stranded_conditions
from spanwatch.history.state import SiteState
from spanwatch.results.baselines import Acceptance
from spanwatch.results.condition import Condition
from spanwatch.results.event import Event, PartResult
from spanwatch.results.priority import Priority
from spanwatch.site import Site
from spanwatch.storage.history import StoredHistory
from spanwatch.triage.findings import PartFinding, finding_in_condition, finding_in_event, labelled
from spanwatch.triage.labels import PartLabels
from spanwatch.triage.ranking import NO_VERDICT, InspectionRank, rank_of, ranked
from spanwatch.triage.statements import Statement, not_measured, state


@dataclass(frozen=True, slots=True, kw_only=True)
class PresentFindings:
    """A site's parts as they stand now."""

    findings: list[PartFinding]  # in the order of inspection
    results: dict[str, PartResult]  # in the event that each finding rests on
    conditions: dict[str, Condition]
    unmeasured: dict[str, Acceptance | None]  # parts that have had no event, or none since that acceptance
    stranded: frozenset[str]  # parts that the site file no longer has, and that still call for an inspection
    labels: PartLabels

    @property
    def has_verdict(self) -> bool:
        """Good news needs every part."""
        return bool(self.findings) and (not self.unmeasured or self.findings[0].priority <= Priority.UNJUDGED)

    @property
    def rank(self) -> InspectionRank:
        return rank_of(self.findings[0]) if self.has_verdict else NO_VERDICT

    @property
    def statement(self) -> Statement:
        if self.has_verdict:
            return state(self.findings)
        accepted = [part_id for part_id, acceptance in self.unmeasured.items() if acceptance]
        return not_measured(self.labels.names_of(accepted or self.unmeasured), is_accepted=bool(accepted))


def present_findings(site: Site, site_state: SiteState, history: StoredHistory) -> PresentFindings:
    """`site_state` is under the site's present ids."""
    stranded = stranded_conditions(site, site_state)
    known = site_state.conditions
    conditions = {part.id: known[part.id] for part in site.parts if part.id in known} | stranded

    @cache
    def stored(event_id: str) -> tuple[Site, Event, dict[str, str]] | None:
        """With the site file of its day, and the id that each part had then."""
        event, entry = history.event(event_id), history.event_entry(event_id)
        if event is None or entry is None:
            return None
        return entry.site, event, former_ids({part.id: part.place for part in entry.site.parts}, site)

    def in_event(part_id: str, event_id: str | None) -> PartFinding | None:
        if event_id is None or (found := stored(event_id)) is None:
            return None
        site_then, event, ids_then = found
        id_then = ids_then.get(part_id, part_id.removeprefix("former-"))
        return finding_in_event(site_then, event, id_then) if id_then in event.parts else None

    findings, results = {}, {}
    for part_id, condition in conditions.items():
        if not (condition.event_id or condition.window_id):  # an acceptance
            continue
        deciding = in_event(part_id, condition.deciding_event_id)
        moved = in_event(part_id, condition.overstrained_event_id)
        findings[part_id] = finding = _standing(site, condition, deciding, moved)
        source = next((one for one in (deciding, moved) if one and one.event is finding.event), None)
        if source and source.event:
            results[part_id] = source.event.parts[source.part_id]
    return PresentFindings(
        findings=ranked(labelled(site, findings.values())),
        results=results,
        conditions=conditions,
        unmeasured={p.id: site_state.of(p.id).baseline.acceptance for p in site.parts if p.id not in findings},
        stranded=frozenset(stranded),
        labels=PartLabels.of(site),
    )


def findings_after(site: Site, events: Sequence[Event], conditions: Sequence[Condition]) -> list[PartFinding]:
    """What stands after a series of events that need not be stored. Both are oldest first."""
    findings = []
    for part_id, condition in {condition.part: condition for condition in conditions}.items():
        own = {event.id: finding_in_event(site, event, part_id) for event in events if part_id in event.parts}
        moved = own.get(condition.overstrained_event_id or "")
        findings.append(_standing(site, condition, own.get(condition.deciding_event_id or ""), moved))
    return ranked(labelled(site, findings))


def findings_after_stored(site: Site, event: Event, history: StoredHistory) -> list[PartFinding]:
    """What stood once that event was over, whatever has happened since."""
    conditions = history.conditions_after(event.id)
    named = {event_id for one in conditions for event_id in (one.deciding_event_id, one.overstrained_event_id)}
    earlier = map(history.event, filter(None, named - {event.id}))
    return findings_after(site, [*sorted(filter(None, earlier), key=lambda one: one.start), event], conditions)


def _standing(site: Site, condition: Condition, deciding: PartFinding | None, moved: PartFinding | None) -> PartFinding:
    """A condition's verdict is of stiffness alone. `moved` is the part in an event in which it passed its limit."""
    finding = finding_in_condition(site, condition, deciding)
    if moved is None or moved.overstrain is None:
        return finding
    event = finding.event if finding.verdict == "loss" else moved.event
    return replace(finding, overstrain=moved.overstrain, event=event)
