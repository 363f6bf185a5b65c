"""Past alerts as the API shows them: who was reached, who was not, and who took charge."""

import sqlite3
from typing import Literal

from spanwatch.alerts.alert import HUB_SUBJECT, AlertSummary
from spanwatch.errors import InputError
from spanwatch.results.event import Result, Time
from spanwatch.storage.database import Database
from spanwatch.times import to_datetime

_UNDELIVERED = "number IN (SELECT alert FROM deliveries WHERE state != 'delivered')"
_OPEN = "standing AND acknowledged_s IS NULL AND json_extract(content, '$.severity') != 'info'"


class Acknowledgement(Result):
    """Who took charge of an alert, when, and with what note."""

    by: str
    time: Time
    note: str


class Delivery(Result):
    """How far the sending of one alert to one receiver has come."""

    receiver: str
    state: Literal["pending", "delivered", "failed"]
    attempts: int
    last_attempt: Time | None
    next_attempt: Time | None
    error: str | None


class AlertRecord(AlertSummary):
    """A past alert, with its deliveries and whether it still needs attention."""

    standing: bool  # neither an all-clear nor a newer alert has followed it
    needs_attention: bool  # a warning or worse that stands, and that no one has acknowledged
    acknowledged: bool
    acknowledgement: Acknowledgement | None
    deliveries: tuple[Delivery, ...]


class AlertHistory:
    """The stored alerts, to be listed, acknowledged or sent again."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def page(
        self,
        *,
        site: str | None = None,
        unacknowledged: bool = False,
        undelivered: bool = False,
        open_only: bool = False,
        event_id: str | None = None,
        before: str | None = None,
        limit: int = 100,
    ) -> list[AlertRecord]:
        """Newest first. `before` is the id of the last alert on the page before."""
        if before is not None and self.find(before) is None:
            raise InputError("`before` names no alert. Give the id of the last alert on the previous page.")
        filters = {
            f"subject NOT GLOB '{HUB_SUBJECT}*'": True,
            "+site = :site": site is not None,  # the + keeps SQLite from sorting all of a site's alerts
            "acknowledged_s IS NULL": unacknowledged,
            _UNDELIVERED: undelivered,
            _OPEN: open_only,
            "json_extract(content, '$.event_id') = :event_id": event_id is not None,
            "number < (SELECT number FROM alerts WHERE id = :before)": before is not None,
        }
        where = " AND ".join(clause for clause, applies in filters.items() if applies)
        rows = self._database.query(
            f"SELECT * FROM alerts WHERE {where} ORDER BY number DESC LIMIT :limit",
            {"site": site, "event_id": event_id, "before": before, "limit": limit},
        )
        return [self._record(row) for row in rows]

    def count_open(self) -> dict[str, int]:
        """By site, how many need attention."""
        return dict(map(tuple, self._database.query(f"SELECT site, count(*) FROM alerts WHERE {_OPEN} GROUP BY site")))

    def find(self, alert_id: str) -> AlertRecord | None:
        rows = self._database.query("SELECT * FROM alerts WHERE id = ?", (alert_id,))
        return self._record(rows[0]) if rows else None

    def acknowledge(self, alert_id: str, *, by: str, note: str = "", now_s: float) -> AlertRecord | None:
        """The first acknowledgement stands. Deliveries go on, since others may still need to hear."""
        with self._database.transaction() as connection:
            connection.execute(
                "UPDATE alerts SET acknowledged_s = ?, acknowledged_by = ?, acknowledged_note = ?"
                " WHERE id = ? AND acknowledged_s IS NULL",
                (now_s, by, note, alert_id),
            )
        return self.find(alert_id)

    def resend(self, alert_id: str, now_s: float) -> AlertRecord | None:
        """Try again now wherever it has not arrived, even where it was given up."""
        with self._database.transaction() as connection:
            connection.execute(
                "UPDATE deliveries SET state = 'pending', due_s = ?"
                " WHERE state != 'delivered' AND alert = (SELECT number FROM alerts WHERE id = ?)",
                (now_s, alert_id),
            )
        return self.find(alert_id)

    def _record(self, row: sqlite3.Row) -> AlertRecord:
        deliveries = self._database.query("SELECT * FROM deliveries WHERE alert = ?", (row["number"],))
        acknowledgement = None
        if row["acknowledged_s"] is not None:
            acknowledgement = Acknowledgement(
                by=row["acknowledged_by"], time=to_datetime(row["acknowledged_s"]), note=row["acknowledged_note"]
            )
        summary = AlertSummary.model_validate_json(row["content"])
        return AlertRecord(
            **dict(summary),
            needs_attention=row["standing"] and acknowledgement is None and summary.severity != "info",
            standing=row["standing"],
            acknowledged=acknowledgement is not None,
            acknowledgement=acknowledgement,
            deliveries=tuple(map(_delivery, deliveries)),
        )


def _delivery(row: sqlite3.Row) -> Delivery:
    return Delivery(
        receiver=row["receiver"],
        state=row["state"],
        attempts=row["attempts"],
        last_attempt=row["attempted_s"] and to_datetime(row["attempted_s"]),
        next_attempt=row["due_s"] and to_datetime(row["due_s"]),
        error=row["error"],
    )
