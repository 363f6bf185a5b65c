"""The order in which sites are fed, so that closing many events at once delays no site that is still at risk."""

import time
from collections.abc import Mapping

from spanwatch.gateway.estimation.monitor import Monitor
from spanwatch.storage.packets import Packet

_CALMING_BUDGET_S = 0.15


class Turns:
    """A site whose shaking has died away may close its event at any packet, which is slow. Such sites take turns."""

    def __init__(self, monitors: Mapping[str, Monitor]) -> None:
        self._monitors = monitors
        self.waiting: dict[str, list[Packet]] = {}  # the site that has waited longest comes first

    @property
    def oldest_arrival_s(self) -> float | None:
        return min((packets[0].arrival_s for packets in self.waiting.values()), default=None)

    def add(self, packets_by_site: Mapping[str, list[Packet]]) -> None:
        for site_id, packets in packets_by_site.items():
            self.waiting.setdefault(site_id, []).extend(packets)

    def feed(self) -> None:
        """All sites that are calm or shaking, and at least one of the rest."""
        calming = [site_id for site_id in self.waiting if self._monitors[site_id].is_calming]
        for site_id in [site_id for site_id in self.waiting if site_id not in calming]:
            self._monitors[site_id].feed(self.waiting.pop(site_id))
        deadline_s = time.monotonic() + _CALMING_BUDGET_S
        for site_id in calming:
            self._monitors[site_id].feed(self.waiting.pop(site_id))
            if time.monotonic() > deadline_s:
                return
