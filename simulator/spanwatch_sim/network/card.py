"""A node's SD card, which holds each packet until it has crossed the mesh."""

import heapq
from itertools import count

from spanwatch.samples import SampleBlock
from spanwatch.wire.status import MAX_BOOTS

_BOOTS_REPORTED = MAX_BOOTS // 2  # leaves room for those that the publisher adds


class SdCard:
    """A node's bounded store of the packets that have not yet crossed the mesh."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity  # in packets that wait to be sent again
        self._waiting: list[tuple[float, int, SampleBlock]] = []  # a heap by time
        self._order = count()
        self._undelivered: dict[str, set[int]] = {}  # by boot: on their way or waiting, and the next to be written
        self.dropped = 0

    def __len__(self) -> int:
        return len(self._waiting)

    def write(self, block: SampleBlock) -> None:
        boot, seq = _name(block)
        self._undelivered.setdefault(boot, {seq}).add(seq + 1)

    def release(self, block: SampleBlock) -> None:
        boot, seq = _name(block)
        self._undelivered[boot].discard(seq)

    def keep(self, block: SampleBlock) -> bool:
        """Hold a packet that did not get through. False if that cost the oldest one its place."""
        heapq.heappush(self._waiting, (block.start_s, next(self._order), block))
        if len(self._waiting) <= self._capacity:
            return True
        self.release(heapq.heappop(self._waiting)[2])
        self.dropped += 1
        return False

    def take_oldest(self) -> SampleBlock | None:
        return heapq.heappop(self._waiting)[2] if self._waiting else None

    def kept_from(self) -> dict[str, int]:
        """For the latest boots, the oldest packet that the gateway may still hope for."""
        return {boot: min(seqs) for boot, seqs in list(self._undelivered.items())[-_BOOTS_REPORTED:]}


def _name(block: SampleBlock) -> tuple[str, int]:
    return block.boot or "", block.seq or 0
