"""What an alert is about, and how it gets its id and its link."""

import hashlib
from typing import Final

from spanwatch.results.alert import CONDITION_SUBJECT, Alert, AlertSummary
from spanwatch.site.alerting import AlertSource

__all__ = [
    "CONDITION_SUBJECT",
    "EVENT_SUBJECT",
    "HUB_SUBJECT",
    "PART_SUBJECT",
    "Alert",
    "AlertSummary",
    "alert_id",
    "dashboard_link",
]

EVENT_SUBJECT: Final = "event/"
PART_SUBJECT: Final = "part/"
HUB_SUBJECT: Final = "hub/"  # a report to a hub, which uses the outbox and is for no person


def alert_id(site_id: str, subject: str, occasion: object) -> str:
    """The same whenever the same thing is announced again, as it is after a crash."""
    return "msg_" + hashlib.sha256(f"{site_id}\n{subject}\n{occasion}".encode()).hexdigest()[:24]


def dashboard_link(site: AlertSource, fallback_url: str | None, page: str) -> str | None:
    root = site.alerts.dashboard_url or fallback_url
    return root and root.rstrip("/") + page
