"""One node's way into the grid."""

import math
from typing import Final

from spanwatch.pipeline.timing.boot import Boot
from spanwatch.pipeline.timing.boot_clock import LONGEST_LAG_S
from spanwatch.pipeline.timing.node_timeline import NodeTimeline
from spanwatch.pipeline.timing.site_time import SiteTime
from spanwatch.samples import SampleBlock
from spanwatch.site.nodes import Node

_MOST_BOOTS: Final = 8
_SWEEP_BLOCKS: Final = 64
_RETURN_S: Final = 0.5  # the grid stays this far behind a silent node's peers, so that its first packet is not late


class NodeStream:
    """One node's incoming blocks, sorted by boot and placed on its timeline."""

    def __init__(self, node: Node, site_time: SiteTime) -> None:
        self.id = node.id
        self.timeline = NodeTimeline(node, site_time.enrol())
        self.heard_s = -math.inf  # the site's newest time when this node last brought samples worth waiting for
        self._site_time = site_time
        self._boots: dict[str | None, Boot] = {}

    def take(self, block: SampleBlock) -> None:
        self.timeline.counts.blocks += 1
        if block.seq is None:
            self.timeline.take_exact(block)
        else:
            (self._boots.get(block.boot) or self._new_boot(block.boot)).take(block, block.seq)
            if self.timeline.counts.blocks % _SWEEP_BLOCKS == 0:
                for boot in self._boots.values():
                    boot.sweep()

    def finish(self, *, believe_lone_packets: bool) -> None:
        for boot in self._boots.values():
            boot.give_up(believe=believe_lone_packets)

    def discard_beyond(self, time_s: float) -> None:
        """Forget the segments that reach beyond this time, and the boots that sent them."""
        self._boots = {
            name: boot for name, boot in self._boots.items() if not boot.segment or boot.segment.end_s <= time_s
        }
        self.timeline.discard_beyond(time_s)

    def watermark_s(self, front_s: float, patience_s: float) -> float:
        """How far the grid may go for this node's sake, when the site's newest block began at `front_s`."""
        timeline = self.timeline
        block_s = timeline.newest_length_s
        if front_s - max(timeline.end_s, self.heard_s) > patience_s + block_s:
            return front_s - _RETURN_S
        return max(timeline.complete_until_s(patience_s), front_s - LONGEST_LAG_S - block_s)

    @property
    def clock_fault(self) -> str | None:
        boot = self._newest_boot
        return boot.clock.fault(boot.segment) if boot and boot.segment else None

    @property
    def drift_ppm(self) -> float | None:
        boot = self._newest_boot
        drift = boot.clock.lag_monitor.drift if boot else None
        return -1e6 * drift.slope if drift else None

    @property
    def _newest_boot(self) -> Boot | None:
        return next((boot for boot in self._boots.values() if boot.segment is self.timeline.newest), None)

    def _new_boot(self, name: str | None) -> Boot:
        if len(self._boots) >= _MOST_BOOTS:
            idlest = min(
                self._boots, key=lambda other: segment.end_s if (segment := self._boots[other].segment) else -math.inf
            )
            self._boots.pop(idlest).give_up(believe=False)
        self._boots[name] = Boot(self.timeline, self._site_time)
        return self._boots[name]
