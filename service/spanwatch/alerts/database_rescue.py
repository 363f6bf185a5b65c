"""The alerts `database.damaged` and `database.ok`."""

from collections.abc import Iterator

from spanwatch.alerts.alert import CONDITION_SUBJECT, Alert, alert_id, dashboard_link
from spanwatch.alerts.outbox import Outbox
from spanwatch.history.lost_history import is_in_doubt
from spanwatch.site import Site
from spanwatch.site.alerting import Severity
from spanwatch.storage.rescue_records import RescueRecord, rescues
from spanwatch.storage.store import Store
from spanwatch.text import listed
from spanwatch.times import to_datetime

_SUBJECT = f"{CONDITION_SUBJECT}database"


def is_rescue_news(store: Store, site: Site) -> bool:
    """Whether there has been one that no alert has told of."""
    records, last = rescues(store.database, site.id), Outbox(store.database).latest(site.id, _SUBJECT)
    return bool(records) and (last is None or last.data["rescue"] != records[0].id)


def announce_rescue(store: Store, site: Site, now_s: float, dashboard_url: str | None, *, is_sound: bool) -> str | None:
    """Queue what is news, and return the headline that stands. `is_sound`: a check has passed since the rescue."""
    records = rescues(store.database, site.id)
    if not records:
        return None
    record, outbox, state = records[0], Outbox(store.database), store.state(site)
    doubted = [part.id for part in site.parts if is_in_doubt(state, part.id)]

    def tell(kind: str, severity: Severity, headline: str, *details: str) -> None:
        alert = Alert(
            id=alert_id(site.id, _SUBJECT, f"{kind} {record.id}"),
            type=f"database.{kind}",
            subject=_SUBJECT,
            is_all_clear=kind == "ok",
            site=site.id,
            site_name=site.title,
            severity=severity,
            time=to_datetime(now_s),
            headline=f"{site.title}: {headline}",
            details=details,
            link=dashboard_link(site, dashboard_url, "/alerts"),
            data={"site": site.id, "rescue": record.id, "kept_as": record.kept_as, "parts_in_doubt": doubted},
        )
        outbox.add(alert, site.receivers)

    if is_rescue_news(store, site):
        tell("damaged", "critical" if doubted else "warning", _headline(record, doubted), *_details(record, doubted))
    elif not outbox.standing_conditions(site.id, _SUBJECT):
        return None
    elif is_sound and not doubted:
        tell("ok", "info", "the gateway's database has passed its check again.")
        return None
    return f"{site.id}: {_headline(record, doubted)}"


def _headline(record: RescueRecord, doubted: list[str]) -> str:
    fault = f"the gateway's database was {'damaged' if record.kept_as else 'missing'}"
    if doubted:
        remedy = f"Restore a backup, or inspect {listed(doubted)} and accept new baselines."
        return f"{fault}, and an earlier loss may be forgotten. {remedy}"
    return f"{fault}, and has been rescued. Check the gateway's disk."


def _details(record: RescueRecord, doubted: list[str]) -> Iterator[str]:
    yield f"What was found: {record.cause}."
    yield "Detection and alerts go on."
    if doubted:
        yield "A loss can still be found, but no part reads as unchanged until its baseline is accepted."
    if record.kept_as and record.damaged_tables:
        yield f"Rows may be missing from: {', '.join(record.damaged_tables)}."
    if record.kept_as:
        yield f"The damaged file is kept in the data folder, as {record.kept_as}."
