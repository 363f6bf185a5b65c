"""Which alerts an event calls for, given those that it has had."""

from collections.abc import Iterator

from spanwatch.alerts import event_wording as wording
from spanwatch.alerts.alert import EVENT_SUBJECT, Alert, alert_id, dashboard_link
from spanwatch.alerts.outbox import Outbox
from spanwatch.history.identity import under_ids_of
from spanwatch.results.event import Event
from spanwatch.site import Site
from spanwatch.site.alerting import Severity
from spanwatch.storage.history import StoredHistory
from spanwatch.times import to_datetime
from spanwatch.triage.standing import present_findings
from spanwatch.triage.statements import Statement, beside_standing_calls
from spanwatch.triage.summary import summarise_event


def alerts_for(
    outbox: Outbox, site: Site, event: Event, history: StoredHistory, now_s: float, dashboard_url: str | None
) -> Iterator[Alert]:
    """Nothing for an event that has told all it has to tell, so it may be announced any number of times."""

    def alert(kind: str, subject: str, severity: Severity, headline: str, occasion: str, *notes: str) -> Alert:
        return Alert(
            id=alert_id(site.id, subject, occasion),
            type=f"event.{kind}",
            subject=subject,
            site=site.id,
            site_name=site.title,
            severity=severity,
            time=to_datetime(now_s),
            headline=f"{site.title}{' (revised)' * (kind == 'revised')}: {headline}",
            details=(*notes, *wording.event_details(site, event)),
            link=dashboard_link(site, dashboard_url, f"/sites/{site.id}/events/{event.id}"),
            event_id=event.id,
            late=event.late,
            data=event.model_dump(mode="json"),
        )

    subject = EVENT_SUBJECT + event.id
    last = outbox.latest(site.id, subject)
    told = last
    if event.status == "open":
        if last is None:
            yield alert("started", subject, "info", wording.started_headline(site, event), "started")
    else:
        summary = summarise_event(site, event)
        severity = summary.severity
        verdict = severity, _headline(site, summary, history)
        if last is None or last.type == "event.started":
            yield (told := alert("final", subject, *verdict, "final"))
        elif event.revision >= last.data["revision"] and (changes := _changes(site, last, event, severity)):
            yield (told := alert("revised", subject, *verdict, last.id, f"More data changed the result: {changes}."))

    subject += "/displacement"
    is_overstrained = any(part.displacement_limit_exceeded for part in event.parts.values())
    if is_overstrained and outbox.latest(site.id, subject) is None and not _led_with_it(told):
        yield alert("displacement", subject, "critical", wording.displacement_headline(site, event), "exceeded")


def _headline(site: Site, statement: Statement, history: StoredHistory) -> str:
    present = present_findings(site, under_ids_of(site, history.state()), history)
    return beside_standing_calls(statement, present.findings).in_one_line


def _led_with_it(told: Alert | None) -> bool:
    """Whether a verdict's headline has named a part that moved too far, which it does unless there is a loss."""
    if told is None or told.data["status"] == "open" or told.data["verdict"] == "loss":
        return False
    return any(part["displacement_limit_exceeded"] for part in told.data["parts"].values())


def _changes(site: Site, told: Alert, event: Event, severity: Severity) -> str:
    """Of a verdict, its cause or the severity."""
    before = {part_id: _finding(part["verdict"], part["cause"]) for part_id, part in told.data["parts"].items()}
    now = {part_id: _finding(part.verdict, part.cause) for part_id, part in event.parts.items()}
    names = site.part_names
    changed = [
        f"{names.get(part_id, part_id)} from {before.get(part_id, 'unknown')} to {finding}"
        for part_id, finding in now.items()
        if before.get(part_id) != finding
    ]
    return ", ".join(changed + [f"severity from {told.severity} to {severity}"] * (told.severity != severity))


def _finding(verdict: str, cause: str | None) -> str:
    return f"{verdict} ({cause.replace('_', ' ')})" if cause else verdict
