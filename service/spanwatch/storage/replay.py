"""A site's packets in the order of true time, whatever its nodes' clocks said."""

import heapq
import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from operator import itemgetter
from typing import Final

from spanwatch.storage.archive import Archive
from spanwatch.storage.checkpoints import Checkpoint
from spanwatch.storage.packets import Packet

LEAD_IN_S: Final = 60  # before an event: enough for the filters to settle and the clocks to be learned
FAR_OFF_S: Final = 30  # a clock that is wrong by less needs no more than a margin around the span
GATEWAY_CLOCK: Final = ""  # its key among the nodes' offsets
_MOST_FED = 2000


def timed_packets(
    archive: Archive, site_id: str, start_s: float, end_s: float, clock_offsets_s: Mapping[str, float]
) -> Iterator[tuple[float, Packet]]:
    """Each with its time. The offsets are those of the clocks that are far off."""

    def filed_on_time() -> Iterator[tuple[float, Packet]]:
        for slot in archive.slots(site_id, start_s, end_s):
            for packet in slot:
                if packet.node_id not in clock_offsets_s or packet.filed_s != packet.start_s:
                    yield packet.filed_s, packet

    def filed_elsewhere(node_id: str, offset_s: float) -> Iterator[tuple[float, Packet]]:
        for slot in archive.slots(site_id, start_s + offset_s, end_s + offset_s, node_id):
            yield from ((packet.start_s - offset_s, packet) for packet in slot if packet.filed_s == packet.start_s)

    def filed_by_arrival(offset_s: float) -> Iterator[tuple[float, Packet]]:
        for slot in archive.slots(site_id, start_s + offset_s, end_s + offset_s):
            yield from ((packet.filed_s - offset_s, packet) for packet in slot if packet.filed_s != packet.start_s)

    elsewhere = [
        filed_by_arrival(offset_s) if name == GATEWAY_CLOCK else filed_elsewhere(name, offset_s)
        for name, offset_s in clock_offsets_s.items()
    ]
    return heapq.merge(filed_on_time(), *elsewhere, key=itemgetter(0))


def by_present_clock(timed: Iterable[tuple[float, Packet]], checkpoint: Checkpoint) -> Iterator[tuple[float, Packet]]:
    """Where the site's time has gone back, the archive holds two sets of samples under one date. This is the later."""
    twice_from_s = math.inf if checkpoint.set_back_to_s is None else checkpoint.set_back_to_s
    return (each for each in timed if each[0] < twice_from_s or each[1].number >= checkpoint.first_number)


def after_steps_back(timed: Iterable[tuple[float, Packet]]) -> Iterator[tuple[float, Packet]]:
    """Where a node's clock was set back within one boot, only the later of its two sets of samples."""
    highest: dict[tuple[str, str], int] = {}
    for time_s, packet in timed:
        if packet.seq > highest.get((packet.node_id, packet.boot), -1):
            highest[packet.node_id, packet.boot] = packet.seq
            yield time_s, packet


def seen_since(archive: Archive, site_id: str, checkpoint: Checkpoint, from_s: float) -> list[Packet]:
    """Up to the checkpoint, in the order of their arrival, by which alone a node with a wrong clock can be placed."""
    arrived_s = checkpoint.replay_from_arrival_s or math.inf
    until_s = max(checkpoint.newest_sample_s or math.inf, checkpoint.seen_arrival_s or 0) + FAR_OFF_S
    timed = timed_packets(archive, site_id, from_s - FAR_OFF_S, until_s, checkpoint.clock_offsets_s)
    wanted = (one for time_s, one in timed if one.arrival_s >= arrived_s or time_s + one.duration_s > from_s)
    seen = {one.number: one for one in wanted if checkpoint.first_number <= one.number <= checkpoint.seen_number}
    return [seen[number] for number in sorted(seen)]


def in_pieces(packets: Iterable[Packet]) -> Iterator[list[Packet]]:
    remaining = iter(packets)
    while piece := list(islice(remaining, _MOST_FED)):
        yield piece
