"""A gateway's database, history and alerts, fed with measurements in place of samples."""

from spanwatch.alerts.service import AlertService
from spanwatch.gateway.estimation.recorder import EventRecorder
from spanwatch.results.baselines import Acceptance
from spanwatch.storage.store import Store
from spanwatch.times import to_datetime
from tests.support.stored import SITE, START_S


class RecordingGateway:
    def __init__(self, folder, site=SITE):
        self.folder, self.site = folder, site
        self._start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.store.close()

    def _start(self):
        self.store = Store(self.folder)
        self.store.save_site(self.site)
        self._alerts = AlertService([self.site], self.store.database)
        self.recorder = EventRecorder(self.store, self._alerts, None)
        self.recorder.catch_up(self.site)

    def restart(self, site=None):
        self.store.close()
        self.site = site or self.site
        self._start()

    def close(self, *measurements):
        for one in measurements:
            self.recorder.close(self.site, one, None)

    def accept(self, at_s, event_id=None):
        time = to_datetime(START_S + at_s)
        acceptance = Acceptance(part=self.site.parts[0].id, by="day shift", note="seen", time=time, event_id=event_id)
        self.store.accept_baseline(self.site.id, acceptance)
        self.recorder.catch_up(self.site)

    def part(self, at_s):
        (part,) = self.store.event(f"bridge-{at_s}").parts.values()
        return part

    @property
    def condition(self):
        return self.store.state(self.site).conditions[self.site.parts[0].id]

    @property
    def alerts(self):
        """Oldest first."""
        return self._alerts.history.page(limit=1000)[::-1]

    @property
    def open_alerts(self):
        return {(alert.event_id or alert.part_id, alert.severity) for alert in self.alerts if alert.needs_attention}
