"""The alert `condition.changed`: a change in a part's condition that no event announces.

What should stand follows from the present state alone, so any order of arrival leaves the same alerts open.
"""

from spanwatch.alerts import event_wording as wording
from spanwatch.alerts.alert import PART_SUBJECT, Alert, alert_id, dashboard_link
from spanwatch.alerts.outbox import Outbox
from spanwatch.history.state import SiteState
from spanwatch.results.condition import ACCEPTANCE_SOURCE, Condition
from spanwatch.site import Site
from spanwatch.times import to_datetime


def announce_conditions(outbox: Outbox, site: Site, state: SiteState, now_s: float, dashboard_url: str | None) -> None:
    standing = outbox.standing_conditions(site.id, PART_SUBJECT)
    for part_id, condition in state.conditions.items():
        subject, is_news = PART_SUBJECT + part_id, state.of(part_id).is_condition_news
        if not is_news and subject not in standing:
            continue
        last = outbox.latest(site.id, subject)
        told = Condition.model_validate(last.data) if last and subject in standing else None
        standing.discard(subject)
        if is_news and _is_untold(condition, told):
            outbox.add(_alert(site, condition, last, now_s, dashboard_url, is_all_clear=False), site.receivers)
        elif not is_news and told and told.priority.is_urgent and not condition.priority.is_urgent:
            outbox.add(_alert(site, condition, last, now_s, dashboard_url, is_all_clear=True), site.receivers)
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
    site: Site, condition: Condition, last: Alert | None, now_s: float, dashboard_url: str | None, *, is_all_clear: bool
) -> Alert:
    subject = PART_SUBJECT + condition.part
    return Alert(
        id=alert_id(site.id, subject, last.id if last else f"{condition.event_id} {condition.time}"),
        type="condition.changed",
        subject=subject,
        is_all_clear=is_all_clear,
        site=site.id,
        site_name=site.title,
        severity="info" if is_all_clear else wording.condition_severity(condition),
        time=to_datetime(now_s),
        headline=f"{site.title}: {wording.condition_headline(condition)}",
        details=(f"{condition.part} ({condition.verdict}): {condition.reason}.",),
        link=dashboard_link(site, dashboard_url, f"/sites/{site.id}"),
        part_id=condition.part,
        data=condition.model_dump(mode="json"),
    )
