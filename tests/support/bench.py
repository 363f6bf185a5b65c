"""One site's monitor on a real data folder, without the processes around it."""

import tomllib

from spanwatch.alerts.service import AlertService
from spanwatch.gateway.estimation.maintenance import ArchiveMaintenance
from spanwatch.gateway.estimation.monitor import SiteMonitor
from spanwatch.gateway.estimation.recorder import EventRecorder
from spanwatch.gateway.settings import Settings
from spanwatch.site import Site
from spanwatch.storage.checkpoints import save_checkpoints
from spanwatch.storage.journal import Journal, encode_group
from spanwatch.storage.packets import Packet
from spanwatch.storage.store import Store
from tests.support.gateway import site_text

MEASURED = Site.model_validate(tomllib.loads(site_text("bridge")))


class Bench:
    def __init__(self, folder, site=MEASURED):
        self.site, self.store, self.journal = site, Store(folder), Journal(folder, lambda: b"none")
        self.store.save_site(site)
        self.alerts = AlertService([site], self.store.database)
        self.number = self.listened_s = 0
        self.restart()

    def restart(self):
        self.monitor = SiteMonitor(self.site, self.store, EventRecorder(self.store, self.alerts, None), None)
        self.monitor.recover()

    def receive(self, blocks, *, arrival_s=None, is_stored=True, is_fed=True, is_judged=True):
        for at in range(0, len(blocks), 40):
            packets = []
            for block in blocks[at : at + 40]:
                self.number += 1
                packets.append(Packet.of(block, self.number, arrival_s or block.arrival_s or block.end_s + 0.05))
            if is_stored:
                self.journal.append(encode_group({"bridge": packets}))
            if is_fed:
                self.monitor.feed(packets)
            while is_judged and self.monitor.owed_since_s:
                self.monitor.step_verdict()

    def checkpoint(self):
        save_checkpoints(self.store.database, {"bridge": self.monitor.checkpoint()})

    def archive(self):
        self.journal.roll()
        upkeep = ArchiveMaintenance(
            self.store, Settings(data=self.store.folder), {"bridge": self.monitor}, self.checkpoint
        )
        list(upkeep.steps(is_last=True))

    def wait(self, seconds):
        for _ in range(seconds):
            self.listened_s += 1
            self.monitor.tick(self.listened_s)

    def revise(self):
        for _ in range(2):  # a revision may call for another
            list(self.monitor.revise())

    @property
    def events(self):
        return self.store.events("bridge")[::-1]

    @property
    def alert_types(self):
        return [alert.type for alert in self.alerts.history.page()][::-1]
