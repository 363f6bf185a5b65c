"""All that the gateway needs of alerts. Sending has a thread of its own, so a busy gateway does not delay it."""

import asyncio
import contextlib
import logging
import os
import threading
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

from spanwatch.alerts import conditions
from spanwatch.alerts.alert import Alert
from spanwatch.alerts.channels.registry import open_channel, open_heartbeat
from spanwatch.alerts.channels.web import HttpClient
from spanwatch.alerts.conditions import Finding, NodeReport, Notice
from spanwatch.alerts.debouncer import AlarmDebouncer
from spanwatch.alerts.deliveries import DeliveryQueue, hand_over_orphans
from spanwatch.alerts.delivery_worker import DeliveryWorker
from spanwatch.alerts.dispatcher import Dispatcher
from spanwatch.alerts.events import alerts_for
from spanwatch.alerts.history import AlertHistory
from spanwatch.alerts.outbox import Outbox
from spanwatch.alerts.part_conditions import announce_conditions
from spanwatch.history.state import SiteState
from spanwatch.results.event import Event
from spanwatch.site import Site
from spanwatch.storage.database import Database
from spanwatch.storage.history import StoredHistory

log = logging.getLogger(__name__)

_MAX_HELPER_THREADS = 64  # name look-ups block one each, and a dead name server must not starve the rest


@dataclass(frozen=True, slots=True, kw_only=True)
class AlertHealth:
    """Whether alerts are being sent, how many wait or have failed, and which receivers have a problem."""

    running: bool
    pending: int
    failed: int  # given up, and not acknowledged
    oldest_pending_s: float | None
    problems: dict[str, str]  # by "<site>/<receiver>"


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
        self._database, self._dashboard_url, self._is_healthy, self._clock = database, dashboard_url, is_healthy, clock
        self._outbox = Outbox(database)
        self._debouncers = {site.id: AlarmDebouncer(self._outbox, site, dashboard_url) for site in self._sites.values()}
        self._web = HttpClient()
        self._workers = {
            (site.id, receiver.name): DeliveryWorker(
                f"{site.id}/{receiver.name}",
                open_channel(site, receiver, environ, self._web),
                DeliveryQueue(database, site.id, receiver.name),
                clock,
            )
            for site in self._sites.values()
            for receiver in site.receivers
        }
        self._heartbeats = {
            site.id: heartbeat
            for site in self._sites.values()
            if (heartbeat := open_heartbeat(site, environ, self._web))
        }
        self._dispatcher = Dispatcher(database, self._workers, clock)
        self._loop: asyncio.AbstractEventLoop | None = None
        self._deadline: asyncio.Timeout | None = None
        self._is_started = threading.Event()
        self._thread = threading.Thread(target=self._run, name="alerts", daemon=True)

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
        for (site_id, name), worker in self._workers.items():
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
        backlog = self._dispatcher.backlog
        problems = {worker.name: worker.problem for worker in self._workers.values()}
        problems |= {heartbeat.name: heartbeat.problem for heartbeat in self._heartbeats.values()}
        return AlertHealth(
            running=self._thread.is_alive(),
            pending=backlog.pending,
            failed=backlog.failed,
            oldest_pending_s=backlog.oldest_raised_s and max(0.0, self._clock() - backlog.oldest_raised_s),
            problems={name: problem for name, problem in problems.items() if problem},
        )

    def start(self) -> None:
        for site in self._sites.values():
            hand_over_orphans(self._database, site)
            self._debouncers[site.id].forget_removed()
        self._thread.start()
        self._is_started.wait()

    def wake(self) -> None:
        """Send without waiting for the next poll. Call it after the commit."""
        self._call(self._dispatcher.wake)

    def stop(self, deadline_s: float = 5.0) -> None:
        """Try what is due. Whatever is left stays in the outbox for the next start."""
        if self._thread.is_alive():
            self._call(partial(self._wind_down, deadline_s))
            self._thread.join(deadline_s + 1)

    def _call(self, function: Callable[[], None]) -> None:
        if self._loop is not None:
            with contextlib.suppress(RuntimeError):  # the loop has ended, which `health` shows
                self._loop.call_soon_threadsafe(function)

    def _wind_down(self, deadline_s: float) -> None:
        assert self._deadline is not None
        self._deadline.reschedule(asyncio.get_running_loop().time() + deadline_s)
        self._dispatcher.drain()

    def _run(self) -> None:
        try:
            with contextlib.suppress(TimeoutError):
                asyncio.run(self._send())
        except Exception:
            log.exception("The sender of alerts has stopped")
        finally:
            self._is_started.set()

    async def _send(self) -> None:
        async with contextlib.aclosing(self._web), asyncio.timeout(None) as deadline, asyncio.TaskGroup() as tasks:
            self._loop, self._deadline = asyncio.get_running_loop(), deadline
            self._loop.set_default_executor(ThreadPoolExecutor(_MAX_HELPER_THREADS, "alerts"))
            self._is_started.set()
            beats = [tasks.create_task(heartbeat.run(self._is_healthy)) for heartbeat in self._heartbeats.values()]
            await self._dispatcher.run()
            for beat in beats:
                beat.cancel()
