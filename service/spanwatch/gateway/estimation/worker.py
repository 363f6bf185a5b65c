"""The estimator's loop: live packets first, and between them verdicts, windows, revisions and upkeep, in steps."""

from __future__ import annotations

import gc
import sqlite3
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING

from spanwatch.alerts.service import AlertService
from spanwatch.gateway.estimation.maintenance import ArchiveMaintenance
from spanwatch.gateway.estimation.messages import Report, Setup, Work
from spanwatch.gateway.estimation.monitor import SiteMonitor
from spanwatch.gateway.estimation.recorder import EventRecorder
from spanwatch.gateway.estimation.stranded import StrandedFindings
from spanwatch.gateway.settings import Settings
from spanwatch.gateway.views import NodeView
from spanwatch.pipeline.site_pipeline import warm_up
from spanwatch.storage.checkpoints import Checkpoint, save_checkpoints
from spanwatch.storage.damage import reported_damage
from spanwatch.storage.journal import decode_group
from spanwatch.storage.packets import Packet
from spanwatch.storage.store import Store

if TYPE_CHECKING:
    from spanwatch.storage.influx import InfluxSink

_CHECKPOINT_EVERY_S = 5
_TICK_EVERY_S = 1
_VERDICT_SLICE_S = 0.05  # after every round, however many packets wait
_LAST_VERDICTS_S = 5
_NODE_FIGURES = {"age_s", "clock_offset_s", "rate_hz", "battery_percent", "signal_dbm", "hops", "temperature_c"}


class Worker:
    """The estimator process's state: a monitor for each site, and the stores that they write to."""

    def __init__(self, setup: Setup, store: Store) -> None:
        self._store = store
        self._influx = _start_influx(setup.settings)
        alerts = AlertService(setup.sites, store.database, dashboard_url=setup.settings.dashboard_url)
        self._recorder = EventRecorder(store, alerts, self._influx)
        self._monitors = {site.id: SiteMonitor(site, store, self._recorder, self._influx) for site in setup.sites}
        self._maintenance = ArchiveMaintenance(store, setup.settings, self._monitors, self._save_checkpoints)
        self._stranded = StrandedFindings(store, setup.sites)
        self._saved: dict[str, Checkpoint] = {}
        self._saved_s, self._ticked_s = time.monotonic(), 0.0
        self._revision: tuple[SiteMonitor, Iterator[None]] | None = None
        self._chores: Iterator[None] = iter(())
        self._looked_for_chores_s = 0.0
        for site in setup.sites:
            warm_up(site)
        gc.freeze()  # or each full collection would go through all of numba
        for monitor in self._monitors.values():
            monitor.recover()

    def serve(self, gateway: Connection) -> None:
        gateway.send(self._report(frozenset()))
        while True:
            work: Work = gateway.recv()
            if reported_damage(self._store.folder):  # the next estimator gets this work, and the rescued database
                return
            gateway.send(self.answer(work))
            if work.is_last:
                return
            self._judge(_VERDICT_SLICE_S)
            while self.step() and not gateway.poll():
                pass

    def answer(self, work: Work) -> Report:
        self._do(work)
        if work.is_last:
            self._finish()
        return self._report(work.watched)

    def step(self) -> bool:
        """Do a little of what can wait. False if there is nothing."""
        return self._step_verdict() or self._step_background()

    def _do(self, work: Work) -> None:
        by_site: defaultdict[str, list[Packet]] = defaultdict(list)
        for group in work.groups:
            for site_id, packets in decode_group(group).items():
                by_site[site_id] += packets
        for site_id, packets in by_site.items():
            self._monitors[site_id].feed(packets)
            self._monitors[site_id].note_temperatures(work.temperatures_c.get(site_id, {}))
        if work.listened_s - self._ticked_s >= _TICK_EVERY_S:
            self._ticked_s = work.listened_s
            for monitor in self._monitors.values():
                monitor.tick(work.listened_s)
        for site_id, nodes in work.node_health.items():
            self._publish_health(site_id, nodes)
        if time.monotonic() - self._saved_s > _CHECKPOINT_EVERY_S:
            with suppress(sqlite3.OperationalError):  # a full disk; an older checkpoint only means a longer replay
                self._save_checkpoints()

    def _judge(self, for_s: float) -> None:
        deadline_s = time.monotonic() + for_s
        while time.monotonic() < deadline_s and self._step_verdict():
            pass

    def _step_verdict(self) -> bool:
        """Where several events have ended, the site that seems worst hurt goes first."""
        owing = [monitor for monitor in self._monitors.values() if monitor.owed_since_s]
        if owing:
            min(owing, key=lambda monitor: monitor.worst_change).step_verdict()
        return bool(owing)

    def _step_background(self) -> bool:
        return self._step_window() | self._step_revision() | self._step_chores()

    def _step_window(self) -> bool:
        return any(monitor.step_window() for monitor in self._monitors.values())

    def _step_revision(self) -> bool:
        if self._revision is None:
            due = next((monitor for monitor in self._monitors.values() if monitor.wants_revision), None)
            self._revision = (due, due.revise()) if due else None
        if self._revision is None or self._revision[0].open_event:
            return False
        if not _advance(self._revision[1]):
            self._revision = None
        return True

    def _step_chores(self) -> bool:
        if _advance(self._chores):
            return True
        if time.monotonic() - self._looked_for_chores_s > _TICK_EVERY_S:
            self._chores, self._looked_for_chores_s = self._maintenance.steps(), time.monotonic()
        return False

    def _finish(self) -> None:
        """An open event stays open: the next start goes on with it."""
        self._judge(_LAST_VERDICTS_S)
        self._save_checkpoints()
        for _ in self._maintenance.steps(is_last=True):
            pass
        if self._influx:
            self._influx.stop(deadline_s=3)

    def _save_checkpoints(self) -> None:
        if self._influx:
            self._influx.flush()  # since packets that a checkpoint counts as seen are not handed to it again
        checkpoints = {site_id: monitor.checkpoint() for site_id, monitor in self._monitors.items()}
        if checkpoints != self._saved:
            save_checkpoints(self._store.database, checkpoints)
        self._saved, self._saved_s = checkpoints, time.monotonic()

    def _publish_health(self, site_id: str, nodes: list[NodeView]) -> None:
        for node in nodes:
            if self._influx:
                self._influx.add_node_health(
                    site_id, node.id, time.time(), node.state, node.model_dump(include=_NODE_FIGURES)
                )

    def _report(self, watched: frozenset[str]) -> Report:
        changes, self._recorder.changes = self._recorder.changes, 0
        sites = {site_id: monitor.report(site_id in watched) for site_id, monitor in self._monitors.items()}
        return Report(
            sites={site_id: report for site_id, report in sites.items() if report},
            changes=changes,
            owed_since_s=min(filter(None, (monitor.owed_since_s for monitor in self._monitors.values())), default=None),
            archive_bytes=self._maintenance.retention.archive_bytes,
            journal_segments=self._maintenance.segments,
            storage_error=self._maintenance.error,
            influx=self._influx.status() if self._influx else None,
            history_warnings=self._stranded.warnings(),
        )


def _advance(steps: Iterator[None]) -> bool:
    return next(steps, False) is None


def _start_influx(settings: Settings) -> InfluxSink | None:
    if settings.influx_url is None:
        return None
    from spanwatch.storage.influx import InfluxSink  # heavy, and most gateways do without

    sink = InfluxSink(settings.influx_url, settings.data / "influx-spool", keep_free_bytes=settings.keep_free_bytes)
    sink.start()
    return sink
