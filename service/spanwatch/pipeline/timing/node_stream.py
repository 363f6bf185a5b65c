"""One node's way into the grid."""

import math
from typing import Final

from spanwatch.pipeline.timing.boot import Boot
from spanwatch.pipeline.timing.boot_clock import LONGEST_LAG_S
from spanwatch.pipeline.timing.site_time import SiteTime
from spanwatch.pipeline.timing.track import Track
from spanwatch.samples import SampleBlock
from spanwatch.site.nodes import Node

_MOST_BOOTS: Final = 8
_SWEEP_BLOCKS: Final = 64
_RETURN_S: Final = 0.5  # the grid stays this far behind a silent node's peers, so that its first packet is not late


class NodeStream:
    def __init__(self, node: Node, site_time: SiteTime) -> None:
        self.id = node.id
        self.track = Track(node, site_time.enrol())
        self.heard_s = -math.inf  # the site's newest time when this node last brought samples worth waiting for
        self._site_time = site_time
        self._boots: dict[str | None, Boot] = {}

    def take(self, block: SampleBlock) -> None:
        self.track.counts.blocks += 1
        if block.seq is None:
            self.track.take_exact(block)
        else:
            (self._boots.get(block.boot) or self._new_boot(block.boot)).take(block, block.seq)
            if self.track.counts.blocks % _SWEEP_BLOCKS == 0:
                for boot in self._boots.values():
                    boot.sweep()

    def finish(self, *, believe_lone_packets: bool) -> None:
        for boot in self._boots.values():
            boot.give_up(believe=believe_lone_packets)

    def discard_beyond(self, time_s: float) -> None:
        """Forget the runs that reach beyond this time, and the boots that sent them."""
        self._boots = {name: boot for name, boot in self._boots.items() if not boot.run or boot.run.end_s <= time_s}
        self.track.discard_beyond(time_s)

    def ready_until_s(self, front_s: float, patience_s: float) -> float:
        """How far the grid may go for this node's sake, when the site's newest block began at `front_s`."""
        track = self.track
        block_s = track.newest_length_s
        if front_s - max(track.end_s, self.heard_s) > patience_s + block_s:
            return front_s - _RETURN_S
        return max(track.complete_until_s(patience_s), front_s - LONGEST_LAG_S - block_s)

    @property
    def clock_fault(self) -> str | None:
        boot = self._newest_boot
        return boot.clock.fault(boot.run) if boot and boot.run else None

    @property
    def drift_ppm(self) -> float | None:
        boot = self._newest_boot
        drift = boot.clock.watch.drift if boot else None
        return -1e6 * drift.slope if drift else None

    @property
    def _newest_boot(self) -> Boot | None:
        return next((boot for boot in self._boots.values() if boot.run is self.track.newest), None)

    def _new_boot(self, name: str | None) -> Boot:
        if len(self._boots) >= _MOST_BOOTS:
            idlest = min(self._boots, key=lambda other: run.end_s if (run := self._boots[other].run) else -math.inf)
            self._boots.pop(idlest).give_up(believe=False)
        self._boots[name] = Boot(self.track, self._site_time)
        return self._boots[name]
