"""The sender's side of the outbox: what is due for one receiver, and how each attempt went."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from spanwatch.alerts.alert import EVENT_SUBJECT, Alert
from spanwatch.alerts.message import AlertMessage
from spanwatch.site.alerting import AlertSource
from spanwatch.storage.database import Database
from spanwatch.storage.stored_json import read_json

# Saying `!= 'delivered'` as well lets SQLite use its index of the undelivered.
_PENDING = "state != 'delivered' AND state = 'pending'"
_DUE = f"{_PENDING} AND (due_s IS NULL OR due_s <= :now_s OR attempted_s > :now_s)"  # the last: the clock was set back
_JOINED = "deliveries CROSS JOIN alerts ON number = alert"
_OURS = "site = :site AND receiver = :receiver"


@dataclass(frozen=True, slots=True)
class PendingDelivery:
    """An alert that one receiver has yet to get, with the number of attempts so far."""

    number: int
    attempts: int
    alert: Alert


@dataclass(frozen=True, slots=True, kw_only=True)
class DeliveryBacklog:
    """Counts of the deliveries that are waiting or have failed, and the time of the oldest waiting alert."""

    pending: int = 0
    failed: int = 0  # and not acknowledged
    oldest_raised_s: float | None = None


class DeliveryQueue:
    """The stored deliveries of one site's alerts to one receiver: which are due, and how each attempt went."""

    def __init__(self, database: Database, site_id: str, receiver: str) -> None:
        self._database = database
        self._key = {"site": site_id, "receiver": receiver}

    def due_subjects(self, now_s: float, limit: int) -> list[str]:
        """Earthquakes before all else, then whatever has waited longest."""
        rows = self._database.query(
            f"SELECT subject FROM {_JOINED} WHERE {_DUE} AND {_OURS} GROUP BY subject"
            f" ORDER BY subject NOT GLOB '{EVENT_SUBJECT}*', min(coalesce(due_s, 0)), min(number) LIMIT :limit",
            self._key | {"now_s": now_s, "limit": limit},
        )
        return [row["subject"] for row in rows]

    def pending(self, subject: str) -> list[PendingDelivery]:
        rows = self._database.query(
            "SELECT number, attempts, content FROM alerts CROSS JOIN deliveries ON number = alert"
            f" WHERE {_OURS} AND subject = :subject AND state = 'pending' ORDER BY number",
            self._key | {"subject": subject},
        )
        return [PendingDelivery(row["number"], row["attempts"], read_json(Alert, row["content"])) for row in rows]

    def message(self, pending: PendingDelivery, now_s: float) -> AlertMessage:
        key = self._key | {"subject": pending.alert.subject, "number": pending.number}
        newer = self._database.query(
            "SELECT 1 FROM alerts WHERE site = :site AND subject = :subject AND number > :number LIMIT 1", key
        )
        told = self._alerts("subject = :subject AND number < :number ORDER BY number DESC LIMIT 1", key)
        follows = next((alert for alert in told if not alert.is_all_clear), None)
        return AlertMessage(alert=pending.alert, now_s=now_s, follows=follows, is_superseded=bool(newer))

    def still_firing(self) -> list[Alert]:
        """Delivered, and still in force: a condition until its all-clear, an event until it is acknowledged."""
        return self._alerts(f"standing AND (acknowledged_s IS NULL OR subject NOT GLOB '{EVENT_SUBJECT}*')", self._key)

    def ended_since(self, start_s: float) -> list[Alert]:
        """Delivered, and since then cleared, superseded or, if about an event, acknowledged."""
        ended = (
            f"(acknowledged_s >= :start_s AND subject GLOB '{EVENT_SUBJECT}*' OR NOT standing AND :start_s <= ("
            "SELECT raised_s FROM alerts AS next WHERE next.site = alerts.site AND next.subject = alerts.subject"
            " AND next.number > alerts.number ORDER BY next.number LIMIT 1))"
        )
        return [alert for alert in self._alerts(ended, self._key | {"start_s": start_s}) if not alert.is_all_clear]

    def _alerts(self, where: str, parameters: Mapping[str, object]) -> list[Alert]:
        rows = self._database.query(
            "SELECT content FROM alerts CROSS JOIN deliveries ON number = alert"
            f" WHERE {_OURS} AND state = 'delivered' AND {where}",
            parameters,
        )
        return [read_json(Alert, row["content"]) for row in rows]

    def settle(self, pending: PendingDelivery, attempted_s: float, error: str | None, due_s: float | None) -> None:
        """Record an attempt. An error with no time for the next is the end."""
        state = "delivered" if error is None else "failed" if due_s is None else "pending"
        with self._database.transaction() as connection:
            connection.execute(
                "UPDATE deliveries SET state = ?, attempts = attempts + 1, attempted_s = ?, error = ?, due_s = ?"
                # By id, since a rescued database may have given its number to another alert.
                " WHERE alert = (SELECT number FROM alerts WHERE id = ?) AND receiver = ?",
                (state, attempted_s, error, due_s, pending.alert.id, self._key["receiver"]),
            )

    def postpone(self, waiting: Iterable[PendingDelivery], due_s: float | None) -> None:
        with self._database.transaction() as connection:
            connection.executemany(
                "UPDATE deliveries SET due_s = ? WHERE alert = ? AND receiver = ?",
                [(due_s, pending.number, self._key["receiver"]) for pending in waiting],
            )

    def hasten_all(self) -> None:
        self._update_pending("due_s = NULL")

    def give_up_all(self, error: str) -> None:
        self._update_pending("state = 'failed', due_s = NULL, error = :error", error=error)

    def _update_pending(self, changes: str, **parameters: str) -> None:
        with self._database.transaction() as connection:
            connection.execute(
                f"UPDATE deliveries SET {changes} WHERE {_PENDING} AND receiver = :receiver"
                " AND (SELECT site FROM alerts WHERE number = alert) = :site",
                self._key | parameters,
            )


