"""A running gateway: its parts joined, started and stopped in the right order, and shown to the API."""

import asyncio
import logging
import secrets
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

from spanwatch.alerts.service import AlertService
from spanwatch.errors import InputError
from spanwatch.gateway.broker_watch import BrokerWatch, WatchCriteria
from spanwatch.gateway.database_guard import DatabaseGuard
from spanwatch.gateway.embedded_broker import EmbeddedBroker
from spanwatch.gateway.errors import GatewayError
from spanwatch.gateway.estimation.messages import Setup, Work
from spanwatch.gateway.estimator_supervisor import EstimatorSupervisor
from spanwatch.gateway.health import GatewayParts, assess_health, find_problems
from spanwatch.gateway.intake import Intake
from spanwatch.gateway.listener import Listener
from spanwatch.gateway.metrics import render_metrics
from spanwatch.gateway.report_loop import ReportListener, ReportLoop
from spanwatch.gateway.settings import Settings
from spanwatch.gateway.silence import SilenceClock
from spanwatch.gateway.site_watch import SiteWatch
from spanwatch.gateway.views import Health, LiveView, NodeView
from spanwatch.pipeline.frames import Frames
from spanwatch.site import Site
from spanwatch.storage.archive import Archive
from spanwatch.storage.backup import BACKUP_MARK
from spanwatch.storage.checkpoints import last_seen_number
from spanwatch.storage.disk import Disk
from spanwatch.storage.durable import write_whole
from spanwatch.storage.lock import gateway_lock
from spanwatch.storage.rescue import open_checked
from spanwatch.storage.store import Store
from spanwatch.times import to_datetime
from spanwatch.wire.broker import Broker

_DRAIN_S = 15
_WATCHED_FOR_S = 10
_NODE_HEALTH_EVERY_S = 10

log = logging.getLogger(__name__)


@contextmanager
def open_gateway(sites: Sequence[Site], settings: Settings) -> Iterator["Gateway"]:
    """Takes the data folder, and starts the embedded broker if there is to be one."""
    if repeated := {site.id for site in sites if sum(other.id == site.id for other in sites) > 1}:
        raise InputError(f"Several site files have the id {min(repeated)!r}. Give each site its own.")
    url = settings.broker_url
    broker = EmbeddedBroker(settings.mqtt_host, settings.mqtt_port) if url is None else Broker.from_url(url)
    with ExitStack() as stack:
        stack.enter_context(gateway_lock(settings.data))
        disk = Disk(settings.data, settings.keep_free_bytes)  # first, since it may free the room to open the store
        gateway = Gateway(sites, settings, stack.enter_context(open_checked(settings.data, sites)), disk, broker)
        (settings.data / BACKUP_MARK).unlink(missing_ok=True)
        if isinstance(broker, EmbeddedBroker):
            stack.callback(broker.stop)
            broker.start(_client_id(settings))
        yield gateway


