"""Where alerts are put. One that is added inside the caller's transaction commits or vanishes with it."""

from collections.abc import Sequence

from spanwatch.alerts.alert import CONDITION_SUBJECT, Alert
from spanwatch.site.alerting import Receiver
from spanwatch.storage.database import Database
from spanwatch.storage.stored_json import read_json


class Outbox:
    """The database's queue of raised alerts, from which each receiver is served."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def add(self, alert: Alert, receivers: Sequence[Receiver]) -> None:
        """Queue it for those who want its severity, and for all who got the alert that it supersedes."""
        about = (alert.site, alert.subject)
        with self._database.transaction() as connection:
            told = connection.execute(
                "SELECT receiver FROM alerts JOIN deliveries ON alert = number"
                " WHERE site = ? AND subject = ? AND standing",
                about,
            )
            followers = {row["receiver"] for row in told}
            self.retire(*about)
            number = connection.execute(
                "INSERT INTO alerts (id, site, subject, standing, raised_s, content) VALUES (?, ?, ?, ?, ?, ?)",
                (alert.id, *about, not alert.is_all_clear, alert.time.timestamp(), alert.model_dump_json()),
            ).lastrowid
            connection.executemany(
                "INSERT INTO deliveries (alert, receiver, state) VALUES (?, ?, 'pending')",
                [
                    (number, receiver.name)
                    for receiver in receivers
                    if receiver.name in followers or (not alert.is_all_clear and receiver.wants(alert.severity))
                ],
            )

    def replace(self, alert: Alert, receiver: Receiver) -> None:
        """Queue it in place of all that came before on its subject, sent or not."""
        with self._database.transaction() as connection:
            self.add(alert, [])
            connection.execute(
                "INSERT INTO deliveries (alert, receiver, state) SELECT number, ?, 'pending' FROM alerts WHERE id = ?",
                (receiver.name, alert.id),
            )
            self._delete("site = ? AND subject = ? AND NOT standing", alert.site, alert.subject)

    def forget(self, site_id: str, prefix: str) -> None:
        if self.standing(site_id, prefix):
            self._delete("site = ? AND subject GLOB ?", site_id, f"{prefix}*")

    def _delete(self, where: str, *parameters: str) -> None:
        with self._database.transaction() as connection:
            numbers = f"SELECT number FROM alerts WHERE {where}"
            connection.execute(f"DELETE FROM deliveries WHERE alert IN ({numbers})", parameters)
            connection.execute(f"DELETE FROM alerts WHERE {where}", parameters)

    def retire(self, site_id: str, subject: str) -> None:
        with self._database.transaction() as connection:
            connection.execute(
                "UPDATE alerts SET standing = 0 WHERE site = ? AND subject = ? AND standing", (site_id, subject)
            )

    def latest(self, site_id: str, subject: str) -> Alert | None:
        rows = self._database.query(
            "SELECT content FROM alerts WHERE site = ? AND subject = ? ORDER BY number DESC LIMIT 1", (site_id, subject)
        )
        return read_json(Alert, rows[0]["content"]) if rows else None

    def standing(self, site_id: str, prefix: str) -> list[Alert]:
        rows = self._database.query(
            "SELECT content FROM alerts WHERE site = ? AND standing AND subject GLOB ?", (site_id, f"{prefix}*")
        )
        return [read_json(Alert, row["content"]) for row in rows]

    def standing_conditions(self, site_id: str, prefix: str = CONDITION_SUBJECT) -> set[str]:
        """The subjects that have been raised and await their all-clear."""
        rows = self._database.query(
            f"SELECT subject FROM alerts WHERE site = ? AND standing AND subject GLOB '{prefix}*'", (site_id,)
        )
        return {row["subject"] for row in rows}

    def count_between(self, site_id: str, subject: str, start_s: float, end_s: float) -> int:
        count: int = self._database.query(
            "SELECT count(*) FROM alerts WHERE site = ? AND subject = ? AND raised_s BETWEEN ? AND ?",
            (site_id, subject, start_s, end_s),
        )[0][0]
        return count
