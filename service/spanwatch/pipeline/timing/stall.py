"""Notices that the grid stands ahead of the nodes, as it does once all of a site's clocks have been set back."""

from collections.abc import Collection
from typing import Final

from spanwatch.samples import SampleBlock

_STALLED_AFTER_S: Final = 5.0
_LIVE_PACES: Final = (0.8, 1.25)  # seconds of samples for each second of arrival; a backlog comes faster
_LONGEST_HELD_S: Final = 60.0


class StallMonitor:
    """The late packets that have come since the grid last moved on.

    If a ground node's come at the pace at which they are measured, they are the present, and the grid is wrong.
    """

    def __init__(self, ground_ids: Collection[str]) -> None:
        self.is_stalled = False
        self.blocks: list[SampleBlock] = []
        self._ground_ids = ground_ids
        self._firsts_s: dict[str, tuple[float, float]] = {}  # the start and the arrival of each node's first

    def clear(self) -> None:
        if self.blocks:
            self.is_stalled, self.blocks, self._firsts_s = False, [], {}

    def see_late(self, block: SampleBlock, arrival_s: float) -> None:
        self.blocks.append(block)
        first_s, first_arrival_s = self._firsts_s.setdefault(block.node_id, (block.start_s, arrival_s))
        sampled_s, waited_s = block.start_s - first_s, arrival_s - first_arrival_s
        if waited_s >= _STALLED_AFTER_S and block.node_id in self._ground_ids:
            self.is_stalled = _LIVE_PACES[0] < sampled_s / waited_s < _LIVE_PACES[1]
            if not self.is_stalled:
                self.clear()
        elif max(abs(sampled_s), abs(waited_s)) > _LONGEST_HELD_S:
            self.clear()