class Gateway:
    """The running service: intake, estimation, storage and alerts for its sites. It implements `Backend`."""

    def __init__(
        self, sites: Sequence[Site], settings: Settings, store: Store, disk: Disk, broker: Broker | EmbeddedBroker
    ) -> None:
        self.sites = {site.id: site for site in sites}
        self.store, self.archive = store, Archive(settings.data)
        self._settings, self._disk = settings, disk
        self._guard = DatabaseGuard(store, sites, settings.dashboard_url)
        embedded = broker if isinstance(broker, EmbeddedBroker) else None
        self._alerts = AlertService(
            sites,
            store.database,
            dashboard_url=settings.dashboard_url,
            is_healthy=lambda: not any(find_problems(self._vitals)),
        )
        self._intake = Intake(
            self.sites, settings, self._disk, after_number=last_seen_number(store.database, self.sites)
        )
        self._estimator = EstimatorSupervisor(Setup(tuple(sites), settings), self._prepare_work, self._note_changes)
        site_ids = ["+"] if embedded else list(self.sites)  # no other gateway shares it, so every stranger is ours
        address = broker.broker if isinstance(broker, EmbeddedBroker) else broker
        self._listener = Listener(address, _client_id(settings), site_ids, self._intake, self._estimator)
        self._watch = SiteWatch(self.sites, self._intake)
        self._broker_watch = BrokerWatch(self._listener, embedded, WatchCriteria(), probes=settings.probes_login)
        self._vitals = GatewayParts(
            self._listener, self._broker_watch, self._intake, self._estimator, self._alerts, self._disk, self._watch
        )
        self._silence = SilenceClock(self._listener)
        self._watched_s = dict.fromkeys(self.sites, -float(_WATCHED_FOR_S))
        self._node_health_s = time.monotonic()
        self._changes = 0
        self.on_report: ReportListener | None = None  # for a list of the network in this process
        for site in sites:
            store.save_site(site)

    def nodes(self, site_id: str) -> list[NodeView]:
        return self._watch.nodes(site_id)

    def live(self, site_id: str) -> LiveView:
        status, report = self._estimator.statuses.get(site_id), self._estimator.report.sites.get(site_id)
        time_s = status.grid_time_s if status else None
        return LiveView(
            time=to_datetime(time_s) if time_s else None,
            trigger_level_m_s=status.trigger_level_m_s if status and time_s else None,
            trigger_threshold_m_s=status.trigger_threshold_m_s if status else self.sites[site_id].trigger.arias_m_s,
            event=report.event if report else None,
            changes=self._changes,
        )

    def recent_frames(self, site_id: str) -> Frames | None:
        """They are fetched only for sites that someone is asking about, so the first answer is None."""
        self._watched_s[site_id] = time.monotonic()
        return report.frames if (report := self._estimator.report.sites.get(site_id)) else None

    def health(self) -> Health:
        return assess_health(self._vitals, self._guard.warnings)

    def metrics(self) -> bytes:
        return render_metrics(self._vitals, {site_id: self.nodes(site_id) for site_id in self.sites})

    async def run(self, stop: asyncio.Event) -> None:
        """Until `stop` is set and what was taken in is dealt with. If any part fails, so does this."""
        self._alerts.start()
        guarding = self._guard.run(lambda: any(site.event for site in self._estimator.report.sites.values()))
        watches = (self._broker_watch.run(), self._keep_watch(), self._keep_reporting(), guarding)
        jobs = (self._listener.run(), self._estimator.run(), *watches, stop.wait())
        tasks = listening, estimating, *_ = [asyncio.create_task(job) for job in jobs]
        try:
            for task in (await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED))[0]:
                task.result()
            log.info("Stopping")
            async with asyncio.timeout(_DRAIN_S):
                self._listener.stop()
                await listening
                await asyncio.to_thread(self._intake.seal)
                if self._estimator.answered_s or self._estimator.queued_packets:
                    self._estimator.stop()
                    await estimating
        except TimeoutError:
            raise GatewayError(f"Stopped after {_DRAIN_S} s with packets still to be estimated.") from None
        finally:
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            await asyncio.to_thread(self._alerts.stop, 3)

    async def _keep_watch(self) -> None:
        while True:
            await asyncio.sleep(1)
            if not self._alerts.health().running:
                raise GatewayError("The sender of alerts has died.")
            now_s, estimator = time.time(), self._estimator
            reports, statuses = estimator.report.sites, estimator.statuses
            self._watch.look(now_s, reports, statuses, estimator.problem, is_queue_full=estimator.is_full)
            try:
                raised = await asyncio.to_thread(self._raise_alerts, now_s)
            except sqlite3.DatabaseError as error:
                self.store.database.note(error)
                log.error("Cannot record alerts about nodes and the disk: %s", error)
            else:
                if raised:
                    self._note_changes(raised)

    def _raise_alerts(self, now_s: float) -> int:
        self._disk.check()
        raised = self._watch.raise_alerts(self._alerts, now_s)
        raised += self._alerts.observe_disk(self._vitals.is_disk_full, now_s)
        return len(raised)

    async def _keep_reporting(self) -> None:
        site_ids = [site.id for site in self.sites.values() if site.hub or self.on_report]
        listeners = [self._alerts.report, *([self.on_report] if self.on_report else [])]
        reports = ReportLoop(self, site_ids, listeners, self._settings.dashboard_url)
        while True:
            await asyncio.sleep(1)
            if site_ids:
                # What is wrong at one site shows in its own nodes, and does not blind the others.
                problems = set(find_problems(self._vitals))
                is_working = not problems or problems <= set(self._watch.problems())
                await asyncio.to_thread(reports.look, self._changes, is_working=is_working)

    def _prepare_work(self, groups: list[bytes], is_last: bool) -> Work:
        now_s, node_health = time.monotonic(), {}
        if self._settings.influx_url and now_s - self._node_health_s > _NODE_HEALTH_EVERY_S:
            self._node_health_s, node_health = now_s, {site_id: self.nodes(site_id) for site_id in self.sites}
        return Work(
            groups=groups,
            listened_s=self._silence.read_s(is_behind=self._estimator.is_behind),
            watched=frozenset(site_id for site_id, at_s in self._watched_s.items() if now_s - at_s < _WATCHED_FOR_S),
            node_health=node_health,
            temperatures_c=self._intake.temperatures_c(),
            is_last=is_last,
        )

    def _note_changes(self, count: int) -> None:
        self._changes += count
        self._alerts.wake()


def _client_id(settings: Settings) -> str:
    """It names the session on the broker, so it stays with the data folder."""
    if settings.client_id:
        return settings.client_id
    path = settings.data / "client-id"
    if not (path.exists() and path.read_text().strip()):
        write_whole(path, f"spanwatch{secrets.token_hex(7)}".encode())  # 23 letters and digits, which any broker takes
    return path.read_text().strip()
