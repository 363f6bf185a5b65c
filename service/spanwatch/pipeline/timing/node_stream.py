"""One node's way into the grid."""

import math
from typing import Final

from spanwatch.pipeline.timing.boot import Boot
from spanwatch.pipeline.timing.boot_clock import LONGEST_LAG_S
from spanwatch.pipeline.timing.node_timeline import NodeTimeline
from spanwatch.pipeline.timing.seen import SeenPackets
from spanwatch.pipeline.timing.shared_id import SharedIdMonitor
from spanwatch.pipeline.timing.site_time import SiteTime
from spanwatch.samples import SampleBlock
from spanwatch.site.nodes import Node
from spanwatch.units import AXES

_MOST_BOOTS: Final = 8
_SWEEP_BLOCKS: Final = 64
_RETURN_S: Final = 0.5  # the grid stays this far behind a silent node's peers, so that its first packet is not late


class NodeStream:
    """One node's incoming blocks, sorted by boot and placed on its timeline."""

    def __init__(self, node: Node, site_time: SiteTime) -> None:
        self.id = node.id
        self.timeline = NodeTimeline(node, site_time.enrol())
        self.heard_s = -math.inf  # the site's newest time when this node last brought samples worth waiting for
        self.shared_id = SharedIdMonitor()
        self._node, self._site_time = node, site_time
        self._boots: dict[str | None, Boot] = {}
        self._seen: dict[str | None, SeenPackets] = {}  # for the same boots
        self._latest: SampleBlock | None = None
        self._latest_boot: Boot | None = None

    def take(self, block: SampleBlock) -> None:
        self.timeline.counts.blocks += 1
        self._latest = block
        if block.seq is None:
            self.timeline.take_exact(block)
        else:
            self._take_packet(block, block.seq)
            if self.timeline.counts.blocks % _SWEEP_BLOCKS == 0:
                for boot in self._boots.values():
                    boot.sweep()

    def finish(self, *, believe_lone_packets: bool) -> None:
        for boot in self._boots.values():
            boot.give_up(believe=believe_lone_packets)

    def forget_clocks(self, now_s: float) -> None:
        """Its next packet is placed anew. The samples so far stay where they are."""
        self._boots, self._seen, self._latest_boot = {}, {}, None
        if self.timeline.newest:
            self.timeline.realigned_s = now_s

    def discard_beyond(self, time_s: float) -> None:
        """Forget the segments that reach beyond this time, and the boots that sent them."""
        self._boots = {
            name: boot for name, boot in self._boots.items() if not boot.segment or boot.segment.end_s <= time_s
        }
        self._seen = {name: self._seen[name] for name in self._boots}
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
        return self.shared_id.fault or (boot.clock.fault(boot.segment) if boot and boot.segment else None)

    @property
    def sent_axes(self) -> frozenset[str] | None:
        """The site axes of its latest block."""
        if self._latest is None:
            return None
        return frozenset(AXES[self._node.direction_of(axis)[0]] for axis in self._latest.axes_m_s2)

    @property
    def drift_ppm(self) -> float | None:
        boot = self._newest_boot
        drift = boot.clock.lag_monitor.drift if boot else None
        return -1e6 * drift.slope if drift else None

    @property
    def _newest_boot(self) -> Boot | None:
        return next((boot for boot in self._boots.values() if boot.segment is self.timeline.newest), None)

    def _take_packet(self, block: SampleBlock, seq: int) -> None:
        boot = self._boots.get(block.boot) or self._new_boot(block.boot)
        novelty = self._seen[block.boot].add(seq, block)
        if novelty == "repeat":
            self.timeline.counts.repeated += 1
            return
        if novelty == "restart":
            boot.give_up(believe=False)
            boot = self._boots[block.boot] = Boot(self.timeline, self._site_time)
        self._site_time.hear(self.timeline.clock_state, block)
        boot.take(block, seq)
        clashing_s = block.duration_s if novelty == "restart" else self._overlap_s(boot, block, seq)
        self.shared_id.see(self.timeline.end_s, block.duration_s, clashing_s)
        self._latest_boot = boot

    def _overlap_s(self, boot: Boot, block: SampleBlock, seq: int) -> float:
        """How much of a boot's newest packet is covered too by another boot, if that one has just sent a packet."""
        own, other = boot.segment, self._latest_boot.segment if self._latest_boot else None
        if own is None or other is None or self._latest_boot is boot or own.last_seq != seq:
            return 0.0
        return min(own.end_s, other.end_s) - max(own.end_s - block.duration_s, other.start_s)

    def _new_boot(self, name: str | None) -> Boot:
        if len(self._boots) >= _MOST_BOOTS:
            idlest = min(
                self._boots, key=lambda other: segment.end_s if (segment := self._boots[other].segment) else -math.inf
            )
            self._boots.pop(idlest).give_up(believe=False)
            del self._seen[idlest]
        self._boots[name], self._seen[name] = Boot(self.timeline, self._site_time), SeenPackets()
        return self._boots[name]
