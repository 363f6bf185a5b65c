"""All that the gateway needs of alerts."""

import os
import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import partial

from spanwatch.alerts import conditions
from spanwatch.alerts.alert import HUB_SUBJECT, Alert
from spanwatch.alerts.channels.webhook import WebhookChannel
from spanwatch.alerts.conditions import Finding, NodeReport, Notice
from spanwatch.alerts.debouncer import AlarmDebouncer
from spanwatch.alerts.events import alerts_for
from spanwatch.alerts.heartbeat import Heartbeat
from spanwatch.alerts.history import AlertHistory
from spanwatch.alerts.hub_uplink import HubUplink
from spanwatch.alerts.outbox import Outbox
from spanwatch.alerts.part_conditions import announce_conditions
from spanwatch.alerts.secrets import Secrets
from spanwatch.alerts.sender import AlertHealth, AlertSender
from spanwatch.history.state import SiteState
from spanwatch.network.reports import BridgeStanding, EventReport
from spanwatch.results.event import Event
from spanwatch.site import Site
from spanwatch.storage.database import Database
from spanwatch.storage.history import StoredHistory


class AlertService:
    """The part of a gateway that raises alerts for events and faults, and sends them from its own thread."""

    def __init__(
        self,
        sites: Iterable[Site],
        database: Database,
        *,
        dashboard_url: str | None = None,
        is_healthy: Callable[[], bool] = lambda: True,
        environ: Mapping[str, str] = os.environ,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self.history = AlertHistory(database)
        self._sites = {site.id: site for site in sites}
        self._database, self._dashboard_url = database, dashboard_url
        self._outbox = Outbox(database)
        self._debouncers = {site.id: AlarmDebouncer(self._outbox, site, dashboard_url) for site in self._sites.values()}
        self._sender = AlertSender(self._sites.values(), database, is_healthy=is_healthy, environ=environ, clock=clock)
        self._uplinks: dict[str, HubUplink] = {}
        for site in self._sites.values():
            if site.hub:
                channel = WebhookChannel(site.hub, Secrets(environ, f"Site {site.id}, hub"), self._sender.web)
                self._uplinks[site.id] = uplink = HubUplink(site.id, site.hub, database, channel, clock)
                beat = Heartbeat(f"{site.id}/hub", uplink.beat, site.hub.heartbeat_every_s, stops_when_unwell=False)
                self._sender.heartbeats.append(beat)

    def report(self, site_id: str, standing: BridgeStanding, events: Collection[EventReport]) -> None:
        """Queue for the site's hub, if it has one, whatever of this is new."""
        if site_id in self._uplinks and self._uplinks[site_id].report(standing, events):
            self.wake()

    def announce(self, event: Event, now_s: float) -> list[Alert]:
        """Queue what is news about an event. Call it in the transaction that stores the event."""
        site, history = self._sites[event.site], StoredHistory(self._database, event.site)
        with self._database.transaction():
            alerts = list(alerts_for(self._outbox, site, event, history, now_s, self._dashboard_url))
            for alert in alerts:
                self._outbox.add(alert, site.receivers)
        return alerts

    def announce_conditions(self, site_id: str, state: SiteState, now_s: float) -> None:
        """Queue what is news about the parts and no event has told. Call it after announcing the events."""
        history = StoredHistory(self._database, site_id)
        with self._database.transaction():
            announce_conditions(self._outbox, self._sites[site_id], state, history, now_s, self._dashboard_url)

    def observe_nodes(self, site_id: str, nodes: Sequence[NodeReport], now_s: float) -> list[Alert]:
        """Take the present state of all of a site's nodes, about once a second."""
        site = self._sites[site_id]
        findings = [conditions.blind_finding(site, nodes, self._outbox.standing_conditions(site_id))]
        are_all_offline = all(node.state == "offline" for node in nodes)
        for node in nodes:
            findings += conditions.node_findings(node, site.alerts.low_battery_percent, are_all_offline=are_all_offline)
        return self._observe(site, findings, partial(conditions.notice_about_nodes, site, nodes), now_s)

    def observe_clock(self, site_id: str, complaint: str | None, now_s: float, *, is_compared: bool) -> list[Alert]:
        """Take what is wrong with the time. Only a clock that `is_compared` with the nodes' can be called right."""
        site = self._sites[site_id]
        finding = Finding("clock", complaint is not None if complaint or is_compared else None)
        return self._observe(site, [finding], lambda _: conditions.clock_notice(site, complaint), now_s)

    def note_clock_step(self, step_s: float) -> None:
        """So that a fault has lasted neither longer nor shorter for it."""
        for debouncer in self._debouncers.values() if step_s else ():
            debouncer.shift(step_s)

    def observe_disk(self, is_full: bool, now_s: float) -> list[Alert]:
        """Take the state of the disk about once a second, and look at the receivers on the same beat."""
        alerts = []
        for site in self._sites.values():
            alerts += self._observe(site, [Finding("disk", is_full, 0)], partial(conditions.disk_notice, site), now_s)
        for (site_id, name), worker in self._sender.workers.items():
            if worker.has_tried:
                alerts += self._observe_receiver(self._sites[site_id], name, worker.problem, now_s)
        return alerts

    def _observe_receiver(self, site: Site, name: str, problem: str | None, now_s: float) -> list[Alert]:
        finding = conditions.receiver_finding(name, problem is not None)
        return self._observe(site, [finding], lambda _: conditions.receiver_notice(site, name, problem), now_s, name)

    def _observe(
        self,
        site: Site,
        findings: Iterable[Finding],
        notice: Callable[[Finding], Notice],
        now_s: float,
        left_out: str | None = None,
    ) -> list[Alert]:
        debouncer = self._debouncers[site.id]
        alerts = [debouncer.alert(finding, notice(finding), now_s) for finding in debouncer.changes(findings, now_s)]
        if alerts:
            receivers = [receiver for receiver in site.receivers if receiver.name != left_out]
            with self._database.transaction():
                for alert in alerts:
                    self._outbox.add(alert, receivers)
            self.wake()
        return alerts

    def health(self) -> AlertHealth:
        return self._sender.health()

    def start(self) -> None:
        for site in self._sites.values():
            self._debouncers[site.id].forget_removed()
            if site.hub is None:
                self._outbox.forget(site.id, HUB_SUBJECT)
        self._sender.start()

    def wake(self) -> None:
        """Send without waiting for the next poll. Call it after the commit."""
        self._sender.wake()

    def stop(self, deadline_s: float = 5.0) -> None:
        self._sender.stop(deadline_s)
