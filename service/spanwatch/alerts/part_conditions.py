"""The alert `condition.changed`: a change in a part's condition that no event announces.

What should stand follows from the present state alone, so any order of arrival leaves the same alerts open.
"""

from functools import cache

from spanwatch.alerts import event_wording as wording
from spanwatch.alerts.alert import PART_SUBJECT, Alert, alert_id, dashboard_link
from spanwatch.alerts.outbox import Outbox
from spanwatch.history.state import SiteState
from spanwatch.results.condition import ACCEPTANCE_SOURCE, Condition
from spanwatch.site import Site
from spanwatch.storage.history import StoredHistory
from spanwatch.times import to_datetime
from spanwatch.triage.findings import PartFinding, finding_in_condition
from spanwatch.triage.standing import present_findings


def announce_conditions(
    outbox: Outbox, site: Site, state: SiteState, history: StoredHistory, now_s: float, dashboard_url: str | None
) -> None:
    @cache
    def findings() -> dict[str, PartFinding]:
        return {finding.part_id: finding for finding in present_findings(site, state, history).findings}

    def tell(condition: Condition, last: Alert | None, *, is_all_clear: bool) -> None:
        # A part that the site file no longer has is among the findings only while it is urgent.
        finding = findings().get(condition.part) or (
            finding_in_condition(site, condition) if condition.event_id else None
        )
        alert = _alert(site, condition, finding, last, now_s, dashboard_url, is_all_clear=is_all_clear)
        outbox.add(alert, site.receivers)

    standing = outbox.standing_conditions(site.id, PART_SUBJECT)
    for part_id, condition in state.conditions.items():
        subject, is_news = PART_SUBJECT + part_id, state.of(part_id).is_condition_news
        if not is_news and subject not in standing:
            continue
        last = outbox.latest(site.id, subject)
        told = Condition.model_validate(last.data) if last and subject in standing else None
        standing.discard(subject)
        if is_news and _is_untold(condition, told):
            tell(condition, last, is_all_clear=False)
        elif not is_news and told and told.priority.is_urgent and not condition.priority.is_urgent:
            tell(condition, last, is_all_clear=True)
        elif not is_news:  # an event's own alert now speaks for the part
            outbox.retire(site.id, subject)
    for subject in standing:  # of parts that have been renamed
        outbox.retire(site.id, subject)


def _is_untold(condition: Condition, told: Condition | None) -> bool:
    if told:
        return (told.verdict, told.priority) != (condition.verdict, condition.priority)
    is_after_an_acceptance = condition.verdict == "unknown" and not condition.priority.is_urgent
    return condition.source == ACCEPTANCE_SOURCE or not is_after_an_acceptance


def _alert(
    site: Site,
    condition: Condition,
    finding: PartFinding | None,
    last: Alert | None,
    now_s: float,
    dashboard_url: str | None,
    *,
    is_all_clear: bool,
) -> Alert:
    subject = PART_SUBJECT + condition.part
    statement = wording.condition_statement(condition, finding, is_all_clear=is_all_clear)
    return Alert(
        id=alert_id(site.id, subject, last.id if last else f"{condition.event_id} {condition.time}"),
        type="condition.changed",
        subject=subject,
        is_all_clear=is_all_clear and not statement.urgent,
        site=site.id,
        site_name=site.title,
        severity=statement.severity,
        time=to_datetime(now_s),
        headline=f"{site.title}: {statement.in_one_line}",
        details=tuple(wording.condition_details(condition, finding)),
        link=dashboard_link(site, dashboard_url, f"/sites/{site.id}"),
        part_id=condition.part,
        data=condition.model_dump(mode="json"),
    )
