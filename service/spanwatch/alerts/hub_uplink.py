"""Keeps a hub up to date on one bridge, through the outbox.

The outbox holds only the latest report on each subject, so an outage leaves a few messages and no long queue. Each
heartbeat names the versions that the hub should hold. A hub that lacks one, as after a restore, is sent all again.
"""

import asyncio
import threading
from collections.abc import Callable, Collection, Iterable
from http import HTTPStatus

from spanwatch.alerts.alert import HUB_SUBJECT, Alert, alert_id
from spanwatch.alerts.channels.web import RefusedError
from spanwatch.alerts.channels.webhook import WebhookChannel
from spanwatch.alerts.deliveries import DeliveryQueue
from spanwatch.alerts.outbox import Outbox
from spanwatch.network.reports import (
    MAX_VERSIONS,
    BridgeHeartbeat,
    BridgeReport,
    BridgeStanding,
    EventReport,
    HeldVersion,
    ReportedState,
)
from spanwatch.site.alerting import HubLink
from spanwatch.storage.database import Database
from spanwatch.times import to_datetime


class HubUplink:
    """One bridge's reports to its hub, with the memory of what has been queued."""

    def __init__(
        self, site_id: str, link: HubLink, database: Database, channel: WebhookChannel, clock: Callable[[], float]
    ) -> None:
        self._site_id, self._link, self._channel, self._clock = site_id, link, channel, clock
        self._database, self._outbox = database, Outbox(database)
        self._lock = threading.Lock()
        self._told, self._is_looked_after = ReportedState(), False
        for alert in self._outbox.standing(site_id, HUB_SUBJECT):
            self._told = self._told.after(BridgeReport.model_validate(alert.data))

    def report(self, standing: BridgeStanding, events: Collection[EventReport]) -> bool:
        """Queue whatever is new, and say whether anything was."""
        with self._lock:
            is_news = self._queue(self._told.news(self._site_id, standing, events, self._clock()))
            self._is_looked_after = True
            return is_news

    async def beat(self) -> None:
        """A gateway that can no longer bring its reports up to date falls silent, and does not vouch for old ones."""
        while not self._is_looked_after:  # noqa: ASYNC110 (another thread sets it, about once a second)
            await asyncio.sleep(0.2)
        told, now_s, self._is_looked_after = self._told, self._clock(), False
        heartbeat = BridgeHeartbeat(
            site=self._site_id,
            sent=to_datetime(now_s),
            every_s=self._link.heartbeat_every_s,
            version=told.version,
            event_versions=tuple(sorted(version for version, _ in told.recent_events(now_s))[-MAX_VERSIONS:]),
        )
        content = {"type": "bridge.heartbeat", "data": heartbeat.model_dump(mode="json")}
        try:
            await self._channel.post(alert_id(self._site_id, "heartbeat", now_s), content, now_s)
        except RefusedError as refusal:
            if refusal.status != HTTPStatus.CONFLICT:
                raise
            await asyncio.to_thread(self._send_again, HeldVersion.model_validate_json(refusal.reply).version)

    def _send_again(self, held_version: int) -> None:
        """Not while reports wait: over a slow link, beginning anew at each refusal would never reach the last."""
        queue = DeliveryQueue(self._database, self._site_id, self._link.name)
        with self._lock:
            queue.hasten_all()
            if queue.due_subjects(self._clock(), 1):
                return
            told, now_s = self._told, self._clock()
            assert told.standing is not None
            events = [event for _, event in told.recent_events(now_s)]
            self._queue(
                ReportedState(max(held_version, told.version)).news(self._site_id, told.standing, events, now_s)
            )

    def _queue(self, news: Iterable[BridgeReport]) -> bool:
        if not (reports := list(news)):
            return False
        with self._database.transaction():
            for report in reports:
                self._outbox.replace(self._as_alert(report), self._link)
        for report in reports:
            self._told = self._told.after(report)
        return True

    def _as_alert(self, report: BridgeReport) -> Alert:
        subject = HUB_SUBJECT + (report.event.id if report.event else "standing")
        return Alert(
            id=alert_id(self._site_id, subject, report.version),
            type="bridge.report",
            subject=subject,
            site=self._site_id,
            site_name=report.standing.name,
            severity="info",
            time=to_datetime(self._clock()),
            headline=report.standing.headline,
            data=report.model_dump(mode="json"),
        )
