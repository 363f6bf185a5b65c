"""A bridge now, with any earthquake in progress: what to say of it, and its place among other bridges."""

from typing import NamedTuple

from spanwatch.results.baselines import Acceptance
from spanwatch.results.event import Event
from spanwatch.site import Site
from spanwatch.triage.findings import PartFinding
from spanwatch.triage.ranking import NO_VERDICT, InspectionRank, findings_of, overstrained, rank_of
from spanwatch.triage.standing import PresentFindings
from spanwatch.triage.statements import NO_EARTHQUAKE_IN_RECORDS, NO_EARTHQUAKE_YET, SHAKING, Statement, state
from spanwatch.triage.summary import PartSummary, summarise_part

_URGENT, _SHAKING, _SOFTENED, _UNWATCHED, _OTHER = range(5)
_STRANDED = "The site file no longer has this part"


class SiteRank(NamedTuple):
    """A bridge's place in a list of bridges. Lower is sooner, so the count is negated."""

    group: int
    worst_part: InspectionRank
    nodes_out: int
    name: str


def site_rank(
    site: Site, present: PresentFindings, running: Event | None, *, is_watched: bool, nodes_out: int
) -> SiteRank:
    rank = min([present.rank, *map(rank_of, _moved_too_far(site, running))])
    softened = [finding for finding in present.findings if finding.has_softened]
    if rank.priority.is_urgent:
        group = _URGENT
    elif running:
        group = _SHAKING
    elif softened:  # measured softening comes before bridges that were shaken too weakly to judge
        group, rank = _SOFTENED, rank_of(softened[0])
    else:
        group = _OTHER if is_watched else _UNWATCHED
    return SiteRank(group, rank, -nodes_out, site.title)


def site_statement(site: Site, present: PresentFindings, running: Event | None, *, from_files: bool) -> Statement:
    """A call to inspect outranks new shaking."""
    moved = _moved_too_far(site, running)
    if moved and rank_of(moved[0]) < present.rank:
        return state(moved)
    if running and not present.rank.priority.is_urgent:
        return SHAKING
    if not present.conditions:
        return NO_EARTHQUAKE_IN_RECORDS if from_files else NO_EARTHQUAKE_YET
    return present.statement


def part_lines(site: Site, present: PresentFindings, running: Event | None) -> list[PartSummary]:
    """In the order of inspection, where a part that has no verdict comes after those that are `unknown`."""
    lines = [(rank_of(finding), _line(finding, present)) for finding in present.findings]
    lines += [(NO_VERDICT, _unmeasured_line(*entry, present)) for entry in present.unmeasured.items()]
    now = {finding.part_id: finding for finding in findings_of(site, running)} if running else {}
    lines = [_while_shaking(rank, line, now.get(line.part)) for rank, line in lines]
    return [line for _, line in sorted(lines, key=lambda entry: entry[0])]


def _while_shaking(
    rank: InspectionRank, line: PartSummary, running: PartFinding | None
) -> tuple[InspectionRank, PartSummary]:
    """A call to inspect stays while new shaking is measured. Any other verdict is out of date."""
    if running and running.overstrain and rank_of(running) < rank:
        return rank_of(running), summarise_part(running)
    return rank, summarise_part(running) if running and not line.urgent else line


def _line(finding: PartFinding, present: PresentFindings) -> PartSummary:
    line = summarise_part(finding)
    if finding.part_id not in present.stranded:
        return line
    return line.model_copy(update={"reason": f"{line.reason}. {_STRANDED}"})


def _unmeasured_line(part_id: str, acceptance: Acceptance | None, present: PresentFindings) -> PartSummary:
    reason = f"new baseline accepted by {acceptance.by}: {acceptance.note}" if acceptance else None
    return PartSummary(part=part_id, name=present.labels.name(part_id), status="none", reason=reason)


def _moved_too_far(site: Site, running: Event | None) -> list[PartFinding]:
    return overstrained(findings_of(site, running)) if running else []
