"""A gateway's own parts on a real data folder, in made-up time and without its processes, broker or HTTP."""

import asyncio
from contextlib import ExitStack
from unittest.mock import patch

from spanwatch.alerts.service import AlertService
from spanwatch.gateway.broker_connection import ReceivedMessage
from spanwatch.gateway.estimation import worker
from spanwatch.gateway.estimation.messages import Setup, Work
from spanwatch.gateway.estimator_supervisor import EstimatorSupervisor
from spanwatch.gateway.intake import Intake
from spanwatch.gateway.settings import Settings
from spanwatch.gateway.site_watch import SiteWatch
from spanwatch.storage.checkpoints import last_seen_number
from spanwatch.storage.disk import Disk
from spanwatch.storage.store import Store
from spanwatch.wire.topics import build_topic

TRUE_START_S = 1_767_225_600.0


class VirtualGateway:
    """Inside `with`, `time.time` is its clock: the true time and `offset_s`."""

    def __init__(self, folder, site, **settings):
        self.site, self._setup = site, Setup((site,), Settings(data=folder, keep_free_bytes=1, **settings))
        self.true_s, self.offset_s = TRUE_START_S, 0.0
        self.is_running = self.is_hung = self.is_queue_full = False

    def __enter__(self):
        self._stack = stack = ExitStack()
        stack.enter_context(patch("time.time", lambda: self.true_s + self.offset_s))
        stack.enter_context(patch("time.monotonic", self._steady_s))
        stack.enter_context(patch.multiple(worker, warm_up=lambda _: None, gc=_KeepsCollecting))
        self._runner = stack.enter_context(asyncio.Runner())
        self.store = stack.enter_context(Store(self._setup.settings.data))
        self.store.save_site(self.site)
        self.history = AlertService([self.site], self.store.database).history
        return self

    def __exit__(self, *_):
        self.kill()
        self._stack.close()

    def start(self):
        settings, sites = self._setup.settings, {self.site.id: self.site}
        self._alerts = AlertService([self.site], self.store.database)
        self.intake = Intake(
            sites, settings, Disk(settings.data, 1), self._steady_s, last_seen_number(self.store.database, sites)
        )
        self.watch = SiteWatch(sites, self.intake)
        self._supervisor = EstimatorSupervisor(self._setup, None, lambda _: None)
        self._groups, self._listened_s, self.is_running = [], 0, True
        self.restart_estimator()

    def restart_estimator(self):
        self._worker, self.is_hung = worker.Worker(self._setup, self.store), False

    def stop(self):
        self.intake.seal()
        self._estimate(is_last=True)
        self.is_running = False

    def kill(self):
        if self.is_running:
            self.intake._journal.close()
        self.is_running = False

    def live_a_second(self, sent):
        """`sent` holds the node, the payload and the true time of arrival of each packet."""
        self.true_s += 1
        if not self.is_running:
            return
        messages = [
            ReceivedMessage(build_topic(self.site.id, node_id, "samples"), payload, true_s + self.offset_s, 1)
            for node_id, payload, true_s in sent
        ]
        if group := self._runner.get_loop().run_until_complete(self.intake.take_in(messages)):
            self._groups.append(group.encoded)
        self._listened_s += 1
        if not self.is_hung:
            self._estimate(is_last=False)
            while self._worker.step():
                pass
        now_s, supervisor = self.true_s + self.offset_s, self._supervisor
        reports, statuses = supervisor.report.sites, supervisor.statuses
        self.watch.look(now_s, reports, statuses, supervisor.problem, is_queue_full=self.is_queue_full)
        self.watch.raise_alerts(self._alerts, now_s)

    @property
    def alerts(self):
        """Oldest first."""
        return self.history.page(limit=10_000)[::-1]

    @property
    def alarms(self):
        """The types of the alerts about nodes and clocks that await their all-clear."""
        rows = self.store.database.query("SELECT json_extract(content, '$.type') FROM alerts WHERE standing")
        return {row[0] for row in rows if not row[0].startswith(("event.", "part."))}

    @property
    def events(self):
        """In the order of the history."""
        return [self.store.event(row[0]) for row in self.store.database.query("SELECT id FROM events ORDER BY order_s")]

    @property
    def pipeline_failures(self):
        return sum(site.failures for site in self._supervisor.report.sites.values())

    def _estimate(self, *, is_last):
        groups, self._groups = self._groups, []
        rest = {"watched": frozenset(), "node_health": {}, "temperatures_c": {}, "is_last": is_last}
        self._supervisor._take(self._worker.answer(Work(groups=groups, listened_s=self._listened_s, **rest)))

    def _steady_s(self):
        return 1.001 * (self.true_s - TRUE_START_S) + 1000  # a little fast, so that "over a second" holds each second


class _KeepsCollecting:
    freeze = staticmethod(lambda: None)
