"""An earthquake or a part's condition as the lines of an alert. The words and their order are those of `triage`."""

from spanwatch.results.condition import Condition
from spanwatch.results.event import Event
from spanwatch.site import Site
from spanwatch.triage.findings import PartFinding
from spanwatch.triage.inspection import look_for
from spanwatch.triage.phrases import CAVEAT, shaking_of
from spanwatch.triage.ranking import findings_of, overstrained
from spanwatch.triage.statements import Statement, movement, not_measured, overstrain_headline, state
from spanwatch.triage.summary import course_of, interval_of, summarise_event

_MAX_PARTS_LISTED = 10


def started_headline(site: Site, event: Event) -> str:
    return f"An earthquake began at {site.clock_time(event.start)}. Verdicts follow when it ends."


def displacement_headline(site: Site, event: Event) -> str:
    return f"{overstrain_headline(findings_of(site, event))}. {summarise_event(site, event).advice}"


def event_details(site: Site, event: Event) -> list[str]:
    findings, so_far = findings_of(site, event), " so far" if event.status == "open" else ""
    lines = [f"Earthquake at {site.clock_time(event.start)}: {shaking_of(event.intensity.pga_m_s2)}{so_far}."]
    if event.late:
        lines.append("Its data reached the gateway late, long after the shaking.")
    if event.truncated:
        lines.append("The record ends before the shaking did.")
    lines += [f"{one.name} {movement(one.overstrain)}." for one in overstrained(findings)[:_MAX_PARTS_LISTED]]
    if event.status == "open":
        return lines
    lines += [f"{one.name} ({one.verdict}): {one.reason}." for one in findings[:_MAX_PARTS_LISTED]]
    if len(findings) > _MAX_PARTS_LISTED:
        lines.append(f"The dashboard has the other {len(findings) - _MAX_PARTS_LISTED}.")
    summary = summarise_event(site, event)
    if course := course_of(findings[0]):
        lines.append(f"Stiffness of {findings[0].name}: {course}.")
    if summary.certainty:
        lines.append(f"How sure: {summary.certainty}.")
    return [*lines, *filter(None, [summary.look_for]), CAVEAT]


def condition_statement(name: str, finding: PartFinding | None, *, is_all_clear: bool) -> Statement:
    """`name` is the part's. `finding` is None after an acceptance."""
    if finding is None:
        return not_measured([name], is_accepted=True)
    statement = state([finding])
    if statement.urgent or not is_all_clear:  # a passed displacement limit outlasts good news of the stiffness
        return statement
    headline = f"The call to inspect {name} first is withdrawn. {statement.headline}"
    return statement.model_copy(update={"headline": headline, "severity": "info"})


def condition_details(name: str, condition: Condition, finding: PartFinding | None) -> list[str]:
    lines = [f"{name} ({condition.verdict}): {condition.reason}."]
    if finding and finding.overstrain:
        lines.append(f"{name} {movement(finding.overstrain)}.")
    if finding and (interval := interval_of(finding)):
        lines.append(f"How sure: {interval}.")
    if finding and (on_site := look_for(finding)):
        lines.append(on_site)
    return [*lines, CAVEAT]