def receivers_with_work(database: Database, now_s: float) -> set[tuple[str, str]]:
    """By site id and receiver."""
    rows = database.query(f"SELECT DISTINCT site, receiver FROM {_JOINED} WHERE {_DUE}", {"now_s": now_s})
    return {(row["site"], row["receiver"]) for row in rows}


def measure_backlog(database: Database) -> DeliveryBacklog:
    pending, failed, oldest_raised_s = database.query(
        "SELECT count(*) FILTER (WHERE state = 'pending'),"
        " count(*) FILTER (WHERE state = 'failed' AND acknowledged_s IS NULL),"
        f" min(raised_s) FILTER (WHERE state = 'pending') FROM {_JOINED} WHERE state != 'delivered'"
    )[0]
    return DeliveryBacklog(pending=pending, failed=failed, oldest_raised_s=oldest_raised_s)


def hand_over_orphans(database: Database, site: AlertSource) -> None:
    """What waits for a receiver that has left the site file goes to the others of its kind.

    So correcting a wrong address loses nothing. The old delivery stays on record as failed.
    """
    names = {receiver.name for receiver in site.receivers}
    with database.transaction() as connection:
        rows = connection.execute(
            f"SELECT number, receiver, content FROM {_JOINED} WHERE {_PENDING} AND site = ?",
            (site.id,),
        ).fetchall()
        for row in (row for row in rows if row["receiver"] not in names):
            alert = read_json(Alert, row["content"])
            connection.executemany(
                "INSERT OR IGNORE INTO deliveries (alert, receiver, state) VALUES (?, ?, 'pending')",
                [
                    (row["number"], heir.name)
                    for heir in site.receivers
                    if row["receiver"].startswith(f"{heir.kind}:")
                    and (alert.is_all_clear or heir.wants(alert.severity))
                ],
            )
            DeliveryQueue(database, site.id, row["receiver"]).give_up_all("the receiver is no longer in the site file")
