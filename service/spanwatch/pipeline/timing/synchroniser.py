"""A site's nodes on one grid of 100 Hz, aligned to Unix time."""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import Final

import numpy as np

from spanwatch.pipeline.frames import GRID_RATE_HZ, Frames
from spanwatch.pipeline.timing.boot_clock import LONGEST_LAG_S
from spanwatch.pipeline.timing.node_stream import NodeStream
from spanwatch.pipeline.timing.site_time import NEAR_S, SiteTime
from spanwatch.pipeline.timing.stall import StallMonitor
from spanwatch.pipeline.updates import LateSamples
from spanwatch.samples import SampleBlock
from spanwatch.site import Site

_FARTHEST_S: Final = 1e11
_RESTART_S: Final = 1.0
_STOPPED_S: Final = 5.0
_REMEMBERED_S: Final = 2100  # more than the longest event and what its replay needs


def to_index(time_s: float) -> int:
    """The first grid index at or after a time, give or take rounding."""
    return math.ceil(min(max(time_s, -_FARTHEST_S), _FARTHEST_S) * GRID_RATE_HZ - 0.01)


class Synchroniser:
    """The stage that aligns all of a site's nodes on one time grid.

    Keeps each node's samples as they came and resamples them when they are read, so a gap takes no memory.
    """

    def __init__(self, site: Site) -> None:
        self._nodes = site.nodes
        self.site_time = SiteTime()
        self.streams = {node.id: NodeStream(node, self.site_time) for node in site.nodes}
        self.stall = StallMonitor({node.id for node in site.ground_nodes})
        self.latest: SampleBlock | None = None
        self.node_ids = site.node_ids
        self.unknown_node_blocks = 0
        self.advances = 0  # blocks that took their node further, and were worth waiting for
        # The start of the newest block, not its end: a long block from one node must not make the others overdue.
        self.front_s = -math.inf
        self.end_s = -math.inf  # of the newest sample of any node
        self._arrivals: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED_S)  # each second: newest time, arrival

    def take(self, block: SampleBlock) -> None:
        stream = self.streams.get(block.node_id)
        if stream is None:
            self.unknown_node_blocks += 1
            return
        if not block.axes_m_s2 or not len(block):
            return
        if block.arrival_s is not None and self.end_s > block.arrival_s + NEAR_S:
            self._retract_future(block, block.arrival_s)
        if self.site_time.is_guessed:
            self._review_guess(stream, block)
        timeline = stream.timeline
        old_start_s, old_late, self.latest = timeline.newest_start_s, timeline.counts.late, block
        stream.take(block)
        if timeline.counts.late > old_late and block.arrival_s is not None:
            self.stall.see_late(block, block.arrival_s)
        if timeline.end_s > self.end_s:
            self.end_s = timeline.end_s
        if timeline.newest_start_s > self.front_s:
            self._advance_front(timeline.newest_start_s)
        elif timeline.newest_start_s < old_start_s:  # its clock was set back
            self._pull_front_back()
        if block.arrival_s is not None and (not self._arrivals or timeline.end_s >= self._arrivals[-1][0] + 1):
            self._arrivals.append((timeline.end_s, block.arrival_s))
        if timeline.newest_start_s != old_start_s and timeline.end_s > self.front_s - LONGEST_LAG_S:
            stream.heard_s = self.front_s
            self.advances += 1

    def finish(self) -> None:
        """No more blocks will come."""
        nothing_placed = self.front_s == -math.inf
        for stream in self.streams.values():
            stream.finish(believe_lone_packets=nothing_placed)
            self.front_s = max(self.front_s, stream.timeline.newest_start_s)
            self.end_s = max(self.end_s, stream.timeline.end_s)

    @property
    def longest_packet_s(self) -> float:
        """Of the nodes' newest ones: the next may take this long to fill."""
        return max(stream.timeline.newest_length_s for stream in self.streams.values())

    def next_sample_s(self, time_s: float, node_ids: Iterable[str]) -> float:
        """The first time from `time_s` on at which one of these nodes has samples."""
        return min(self.streams[node_id].timeline.next_sample_s(time_s) for node_id in node_ids)

    def watermark_s(self, node_ids: Iterable[str], patience_s: float) -> float:
        """How far these nodes' samples have come, or have been waited for long enough."""
        return min(self.streams[node_id].watermark_s(self.front_s, patience_s) for node_id in node_ids)

    def first_arrival_s(self, time_s: float) -> float | None:
        """No sample from `time_s` on arrived before this."""
        at = bisect_left(self._arrivals, time_s, key=itemgetter(0))
        return self._arrivals[max(at - 1, 0)][1] if self._arrivals else None

    def read(self, first_index: int, stop_index: int, node_ids: Sequence[str] | None = None) -> Frames:
        node_ids = self.node_ids if node_ids is None else tuple(node_ids)
        values = np.full((stop_index - first_index, len(node_ids), 3), np.nan)
        for column, node_id in enumerate(node_ids):
            self.streams[node_id].timeline.paint(first_index, values[:, column])
        return Frames(first_index=first_index, node_ids=node_ids, values_m_s2=values)

    def settle(self, time_s: float) -> None:
        """Samples from before this time are late from now on."""
        for stream in self.streams.values():
            stream.timeline.settled_s = time_s

    def forget_before(self, time_s: float) -> None:
        for stream in self.streams.values():
            stream.timeline.forget_before(time_s)

    def rewind(self) -> None:
        """Let the grid begin again with the newest samples, however far it had gone."""
        self.settle(-math.inf)
        self.forget_before(max(self.front_s - NEAR_S, -_FARTHEST_S))

    def start_over(self) -> None:
        """After a stall: forget all that is known of the clocks, and begin with the packets that had seemed late."""
        blocks, self.site_time = self.stall.blocks, SiteTime()
        for node in self._nodes:
            counts = self.streams[node.id].timeline.counts
            self.streams[node.id] = NodeStream(node, self.site_time)
            self.streams[node.id].timeline.counts = counts
        self.front_s = self.end_s = -math.inf
        self._arrivals.clear()
        self.stall.clear()
        for block in blocks:
            self.take(block)

    def collect_late(self) -> list[LateSamples]:
        late: list[LateSamples] = []
        for stream in self.streams.values():
            if spans_s := stream.timeline.late_spans_s:
                late += (LateSamples(node_id=stream.id, start_s=start_s, end_s=end_s) for start_s, end_s in spans_s)
                spans_s.clear()
        return late

    def _review_guess(self, sender: NodeStream, block: SampleBlock) -> None:
        """One node alone cannot show that the gateway's clock is far behind. Those that are heard later can."""
        self.site_time.hear(sender.timeline.clock_state, block)
        if self.site_time.refutes_guess(block):
            for stream in self.streams.values():
                stream.forget_clocks(block.start_s)

    def _retract_future(self, block: SampleBlock, arrival_s: float) -> None:
        """Samples dated ahead were wrong if their sender has stopped and others now come on time."""
        if abs(block.end_s - arrival_s) < NEAR_S:
            for stream in self.streams.values():
                clock_state = stream.timeline.clock_state
                if (
                    clock_state.end_s > arrival_s + NEAR_S
                    and (clock_state.arrival_s or arrival_s) < arrival_s - _STOPPED_S
                ):
                    stream.discard_beyond(arrival_s + NEAR_S)
                    self._pull_front_back()

    def _pull_front_back(self) -> None:
        self.front_s = max(stream.timeline.newest_start_s for stream in self.streams.values())
        self.end_s = max(stream.timeline.end_s for stream in self.streams.values())
        for stream in self.streams.values():
            stream.heard_s = min(stream.heard_s, self.front_s)
        while self._arrivals and self._arrivals[-1][0] > self.end_s:
            self._arrivals.pop()

    def _advance_front(self, front_s: float) -> None:
        if front_s - self.front_s > _RESTART_S:  # all were silent, so none is overdue yet
            for stream in self.streams.values():
                stream.heard_s = front_s
        self.front_s = front_s
        self.stall.clear()


def synchronise(site: Site, blocks: Iterable[SampleBlock], start_s: float, end_s: float) -> Frames:
    """The grid between two times, from blocks in any order. All of them are held in memory."""
    synchroniser = Synchroniser(site)
    for block in blocks:
        synchroniser.take(block)
    synchroniser.finish()
    return synchroniser.read(to_index(start_s), to_index(end_s))
