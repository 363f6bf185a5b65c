"""The alert `condition.changed`: a change in a part's condition that no event announces.

What should stand follows from the present state alone, so any order of arrival leaves the same alerts open.
"""

from functools import cache

from spanwatch.alerts import event_wording as wording
from spanwatch.alerts.alert import PART_SUBJECT, Alert, alert_id, dashboard_link
from spanwatch.alerts.outbox import Outbox
from spanwatch.history.conditions import has_deepened
from spanwatch.history.state import PartState, SiteState
from spanwatch.results.condition import ACCEPTANCE_SOURCE, Condition
from spanwatch.results.event import LIVE_SOURCE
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
            finding_in_condition(site, condition) if condition.event_id or condition.window_id else None
        )
        alert = _alert(site, condition, finding, last, now_s, dashboard_url, is_all_clear=is_all_clear)
        outbox.add(alert, site.receivers)

    standing = outbox.standing_conditions(site.id, PART_SUBJECT)
    for part_id, condition in state.conditions.items():
        subject, part = PART_SUBJECT + part_id, state.of(part_id)
        is_news = part.is_condition_news or part.is_overstrain_news
        if not is_news and subject not in standing:
            continue
        last = outbox.latest(site.id, subject)
        told = Condition.model_validate(last.data) if last and subject in standing else None
        standing.discard(subject)
        if is_news and condition.is_ambient and not _calls_to_inspect(condition):
            if _is_clearance_untold(part, last, told):
                tell(condition, last, is_all_clear=True)
        elif is_news and _is_untold(part, condition, told, site.verdict.loss):
            tell(condition, last, is_all_clear=False)
        elif not is_news and told and _calls_to_inspect(told) and not _calls_to_inspect(condition):
            tell(condition, last, is_all_clear=True)
        elif not is_news:  # an event's own alert now speaks for the part
            outbox.retire(site.id, subject)
    for subject in standing:  # of parts that have been renamed
        outbox.retire(site.id, subject)


def _calls_to_inspect(condition: Condition) -> bool:
    return condition.priority.is_urgent or condition.overstrained_event_id is not None


def _is_clearance_untold(part: PartState, last: Alert | None, told: Condition | None) -> bool:
    """An all-clear leaves no alert standing, so only its time says whether it has gone out."""
    cleared = part.watch.cleared_time
    if told or last is None or cleared is None:
        return cleared is not None or told is not None
    return Condition.model_validate(last.data).time.timestamp() < cleared.timestamp() - 1


def _is_untold(part: PartState, condition: Condition, told: Condition | None, threshold: float) -> bool:
    if part.is_overstrain_news and (told and told.overstrained_event_id) != condition.overstrained_event_id:
        return True
    if told:
        stated = part.stated_loss
        is_size_unannounced = stated is not None and (stated.is_ambient or stated.source != LIVE_SOURCE)
        is_deeper = is_size_unannounced and has_deepened(told, condition, threshold)
        is_changed = (told.verdict, told.priority) != (condition.verdict, condition.priority)
        has_ended = _calls_to_inspect(told) and not _calls_to_inspect(condition)
        is_follow_up = condition.is_ambient and condition.deciding_event_id != told.deciding_event_id
        return is_deeper or is_follow_up or has_ended or (is_changed and part.is_condition_news)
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
    name = site.part_names.get(condition.part, condition.part)
    statement = wording.condition_statement(name, finding, is_all_clear=is_all_clear)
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
        details=tuple(wording.condition_details(name, condition, finding)),
        link=dashboard_link(site, dashboard_url, f"/sites/{site.id}"),
        part_id=condition.part,
        data=condition.model_dump(mode="json"),
    )
